import * as Effect from "effect/Effect"
import { setting } from "../../client/settings.js"
import { loadPeer } from "../../core/peer.js"
import type * as Durable from "../../durable/Durable.js"
import { databaseNamed, withInstalledEffect } from "../database.js"
import { optionalText, usageError } from "../flags.js"

type Module = typeof Durable

export const database = optionalText("database", "A SQLite file or a postgres:// URL. Default: SWITCHYARD_DATABASE.")

/**
 * The installed module, which the bundle of this command leaves out. It uses the packages that the runners use, and so
 * cannot move their database to another version of its tables.
 */
const installed = (): Promise<Module> => import(import.meta.resolve("effect-switchyard/Durable"))

/** Connects beside the runners, and never creates a database: a mistyped name must not look like an empty list. */
export const withDatabase = <A, E>(
  given: string | undefined,
  use: (durable: Module) => Effect.Effect<A, E, Durable.Durable>
): Effect.Effect<A, E | Error> =>
  Effect.gen(function* () {
    const name = given ?? (yield* setting("SWITCHYARD_DATABASE"))
    if (!name)
      return yield* usageError("Name a SQLite file or a postgres:// URL with --database or SWITCHYARD_DATABASE.")
    const place = yield* databaseNamed(name)
    const durable = yield* loadPeer("effect@3 @effect/platform", installed)
    const store =
      "url" in place
        ? durable.layerPostgres({ ...place, create: false })
        : durable.layerSqlite({ ...place, create: false })
    return yield* Effect.provide(use(durable), store)
  }).pipe(withInstalledEffect)
