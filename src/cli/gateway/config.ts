// The config file and the store, as `serve`, `keys` and `usage` find them.
import type * as Context from "effect/Context"
import * as Effect from "effect/Effect"
import * as Layer from "effect/Layer"
import type * as Scope from "effect/Scope"
import { dirname, resolve } from "node:path"
import { setting } from "../../client/settings.js"
import type { ConfigurationError } from "../../core/EngineError.js"
import { loadPeer } from "../../core/peer.js"
import type { Config } from "../../gateway/config.js"
import { ConfigMistake, parseConfig } from "../../gateway/configFile.js"
import { readText } from "../../internal/handWrittenFile.js"
import type * as PolicyStore from "../../policies/PolicyStore.js"
import { type Database, databaseNamed } from "../database.js"

export interface Loaded {
  readonly config: Config
  readonly store: Database | undefined
  /** Adds the file and the line to a mistake that shows later. */
  readonly locate: (error: Error) => Error
}

/** Reads the config, if there is one. A SQLite file that it names lies beside it, wherever the command is run. */
export const loadConfig = (path: string | undefined): Effect.Effect<Loaded, Error> =>
  Effect.gen(function* () {
    const file = path === undefined ? undefined : yield* parseConfig(path, yield* readText(path))
    const config = file?.config ?? {}
    const name = config.store ?? (yield* setting("SWITCHYARD_STORE"))
    const store = name === undefined ? undefined : yield* databaseNamed(name)
    const folder = path !== undefined && config.store !== undefined ? dirname(path) : "."
    return {
      config,
      store: store && "path" in store ? { path: resolve(folder, store.path) } : store,
      locate: (error: Error) => (file && error instanceof ConfigMistake ? error.locatedIn(file.document) : error)
    }
  })

/** The installed module, which the bundle of this command leaves out, so that it finds the user's optional packages. */
const installed = (): Promise<typeof PolicyStore> => import(import.meta.resolve("effect-switchyard/PolicyStore"))

export const openStore = (
  database: Database
): Effect.Effect<Context.Context<PolicyStore.PolicyStore>, ConfigurationError, Scope.Scope> =>
  Effect.flatMap(loadPeer("effect@3 @effect/platform", installed), ({ layerPostgres, layerSqlite }) =>
    Layer.build("url" in database ? layerPostgres(database) : layerSqlite(database))
  )
