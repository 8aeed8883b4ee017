import { mkdir, realpath } from "node:fs/promises"
import { basename, dirname, join } from "node:path"
import { pathToFileURL } from "node:url"
import * as ClusterWorkflowEngine from "@effect/cluster/ClusterWorkflowEngine"
import * as SingleRunner from "@effect/cluster/SingleRunner"
import * as Reactivity from "@effect/experimental/Reactivity"
import * as LibsqlClient from "@effect/sql-libsql/LibsqlClient"
import * as SqlClient from "@effect/sql/SqlClient"
import * as Statement from "@effect/sql/Statement"
import * as Effect from "effect/Effect"
import * as Exit from "effect/Exit"
import * as Layer from "effect/Layer"
import * as Option from "effect/Option"
import * as ScopedRef from "effect/ScopedRef"
import { databaseError } from "./runReader.js"
import type { Store } from "./backend.js"
import { DurableError } from "./types.js"

const BUSY_MS = 5000

// The engine's ids do not fit in a number.
const open = (path: string) => LibsqlClient.make({ url: pathToFileURL(path).href, intMode: "bigint" })

/**
 * Two runners on one file would both run the step in flight. The lock is a transaction on a second file, which the
 * system releases when its process dies.
 */
const lockForRunner = (path: string) =>
  Effect.flatMap(open(`${path}.runner`), (lock) =>
    Effect.acquireRelease(
      Effect.mapError(lock`BEGIN EXCLUSIVE`, (error) =>
        databaseError(error).reason === "Locked"
          ? new DurableError({
              reason: "Locked",
              message: `Another runner is using ${path}. Leave out definitions to connect beside it.`
            })
          : error
      ),
      () => Effect.ignore(lock`ROLLBACK`)
    )
  )

const configured = Effect.fnUntraced(function* (path: string) {
  const libsql = yield* open(path)
  yield* libsql.unsafe(`PRAGMA busy_timeout = ${BUSY_MS}`)
  yield* libsql`PRAGMA journal_mode = WAL`
  return yield* libsql.reserve
})

/**
 * Connects through a single connection, because libsql would open a new one for each transaction and lose the PRAGMAs.
 */
const connect = Effect.fnUntraced(function* (given: string, isRunner: boolean) {
  const path = yield* Effect.tryPromise(async () => {
    await mkdir(dirname(given), { recursive: true })
    return realpath(given).catch(async () => join(await realpath(dirname(given)), basename(given)))
  })
  if (isRunner) yield* lockForRunner(path)
  const opened = Effect.provideService(configured(path), Reactivity.Reactivity, yield* Reactivity.Reactivity)
  const connection = yield* ScopedRef.fromAcquire(opened)
  const turn = yield* Effect.makeSemaphore(1)
  // When a statement finds the database locked, libsql leaves it in progress, which blocks every later commit. So the
  // connection is reopened after any failure.
  let mustReopen = false
  const exclusively = Effect.uninterruptibleMask((restore) =>
    Effect.gen(function* () {
      yield* restore(turn.take(1))
      yield* Effect.addFinalizer((exit) => {
        mustReopen ||= Exit.isFailure(exit) && !Exit.isInterrupted(exit)
        return turn.release(1)
      })
      if (mustReopen) yield* ScopedRef.set(connection, opened)
      mustReopen = false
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

export const sqliteStore = (path: string, isRunner: boolean): Store =>
  ClusterWorkflowEngine.layer.pipe(
    Layer.provide(
      SingleRunner.layer({
        runnerStorage: "memory",
        shardingConfig: { entityMessagePollInterval: 250, ...(!isRunner && { runnerAddress: Option.none() }) }
      })
    ),
    Layer.provideMerge(Layer.scoped(SqlClient.SqlClient, connect(path, isRunner))),
    Layer.provide(Reactivity.layer)
  )
