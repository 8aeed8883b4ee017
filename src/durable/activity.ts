import * as Activity from "@effect/workflow/Activity"
import type { WorkflowEngine, WorkflowInstance } from "@effect/workflow/WorkflowEngine"
import * as Cause from "effect/Cause"
import * as Clock from "effect/Clock"
import type * as Context from "effect/Context"
import * as Effect from "effect/Effect"
import * as Random from "effect/Random"
import * as Schedule from "effect/Schedule"
import * as Schema from "effect/Schema"
import { ModelRecord } from "../agents/loop/journal.js"
import { messageOf } from "../internal/json.js"
import { isMendable, retryTime } from "./attempts.js"
import { DefectRecord, FailureRecord, StepRecord } from "./records.js"

/** Retries for ever, at most 5 seconds apart. A database outage must not fail a run, so the run waits it out. */
export const untilDatabaseReturns: Schedule.Schedule<unknown> = Schedule.union(
  Schedule.exponential("100 millis"),
  Schedule.spaced("5 seconds")
)

/** Runs an operation of the workflow engine, which reports a database that is away as a defect, until it succeeds. */
export const persistently = <A, R>(operation: Effect.Effect<A, never, R>): Effect.Effect<A, never, R> =>
  operation.pipe(
    Effect.catchAllDefect((defect) =>
      Effect.zipRight(Effect.logWarning("A step could not be stored yet.", defect), Effect.fail(defect))
    ),
    Effect.retry(untilDatabaseReturns),
    Effect.orDie
  )

const isModelCall = Schema.is(ModelRecord)

/**
 * Turns the record of a model call that can succeed later into that of a failed attempt, and leaves any other as it is.
 * `since` is when the attempts before it began to fail.
 */
export const withFailureHeld = (
  record: unknown,
  since: number | undefined,
  maxOutageMs: number
): Effect.Effect<unknown> =>
  Effect.gen(function* () {
    if (!isModelCall(record) || record.error === undefined || !isMendable(record.error)) return record
    const { agent, callId, error } = record
    const now = yield* Clock.currentTimeMillis
    const jitter = yield* Random.nextRange(0.8, 1)
    const retryAt = retryTime(error, { now, since: since ?? now, maxOutageMs, jitter })
    return FailureRecord.make({
      ...(agent !== undefined && callId !== undefined && { agent, callId }),
      error,
      since: since ?? now,
      ...(retryAt !== undefined && { retryAt })
    })
  })

/** Runs work as a workflow activity, and gives its record once that is stored. A defect of the work is a record too. */
export const store = <R>(
  name: string,
  work: Effect.Effect<unknown, never, R>,
  workflow: Context.Context<WorkflowEngine | WorkflowInstance>
): Effect.Effect<StepRecord, never, R> => {
  const execute = Effect.flatMap(work, Schema.encodeUnknown(StepRecord)).pipe(
    Effect.interruptible,
    Effect.catchAllCause((cause) =>
      Cause.isInterruptedOnly(cause)
        ? Effect.interrupt
        : Effect.succeed(DefectRecord.make({ message: messageOf(Cause.squash(cause)) }))
    )
  )
  return Effect.flatMap(Effect.context<R>(), (services) =>
    persistently(Activity.make({ name, success: Schema.Unknown, execute: Effect.provide(execute, services) }))
  ).pipe(
    Effect.provide(workflow),
    Effect.flatMap((stored) => Effect.orDie(Schema.decodeUnknown(StepRecord)(stored)))
  )
}
