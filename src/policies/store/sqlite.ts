import * as Reactivity from "@effect/experimental/Reactivity"
import * as Duration from "effect/Duration"
import * as Effect from "effect/Effect"
import * as Schedule from "effect/Schedule"
import type * as Scope from "effect/Scope"
import { LOCKED } from "../../internal/databaseFailure.js"
import { connect, preparePath } from "../../internal/sqlite.js"
import { type Driver, reasonOf } from "./database.js"

/**
 * SQLite holds the event loop while it waits for a lock, so it waits only briefly and is asked again. With
 * `synchronous = NORMAL` a commit survives its process without a write to disk for each call.
 */
const PRAGMAS = ["busy_timeout = 20", "journal_mode = WAL", "synchronous = NORMAL"]

/** The driver answers without ever leaving the thread, so a queue of transactions would hold up timers and sockets. */
const nextTurn = Effect.async<undefined>((resume) => void setImmediate(resume, Effect.succeed(undefined)))

export const sqliteDriver = (given: string, timeout: Duration.Duration): Effect.Effect<Driver, unknown, Scope.Scope> =>
  Effect.gen(function* () {
    const schedule = Schedule.jittered(Schedule.union(Schedule.exponential(2), Schedule.spaced(100)))
    const whenUnlocked = <A, R>(effect: Effect.Effect<A, unknown, R>): Effect.Effect<A, unknown, R> =>
      Effect.unsandbox(
        Effect.retry(Effect.sandbox(effect), { schedule, while: (cause) => LOCKED.test(reasonOf(cause)) })
      )
    const sql = yield* Effect.timeoutFail(whenUnlocked(connect(yield* preparePath(given), PRAGMAS)), {
      duration: timeout,
      onTimeout: () => `it has been locked for ${Duration.format(timeout)} (timeout).`
    })
    return {
      sql,
      connections: 1,
      exclusively: (_, work) => Effect.zipRight(nextTurn, whenUnlocked(sql.withTransaction(work))),
      hasTable: (name) => Effect.map(sql`SELECT 1 FROM sqlite_master WHERE name = ${name}`, (rows) => rows.length > 0)
    } satisfies Driver
  }).pipe(Effect.provide(Reactivity.layer))
