import type { SqlClient } from "@effect/sql/SqlClient"
import type { SqlError } from "@effect/sql/SqlError"
import * as Cause from "effect/Cause"
import * as Duration from "effect/Duration"
import * as Effect from "effect/Effect"
import * as Exit from "effect/Exit"
import * as Fiber from "effect/Fiber"
import { TransientError } from "../../core/EngineError.js"
import { driverMessage } from "../../internal/databaseFailure.js"
import { digest } from "../../internal/hash.js"
import { FairQueue } from "../fairQueue.js"

/** What differs between SQLite and PostgreSQL. */
export interface Driver {
  readonly sql: SqlClient
  /** How many transactions may run at once. */
  readonly connections: number
  /** Runs a transaction that excludes every other with this key, in any process. It may run `work` more than once. */
  readonly exclusively: <A>(key: number, work: Effect.Effect<A, SqlError>) => Effect.Effect<A, unknown>
  readonly hasTable: (name: string) => Effect.Effect<boolean, SqlError>
}

/** Runs statements as one transaction. They are given the time at which it got its lock. */
export type Transact = <A>(work: (now: number) => Effect.Effect<A, SqlError>) => Effect.Effect<A, TransientError>

export interface Database {
  readonly sql: SqlClient
  /** Transactions that run one at a time for each name, across all processes. */
  readonly locking: (name: string) => Transact
}

/** The driver's own words for a failure, which `@effect/sql` wraps, sometimes as a defect. */
export const reasonOf = (cause: Cause.Cause<unknown>): string => driverMessage(Cause.squash(cause))

/**
 * Starts a fiber that inherits nothing. Inside a caller's own `withTransaction`, `@effect/sql` would send our
 * statements to the caller's database. A test clock would also stop the retries, and each statement would get a span.
 */
export const forkIsolated = <A, E>(effect: Effect.Effect<A, E>): Fiber.RuntimeFiber<A, E> =>
  Effect.runFork(Effect.withTracerEnabled(effect, false))

/** After a timeout, transactions fail at once for this many milliseconds, or a queue would wait out one timeout each. */
const PAUSE = 1000

export const makeDatabase = ({ sql, connections, exclusively }: Driver, timeout: Duration.Duration): Database => {
  const queues = new Map<number, FairQueue>()
  let pausedUntil = 0

  const failure = (reason: string): TransientError =>
    new TransientError({ message: `The policy store cannot be used: ${reason}` })
  const silence = (): TransientError =>
    failure(`it is locked or has not answered for ${Duration.format(timeout)} (timeout).`)

  // A plain timer costs less than the fibers of `Effect.timeout`, and need not wait for a rollback that hangs too.
  const inTime = <A>(transaction: Effect.Effect<A, unknown>): Effect.Effect<A, TransientError> =>
    Effect.async((resume) => {
      if (performance.now() < pausedUntil) return resume(Effect.fail(silence()))
      const fiber = forkIsolated(transaction)
      const timer = setTimeout(() => {
        pausedUntil = performance.now() + PAUSE
        resume(Effect.fail(silence()))
        Effect.runFork(Fiber.interrupt(fiber))
      }, Duration.toMillis(timeout))
      fiber.addObserver((exit) => {
        clearTimeout(timer)
        resume(Exit.isSuccess(exit) ? Effect.succeed(exit.value) : Effect.fail(failure(reasonOf(exit.cause))))
      })
    })

  return {
    sql,
    locking: (name) => {
      // Processes of different releases share a store, so a name's key must never change.
      const key = Number.parseInt(digest(name).slice(0, 12), 16)
      // Waiting here keeps a burst from filling the pool, and from counting against the timeout.
      const queue = queues.get(key % connections) ?? new FairQueue()
      queues.set(key % connections, queue)
      return (work) =>
        Effect.flatMap(Effect.clock, (clock) => {
          const statements = Effect.suspend(() => work(Math.floor(clock.unsafeCurrentTimeMillis())))
          return queue.whenFirst(Effect.uninterruptible(inTime(exclusively(key, statements))))
        })
    }
  }
}
