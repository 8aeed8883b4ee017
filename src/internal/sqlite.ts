// This file needs optional peers, so only files that are loaded on demand may import it.
import { mkdir, realpath } from "node:fs/promises"
import { basename, dirname, join } from "node:path"
import { setImmediate } from "node:timers/promises"
import { pathToFileURL } from "node:url"
import * as Reactivity from "@effect/experimental/Reactivity"
import * as LibsqlClient from "@effect/sql-libsql/LibsqlClient"
import * as SqlClient from "@effect/sql/SqlClient"
import { SqlError } from "@effect/sql/SqlError"
import * as Statement from "@effect/sql/Statement"
import type { UnknownException } from "effect/Cause"
import * as Effect from "effect/Effect"
import * as Exit from "effect/Exit"
import type * as Scope from "effect/Scope"
import * as ScopedRef from "effect/ScopedRef"

/** Makes a database file's folder, and gives the file's path without symbolic links. */
export const preparePath = (given: string): Effect.Effect<string, UnknownException> =>
  Effect.tryPromise(async () => {
    await mkdir(dirname(given), { recursive: true })
    return realpath(given).catch(async () => join(await realpath(dirname(given)), basename(given)))
  })

/** Integers are read as `bigint`, because the workflow engine's ids do not fit in a number. */
export const openFile = (
  path: string
): Effect.Effect<SqlClient.SqlClient, never, Scope.Scope | Reactivity.Reactivity> =>
  LibsqlClient.make({ url: pathToFileURL(path).href, intMode: "bigint" })

const configured = Effect.fnUntraced(function* (path: string, pragmas: ReadonlyArray<string>) {
  const libsql = yield* openFile(path)
  for (const pragma of pragmas) yield* libsql.unsafe(`PRAGMA ${pragma}`)
  return yield* libsql.reserve
})

/**
 * A lock that is given in the order of asking, and only once timers and I/O have had their turn: statements are
 * synchronous, so a queue of them would hold the event loop. A semaphore would wake all that wait at every release.
 */
const makeTurns = (): ((
  restore: (wait: Effect.Effect<void>) => Effect.Effect<void>
) => Effect.Effect<Effect.Effect<void>>) => {
  let last = Promise.resolve()
  return (restore) =>
    Effect.suspend(() => {
      const ready = last.then(() => setImmediate())
      let release = (): void => undefined
      const released = new Promise<void>((resolve) => (release = resolve))
      last = ready.then(() => released)
      const end = Effect.sync(release)
      return Effect.as(
        Effect.onInterrupt(restore(Effect.promise(() => ready)), () => end),
        end
      )
    })
}

/**
 * Connects through a single connection, because libsql would open a new one for each transaction and lose the PRAGMAs.
 */
export const connect = (
  path: string,
  pragmas: ReadonlyArray<string>
): Effect.Effect<SqlClient.SqlClient, SqlError, Scope.Scope | Reactivity.Reactivity> =>
  Effect.gen(function* () {
    const reactivity = yield* Reactivity.Reactivity
    const opened = Effect.provideService(configured(path, pragmas), Reactivity.Reactivity, reactivity)
    const connection = yield* ScopedRef.fromAcquire(opened)
    const takeTurn = makeTurns()
    // When a statement finds the database locked, libsql leaves it in progress, which blocks every later commit. So the
    // connection is reopened after any failure.
    let mustReopen = false
    // If libsql is closed in the middle of a transaction, the file stays locked until the garbage collector has run.
    let closed = false
    yield* Effect.addFinalizer(() =>
      Effect.suspend(() => {
        closed = true
        return Effect.flatten(takeTurn((wait) => wait))
      })
    )
    const exclusively = Effect.uninterruptibleMask((restore) =>
      Effect.gen(function* () {
        const release = yield* takeTurn(restore)
        if (closed) return yield* Effect.zipRight(release, new SqlError({ message: "The database has been closed." }))
        // A transaction that gets no connection never closes its scope, so a finalizer would not give the turn back.
        if (mustReopen) yield* Effect.onError(ScopedRef.set(connection, opened), () => release)
        mustReopen = false
        yield* Effect.addFinalizer((exit) => {
          mustReopen ||= Exit.isFailure(exit) && !Exit.isInterrupted(exit)
          return release
        })
        return yield* ScopedRef.get(connection)
      })
    )
    return yield* SqlClient.make({
      acquirer: exclusively,
      compiler: Statement.makeCompilerSqlite(),
      beginTransaction: "BEGIN IMMEDIATE",
      spanAttributes: []
    })
  })
