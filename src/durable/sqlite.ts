import * as ClusterWorkflowEngine from "@effect/cluster/ClusterWorkflowEngine"
import * as SingleRunner from "@effect/cluster/SingleRunner"
import * as Reactivity from "@effect/experimental/Reactivity"
import * as SqlClient from "@effect/sql/SqlClient"
import * as Effect from "effect/Effect"
import * as Layer from "effect/Layer"
import * as Option from "effect/Option"
import { connect, openFile, preparePath } from "../internal/sqlite.js"
import { databaseError } from "./runReader.js"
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

const connectTo = Effect.fnUntraced(function* (given: string, isRunner: boolean) {
  const path = yield* preparePath(given)
  if (isRunner) yield* lockForRunner(path)
  return yield* connect(path, [`busy_timeout = ${BUSY_MS}`, "journal_mode = WAL"])
})

export const sqliteStore = (path: string, isRunner: boolean): Store =>
  ClusterWorkflowEngine.layer.pipe(
    Layer.provide(
      SingleRunner.layer({
        runnerStorage: "memory",
        shardingConfig: { entityMessagePollInterval: 250, ...(!isRunner && { runnerAddress: Option.none() }) }
      })
    ),
    Layer.provideMerge(Layer.scoped(SqlClient.SqlClient, connectTo(path, isRunner))),
    Layer.provide(Reactivity.layer)
  )
