// This file needs optional peers, so only files that are loaded on demand may import it.
import { mkdir, realpath } from "node:fs/promises"
import { basename, dirname, join } from "node:path"
import { pathToFileURL } from "node:url"
import * as Reactivity from "@effect/experimental/Reactivity"
import * as LibsqlClient from "@effect/sql-libsql/LibsqlClient"
import * as SqlClient from "@effect/sql/SqlClient"
import type { SqlError } from "@effect/sql/SqlError"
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
    const turn = yield* Effect.makeSemaphore(1)
    // When a statement finds the database locked, libsql leaves it in progress, which blocks every later commit. So the
    // connection is reopened after any failure.
    let mustReopen = false
    const exclusively = Effect.uninterruptibleMask((restore) =>
      Effect.gen(function* () {
        yield* restore(turn.take(1))
        // A transaction that gets no connection never closes its scope, so a finalizer would not give the turn back.
        if (mustReopen) yield* Effect.onError(ScopedRef.set(connection, opened), () => turn.release(1))
        mustReopen = false
        yield* Effect.addFinalizer((exit) => {
          mustReopen ||= Exit.isFailure(exit) && !Exit.isInterrupted(exit)
          return turn.release(1)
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
