/**
 * The database in which budgets and rate limits with `shared` count, so that they hold across processes and restarts.
 * It needs Node and optional peers, which its layers name when one is missing.
 *
 * @since 0.2.0
 */
import * as Duration from "effect/Duration"
import * as Effect from "effect/Effect"
import * as Layer from "effect/Layer"
import * as Option from "effect/Option"
import * as Redacted from "effect/Redacted"
import type * as Scope from "effect/Scope"
import { ConfigurationError } from "../core/EngineError.js"
import { loadPeer } from "../core/peer.js"
import type { Driver } from "./store/database.js"
import { openStore } from "./store/open.js"
import { Internals, PolicyStore } from "./store/service.js"

export { PolicyStore }

/**
 * How long a store waits for its database, and for a process that may have died.
 *
 * @since 0.2.0
 */
export interface Options {
  /** How long the database may take to connect or to answer. After that, calls fail. Default: 5 seconds. */
  readonly timeout?: Duration.DurationInput | undefined
  /**
   * How long a process may be silent before what it has reserved counts as spent, and its calls no longer count as
   * running. A process that lives renews its leases, however long its calls take. Default: 15 seconds.
   */
  readonly lease?: Duration.DurationInput | undefined
}

/**
 * What `layerSqlite` takes: the database file, which is made if it is missing.
 *
 * @since 0.2.0
 */
export interface SqliteOptions extends Options {
  readonly path: string
}

/**
 * What `layerPostgres` takes: the address of the database, such as `postgres://user:password@host/name`.
 *
 * @since 0.2.0
 */
export interface PostgresOptions extends Options {
  readonly url: string | Redacted.Redacted
}

const SQL = "@effect/sql@0.52 @effect/experimental@0.61"

const checkDuration = (name: string, given: unknown): Effect.Effect<Duration.Duration, ConfigurationError> => {
  const duration = Option.getOrElse(Duration.decodeUnknown(given), () => Duration.zero)
  return Duration.between(duration, { minimum: 1, maximum: "1 day" })
    ? Effect.succeed(duration)
    : new ConfigurationError({ message: `${name} must be between 1 millisecond and 1 day, not ${String(given)}.` })
}

const layerOn = <Module>(
  options: Options,
  module: Effect.Effect<Module, ConfigurationError>,
  connect: (module: Module, timeout: Duration.Duration) => Effect.Effect<Driver, unknown, Scope.Scope>
): Layer.Layer<PolicyStore, ConfigurationError> =>
  Layer.scoped(
    PolicyStore,
    Effect.gen(function* () {
      const timeout = yield* checkDuration("timeout", options.timeout ?? "5 seconds")
      const lease = yield* checkDuration("lease", options.lease ?? "15 seconds")
      return { [Internals]: yield* openStore(connect(yield* module, timeout), { timeout, lease }) }
    })
  )

/**
 * Counts in a SQLite file, for the processes of one machine.
 *
 * @example
 * ```ts
 * import { Layer } from "effect"
 * import { Anthropic, Policy } from "effect-switchyard"
 * import * as PolicyStore from "effect-switchyard/PolicyStore"
 *
 * const engine = Anthropic.layer({ model: "claude-sonnet-5-5" }).pipe(
 *   Policy.budget({ usd: 20, period: "day", shared: "team-a" }),
 *   Layer.provide(PolicyStore.layerSqlite({ path: "limits.db" }))
 * )
 * ```
 *
 * @since 0.2.0
 */
export const layerSqlite = (options: SqliteOptions): Layer.Layer<PolicyStore, ConfigurationError> =>
  layerOn(
    options,
    loadPeer(`${SQL} @effect/sql-libsql@0.42`, () => import("./store/sqlite.js")),
    ({ sqliteDriver }, timeout) => sqliteDriver(options.path, timeout)
  )

/**
 * Counts in PostgreSQL, for processes on any number of machines. It makes its own tables, named `switchyard_*`.
 *
 * @since 0.2.0
 */
export const layerPostgres = ({ url, ...options }: PostgresOptions): Layer.Layer<PolicyStore, ConfigurationError> =>
  // The driver would take an empty address to mean a server on this machine.
  !url || (Redacted.isRedacted(url) && Redacted.value(url) === "")
    ? Layer.fail(new ConfigurationError({ message: "PolicyStore.layerPostgres needs a url." }))
    : layerOn(
        options,
        loadPeer(`${SQL} @effect/sql-pg@0.53`, () => import("./store/postgres.js")),
        ({ postgresDriver }, timeout) => postgresDriver(typeof url === "string" ? Redacted.make(url) : url, timeout)
      )
