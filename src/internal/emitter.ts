import * as Channel from "effect/Channel"
import * as Chunk from "effect/Chunk"
import * as Effect from "effect/Effect"
import * as Exit from "effect/Exit"
import * as Fiber from "effect/Fiber"
import * as Stream from "effect/Stream"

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
class Handoff<A, E> {
  #batches: Array<ReadonlyArray<A>> = []
  #end: Exit.Exit<void, E> | undefined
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

  finish(exit: Exit.Exit<void, E>): void {
    this.#end = exit
    this.#wake()
  }

  #wake(): void {
    const resume = this.#consumer
    this.#consumer = undefined
    resume?.(Effect.void)
  }

  readonly #arrival = Channel.fromEffect(
    Effect.async((resume) => {
      if (this.#batches.length > 0 || this.#end !== undefined) resume(Effect.void)
      else this.#consumer = resume
    })
  )

  readonly #take = (): Channel.Channel<Chunk.Chunk<A>, unknown, E> => {
    const batches = this.#batches
    const first = batches[0]
    if (first === undefined) return this.#end ? Channel.fromEffect(this.#end) : this.read
    this.#batches = []
    if (this.#producers.length > 0) for (const resume of this.#producers.splice(0)) resume(Effect.void)
    return Channel.flatMap(
      Channel.write(Chunk.unsafeFromArray(batches.length === 1 ? first : first.concat(...batches.slice(1)))),
      this.#take
    )
  }

  readonly read: Channel.Channel<Chunk.Chunk<A>, unknown, E> = Channel.flatMap(this.#arrival, this.#take)
}

/**
 * The stream of what `produce` emits. The producer runs in a fiber of its own, which is interrupted when the consumer
 * stops. What it emitted before a failure is delivered before that failure.
 */
export const emitting = <A, E, R>(produce: (emit: Emit<A>) => Effect.Effect<void, E, R>): Stream.Stream<A, E, R> =>
  Stream.fromChannel(
    Channel.suspend(() => {
      const handoff = new Handoff<A, E>()
      let producer: Fiber.RuntimeFiber<unknown> | undefined
      const forked = Effect.forkDaemon(Effect.exit(Effect.interruptible(Effect.suspend(() => produce(handoff.emit)))))
      const start = Effect.map(forked, (fiber) => {
        producer = fiber
        fiber.addObserver((exit) => {
          producer = undefined
          handoff.finish(Exit.flatten(exit))
        })
      })
      return Channel.ensuringWith(
        Channel.flatMap(Channel.fromEffect(Effect.uninterruptible(start)), () => handoff.read),
        () => (producer ? Fiber.interrupt(producer) : Effect.void)
      )
    })
  )
