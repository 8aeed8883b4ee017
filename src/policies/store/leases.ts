import type { SqlError } from "@effect/sql/SqlError"
import * as Arr from "effect/Array"
import * as Duration from "effect/Duration"
import * as Effect from "effect/Effect"
import type * as Scope from "effect/Scope"
import type { TransientError } from "../../core/EngineError.js"
import type { Database } from "./database.js"

const TABLES = ["switchyard_reservations", "switchyard_running"] as const
type Table = (typeof TABLES)[number]

/** A statement can have only so many parameters. */
const IDS_PER_STATEMENT = 500

/**
 * The rows that stand for this process's calls in flight. Their `expires_at` is moved on while the process lives, so
 * that the others can tell when it has died.
 */
export interface Leases {
  /** Starts to renew a row, and gives its first `expires_at`. */
  readonly take: (table: Table, id: string, now: number) => number
  /** Stops renewing a row and runs the transaction that removes it, later again if the store is away now. */
  readonly end: (table: Table, id: string, remove: Effect.Effect<void, TransientError>) => Effect.Effect<void>
}

export const makeLeases = (
  { sql, locking }: Database,
  lease: Duration.Duration
): Effect.Effect<Leases, never, Scope.Scope> =>
  Effect.gen(function* () {
    const millis = Math.ceil(Duration.toMillis(lease))
    const held = { switchyard_reservations: new Set<string>(), switchyard_running: new Set<string>() }
    const overdue = new Set<Effect.Effect<void, TransientError>>()
    const hasWork = Effect.unsafeMakeLatch(false)
    const transact = locking("leases")

    const renew = (table: Table, ids: ReadonlyArray<string>, now: number): Effect.Effect<unknown, SqlError> =>
      sql`UPDATE ${sql(table)} SET expires_at = ${now + millis} WHERE id IN ${sql.in(ids)}`

    const catchUp = Effect.gen(function* () {
      for (const remove of [...overdue]) yield* Effect.ignore(Effect.map(remove, () => overdue.delete(remove)))
    })

    const upkeep = Effect.gen(function* () {
      yield* hasWork.await
      yield* Effect.sleep(millis / 3)
      for (const table of TABLES)
        for (const ids of Arr.chunksOf([...held[table]], IDS_PER_STATEMENT))
          yield* Effect.ignore(transact((now) => renew(table, ids, now)))
      yield* catchUp
      if (overdue.size === 0 && TABLES.every((table) => held[table].size === 0)) hasWork.unsafeClose()
    })
    yield* Effect.addFinalizer(() => catchUp)
    yield* Effect.forkScoped(Effect.interruptible(Effect.forever(upkeep)))

    return {
      take: (table, id, now) => {
        held[table].add(id)
        hasWork.unsafeOpen()
        return now + millis
      },
      end: (table, id, remove) =>
        Effect.suspend(() => {
          held[table].delete(id)
          return Effect.catchAll(remove, ({ message }) => {
            overdue.add(remove)
            hasWork.unsafeOpen()
            return Effect.logWarning(`The end of a call will be recorded later. ${message}`)
          })
        })
    }
  })
