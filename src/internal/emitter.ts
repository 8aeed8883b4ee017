import * as Effect from "effect/Effect"
import * as Exit from "effect/Exit"
import * as Fiber from "effect/Fiber"
import type * as Stream from "effect/Stream"
import { streamOf } from "./pull.js"
import type { Source } from "./source.js"

/**
 * Passes a batch to the consumer, and waits while the consumer is behind. The batch may be passed as soon as the
 * function is called, so run the returned Effect immediately and only once. If it is `Effect.void` there is nothing to
 * wait for, and a plain callback can skip starting a fiber.
 */
export type Emit<A> = (batch: ReadonlyArray<A>) => Effect.Effect<void>

const BATCHES_AHEAD = 2

/**
 * Passes batches from producers to one consumer. `Mailbox` does the same with one more turn of the scheduler for each
 * batch, which shows when hundreds of streams deliver a delta at a time.
 */
class Handoff<A, E> implements Source<A, E> {
  #batches: Array<ReadonlyArray<A>> = []
  #end: Exit.Exit<void, E> | undefined
  #producer: Fiber.RuntimeFiber<unknown> | undefined
  #consumer: ((next: Effect.Effect<void>) => void) | undefined
  #producers: Array<(next: Effect.Effect<void>) => void> = []

  readonly emit: Emit<A> = (batch) => {
    if (batch.length === 0) return Effect.void
    const ahead = this.#batches.push(batch)
    this.#wake()
    return ahead <= BATCHES_AHEAD
      ? Effect.void
      : Effect.async((resume) => (this.#batches.length === 0 ? resume(Effect.void) : void this.#producers.push(resume)))
  }

  follow(producer: Fiber.RuntimeFiber<Exit.Exit<void, E>>): this {
    this.#producer = producer
    producer.addObserver((exit) => {
      this.#producer = undefined
      this.#end = Exit.flatten(exit)
      this.#wake()
    })
    return this
  }

  #wake(): void {
    const resume = this.#consumer
    this.#consumer = undefined
    resume?.(Effect.void)
  }

  readonly arrival: Effect.Effect<void> = Effect.async((resume) => {
    if (this.#batches.length > 0 || this.#end !== undefined) resume(Effect.void)
    else this.#consumer = resume
  })

  take(): ReadonlyArray<A> | undefined {
    const batches = this.#batches
    const first = batches[0]
    if (first === undefined) return undefined
    this.#batches = []
    if (this.#producers.length > 0) for (const resume of this.#producers.splice(0)) resume(Effect.void)
    return batches.length === 1 ? first : first.concat(...batches.slice(1))
  }

  end(): Exit.Exit<void, E> | undefined {
    return this.#end
  }

  readonly close = (): Effect.Effect<unknown> => (this.#producer ? Fiber.interrupt(this.#producer) : Effect.void)
}

/**
 * The stream of what `produce` emits. The producer runs in a fiber of its own, which is interrupted when the consumer
 * stops. What it emitted before a failure is delivered before that failure.
 */
export const emitting = <A, E, R>(produce: (emit: Emit<A>) => Effect.Effect<void, E, R>): Stream.Stream<A, E, R> =>
  streamOf(
    Effect.suspend(() => {
      const handoff = new Handoff<A, E>()
      const producer = Effect.exit(Effect.interruptible(Effect.suspend(() => produce(handoff.emit))))
      return Effect.map(Effect.forkDaemon(producer), (fiber) => handoff.follow(fiber))
    })
  )
