import * as Chunk from "effect/Chunk"
import * as Effect from "effect/Effect"
import * as Exit from "effect/Exit"
import * as Fiber from "effect/Fiber"
import * as Option from "effect/Option"
import type * as Scope from "effect/Scope"
import * as Stream from "effect/Stream"
import type { Emit } from "../../internal/emitter.js"
import type { TeamMessage } from "../loop/mailboxes.js"
import type { Run } from "./run.js"
import type { Activity, CallStatus, NotDeliveredError, Result, Source, TeamError } from "./types.js"

/**
 * Controls a run that `Team.start` has started.
 *
 * @since 0.1.0
 */
export interface Handle {
  /**
   * Sends a message from the user to a running agent. `to` is a call id, or the name of an agent that has only one
   * running call. Default: the first starting agent that is still running.
   */
  readonly send: (
    text: string,
    options?: { readonly to?: string | undefined }
  ) => Effect.Effect<void, NotDeliveredError>
  /** Every agent call so far, with its status. */
  readonly status: Effect.Effect<ReadonlyArray<Source & { readonly status: CallStatus }>>
  readonly messages: Effect.Effect<ReadonlyArray<TeamMessage>>
  /** All events from the start of the run to its end, however late the stream is read. */
  readonly events: Stream.Stream<Activity>
  readonly await: Effect.Effect<Result, TeamError>
  /** Stops every agent, and gives what was done and spent. */
  readonly interrupt: Effect.Effect<Result>
}

/** Keeps every event, so that any number of readers can follow at their own pace without holding the run up. */
class EventBuffer {
  readonly #events: Array<Activity> = []
  #ended = false
  readonly #grown = Effect.unsafeMakeLatch(false)

  readonly emit: Emit<Activity> = (events) =>
    Effect.sync(() => {
      for (const event of events) this.#events.push(event)
      this.#grown.unsafeOpen()
    })

  readonly end = Effect.sync(() => {
    this.#ended = true
    this.#grown.unsafeOpen()
  })

  readonly stream = Stream.unfoldChunkEffect(0, (read) =>
    Effect.suspend(() => {
      const all = this.#events
      if (read < all.length) return Effect.succeedSome([Chunk.unsafeFromArray(all.slice(read)), all.length] as const)
      if (this.#ended) return Effect.succeedNone
      this.#grown.unsafeClose()
      return Effect.as(this.#grown.await, Option.some([Chunk.empty<Activity>(), read] as const))
    })
  )
}

export const startRun = <E, R>(
  begin: (emit: Emit<Activity>) => Effect.Effect<Run<R>, E, R | Scope.Scope>
): Effect.Effect<Handle, E, R | Scope.Scope> =>
  Effect.gen(function* () {
    const buffer = new EventBuffer()
    const team = yield* begin(buffer.emit)
    // Forked uninterruptibly, so that it cleans up even when it is interrupted before its first step.
    const fiber = yield* Effect.interruptible(team.complete).pipe(
      Effect.ensuring(Effect.zipRight(team.closeInterrupted, buffer.end)),
      Effect.exit,
      Effect.forkScoped,
      Effect.uninterruptible
    )
    const result = Effect.sync(() => team.result())
    return {
      send: (text, options) => team.send(text, options?.to),
      status: Effect.sync(() => team.calls.map(({ source, status }) => ({ ...source, status }))),
      messages: Effect.map(result, ({ messages }) => messages),
      events: buffer.stream,
      await: Effect.flatMap(Effect.map(Fiber.await(fiber), Exit.flatten), (exit) =>
        Exit.isInterrupted(exit) ? result : exit
      ),
      interrupt: Effect.zipRight(Fiber.interrupt(fiber), result)
    }
  })
