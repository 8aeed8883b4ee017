import * as Reactivity from "@effect/experimental/Reactivity"
import * as PgClient from "@effect/sql-pg/PgClient"
import * as Duration from "effect/Duration"
import * as Effect from "effect/Effect"
import type * as Redacted from "effect/Redacted"
import type * as Scope from "effect/Scope"
import type { Driver } from "./database.js"

const CONNECTIONS = 8

export const postgresDriver = (
  url: Redacted.Redacted,
  timeout: Duration.Duration
): Effect.Effect<Driver, unknown, Scope.Scope> =>
  Effect.gen(function* () {
    const sql = yield* PgClient.make({ url, connectTimeout: timeout, maxConnections: CONNECTIONS })
    // At a stricter level, which a database may have as its default, statements would read what was there before the
    // lock was granted. The idle timeout takes the lock from a process that froze or lost its network while holding it.
    const settings = `SET TRANSACTION ISOLATION LEVEL READ COMMITTED;
      SET LOCAL idle_in_transaction_session_timeout = ${Math.ceil(Duration.toMillis(timeout))}`
    return {
      sql,
      connections: CONNECTIONS,
      exclusively: (key, work) =>
        sql.withTransaction(Effect.zipRight(sql.unsafe(`${settings}; SELECT pg_advisory_xact_lock(${key})`), work)),
      hasTable: (name) => Effect.map(sql`SELECT 1 WHERE to_regclass(${name}) IS NOT NULL`, (rows) => rows.length > 0)
    } satisfies Driver
  }).pipe(Effect.provide(Reactivity.layer))
