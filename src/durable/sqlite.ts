import { existsSync } from "node:fs"
import * as ClusterWorkflowEngine from "@effect/cluster/ClusterWorkflowEngine"
import * as SingleRunner from "@effect/cluster/SingleRunner"
import * as Reactivity from "@effect/experimental/Reactivity"
import * as SqlClient from "@effect/sql/SqlClient"
import * as Effect from "effect/Effect"
import * as FiberRef from "effect/FiberRef"
import * as Layer from "effect/Layer"
import * as Option from "effect/Option"
import * as Scheduler from "effect/Scheduler"
import { connect, openFile, preparePath } from "../internal/sqlite.js"
import { databaseError, requireTables } from "./runReader.js"
import type { Store } from "./backend.js"
import { DurableError } from "./types.js"

const BUSY_MS = 5000

/**
 * Two runners on one file would both run the step in flight. The lock is a transaction on a second file, which the
 * system releases when its process dies.
 */
const lockForRunner = (path: string) =>
  Effect.flatMap(openFile(`${path}.runner`), (lock) =>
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

/** Looks without changing anything, not even the file's journal mode. */
const requireRuns = Effect.fnUntraced(function* (path: string) {
  if (!existsSync(path)) return yield* new DurableError({ reason: "Unreachable", message: `There is no file ${path}.` })
  const sql = yield* openFile(path)
  yield* sql.unsafe(`PRAGMA busy_timeout = ${BUSY_MS}`)
  yield* requireTables(sql)
}, Effect.scoped)

const connectTo = Effect.fnUntraced(function* (given: string, isRunner: boolean, create: boolean) {
  if (!create) yield* requireRuns(given)
  const path = yield* preparePath(given)
  if (isRunner) yield* lockForRunner(path)
  return yield* connect(path, [`busy_timeout = ${BUSY_MS}`, "journal_mode = WAL"])
})

export const sqliteStore = (path: string, isRunner: boolean, create = true): Store =>
  ClusterWorkflowEngine.layer.pipe(
    Layer.provideMerge(
      SingleRunner.layer({
        runnerStorage: "memory",
        shardingConfig: {
          entityMessagePollInterval: 250,
          // A runner has waited for its steps before the engine stops. What is left are requests that nobody answers.
          entityTerminationTimeout: 1000,
          preemptiveShutdown: false,
          ...(!isRunner && { runnerAddress: Option.none() })
        }
      })
    ),
    Layer.provideMerge(Layer.scoped(SqlClient.SqlClient, connectTo(path, isRunner, create))),
    Layer.provide(Reactivity.layer),
    // The engine takes up every stored run in one go, and Effect's own scheduler would let no timer run meanwhile.
    Layer.locally(FiberRef.currentScheduler, Scheduler.makeBatched(setImmediate))
  )
