// What the commands that open a database have in common.
import * as Effect from "effect/Effect"
import * as Layer from "effect/Layer"
import * as Option from "effect/Option"
import * as Redacted from "effect/Redacted"
import type { ConfigurationError } from "../core/EngineError.js"
import { usageError } from "./flags.js"

export type Database = { readonly url: Redacted.Redacted } | { readonly path: string }

/** The error does not quote the name, which may hold a password. */
export const databaseNamed = (name: string): Effect.Effect<Database, ConfigurationError> => {
  if (/^postgres(ql)?:\/\//i.test(name)) return Effect.succeed({ url: Redacted.make(name) })
  return /:\/\/|\bpassword=/i.test(name)
    ? usageError("The database must be the path of a SQLite file, or a postgres:// URL.")
    : Effect.succeed({ path: name })
}

/** The installed Effect may be a later 3.x than the bundled one, which would be logged at every step. */
export const withInstalledEffect = Effect.provide(Layer.setVersionMismatchErrorLogLevel(Option.none()))
