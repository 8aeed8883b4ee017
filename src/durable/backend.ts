import { MessageStorage } from "@effect/cluster/MessageStorage"
import type * as SqlClient from "@effect/sql/SqlClient"
import * as DurableDeferred from "@effect/workflow/DurableDeferred"
import { WorkflowEngine } from "@effect/workflow/WorkflowEngine"
import * as Cause from "effect/Cause"
import * as Duration from "effect/Duration"
import * as Effect from "effect/Effect"
import * as Layer from "effect/Layer"
import { makeClosing } from "./closing.js"
import { createIndexes, databaseError, makeRunReader } from "./runReader.js"
import type { Runnable } from "./definition.js"
import { Signal } from "./records.js"
import { execute } from "./runner.js"
import { type Backend, Durable, DurableError, Internals, type StoreOptions } from "./types.js"
import { executionIdOf, RunWorkflow } from "./workflow.js"

const DATABASE_TIMEOUT = "30 seconds"

/**
 * Turns a database failure into a `DurableError`. The workflow engine would report it as a defect, or wait for ever.
 */
const withDatabaseErrors = <A>(effect: Effect.Effect<A, DurableError>): Effect.Effect<A, DurableError> =>
  effect.pipe(
    Effect.catchAllDefect((defect) => Effect.fail(databaseError(defect))),
    Effect.disconnect,
    Effect.timeoutFail({
      duration: DATABASE_TIMEOUT,
      onTimeout: () =>
        new DurableError({ reason: "Unreachable", message: `The database has not answered in ${DATABASE_TIMEOUT}.` })
    })
  )

/**
 * Builds the `Durable` service on a workflow engine and its database. Given definitions, this process also runs them.
 */
const backendLayer = <R>(
  definitions: ReadonlyMap<string, Runnable<R>> | undefined,
  { maxOutage = "24 hours", closeTimeout = "15 seconds" }: StoreOptions
): Layer.Layer<Durable, DurableError, Layer.Layer.Success<Store> | R> =>
  Layer.scoped(
    Durable,
    Effect.gen(function* () {
      const reader = yield* makeRunReader
      const storage = yield* MessageStorage
      const withEngine = Effect.provideService(WorkflowEngine, yield* WorkflowEngine)
      if (definitions) {
        const services = yield* Effect.context<R>()
        const closing = yield* makeClosing(closeTimeout)
        const runner = { definitions, reader, closing, maxOutageMs: Duration.toMillis(maxOutage) }
        yield* Layer.build(
          RunWorkflow.toLayer((_, executionId) => closing.track(Effect.provide(execute(runner, executionId), services)))
        )
        // Finalizers run in reverse, so the runs are handed over while the workflow engine still stores their steps.
        yield* Effect.addFinalizer(() => closing.close)
      }
      // This comes after the workflow is registered, since the engine warns of every stored run that it finds before.
      yield* createIndexes
      const backend: Backend = {
        read: (id) => withDatabaseErrors(Effect.flatMap(executionIdOf(id), reader.run)),
        isRunning: (id) => withDatabaseErrors(Effect.flatMap(executionIdOf(id), reader.isRunning)),
        scan: (filter, cursor) =>
          Effect.map(withDatabaseErrors(reader.scan(filter, cursor)), (entries) =>
            entries.map(({ cursor, read }) => ({ cursor, read: read && withDatabaseErrors(read) }))
          ),
        reopen: (id) =>
          withDatabaseErrors(
            Effect.gen(function* () {
              const request = yield* reader.endedRequest(yield* executionIdOf(id))
              if (request !== undefined) yield* Effect.mapError(storage.clearReplies(request), databaseError)
            })
          ),
        remove: (id) => withDatabaseErrors(Effect.flatMap(executionIdOf(id), reader.remove)),
        start: (start) => withDatabaseErrors(Effect.asVoid(withEngine(RunWorkflow.execute(start, { discard: true })))),
        signal: (id, name, value) =>
          withDatabaseErrors(
            Effect.flatMap(executionIdOf(id), (executionId) => {
              const deferred = DurableDeferred.make(name, { success: Signal })
              const token = DurableDeferred.tokenFromExecutionId(deferred, { workflow: RunWorkflow, executionId })
              return withEngine(DurableDeferred.succeed(deferred, { token, value }))
            })
          )
      }
      return { [Internals]: backend }
    })
  )

/** A workflow engine, and the database that it keeps its runs in. */
export type Store = Layer.Layer<WorkflowEngine | MessageStorage | SqlClient.SqlClient, unknown>

export const durableOn = <R>(
  store: Store,
  definitions: ReadonlyMap<string, Runnable<R>> | undefined,
  options: StoreOptions
): Layer.Layer<Durable, DurableError, R> =>
  // Opening a database fails in many ways, some of them defects.
  Layer.catchAllCause(Layer.provide(backendLayer(definitions, options), store), (cause) => {
    const error = Cause.squash(cause)
    return Layer.fail(error instanceof DurableError ? error : databaseError(error))
  })
