import * as Deferred from "effect/Deferred"
import type * as Duration from "effect/Duration"
import * as Effect from "effect/Effect"

/** How long runs get to store that their steps were stopped. It passes only if the database is away. */
const LAST_WRITES = "5 seconds"
/** Gives the workflow engine time to begin its own shutdown. */
const PAUSE = "100 millis"

/** Lets a runner close as soon as its steps have ended. The workflow engine alone would wait for whole runs. */
export interface Closing {
  /** Ends when the runner begins to close. From then on, no step may begin. */
  readonly begun: Effect.Effect<void>
  readonly hasBegun: Effect.Effect<boolean>
  /** Ends when the steps that are still in flight must stop. */
  readonly overdue: Effect.Effect<void>
  /** Makes `close` wait for the execution of a run. If that gives `undefined`, the run is left to the next runner. */
  readonly track: <A, R>(execution: Effect.Effect<A | undefined, never, R>) => Effect.Effect<A, never, R>
  readonly close: Effect.Effect<void>
}

export const makeClosing = (timeout: Duration.DurationInput): Effect.Effect<Closing> =>
  Effect.gen(function* () {
    const begun = yield* Deferred.make<undefined>()
    const overdue = yield* Deferred.make<undefined>()
    const closed = yield* Deferred.make<undefined>()
    const idle = Effect.unsafeMakeLatch(true)
    let executions = 0
    const enter = Effect.sync(() => {
      executions++
      idle.unsafeClose()
    })
    const leave = Effect.sync(() => {
      if (--executions === 0) idle.unsafeOpen()
    })
    // The engine stores nothing for an interrupted run. It executes it again, or leaves it if it is shutting down.
    const handOver = Deferred.await(closed).pipe(
      Effect.zipRight(Effect.sleep(PAUSE)),
      Effect.zipRight(Effect.interrupt)
    )
    return {
      begun: Deferred.await(begun),
      hasBegun: Deferred.isDone(begun),
      overdue: Deferred.await(overdue),
      track: (execution) =>
        Effect.acquireUseRelease(
          enter,
          () => Effect.flatMap(Deferred.isDone(begun), (late) => (late ? Effect.succeed(undefined) : execution)),
          () => leave
        ).pipe(Effect.flatMap((result) => (result === undefined ? handOver : Effect.succeed(result)))),
      close: Effect.gen(function* () {
        yield* Deferred.succeed(begun, undefined)
        yield* Effect.timeoutOption(Effect.interruptible(idle.await), timeout)
        yield* Deferred.succeed(overdue, undefined)
        yield* Effect.timeoutOption(Effect.interruptible(idle.await), LAST_WRITES)
        yield* Deferred.succeed(closed, undefined)
      })
    }
  })
