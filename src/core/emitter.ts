import * as Channel from "effect/Channel"
import * as Chunk from "effect/Chunk"
import * as Effect from "effect/Effect"
import * as Exit from "effect/Exit"
import * as Fiber from "effect/Fiber"
import * as Stream from "effect/Stream"

/** Hands a batch to the consumer. It waits while the consumer is a batch behind. */
export type Emit<A> = (batch: ReadonlyArray<A>) => Effect.Effect<void>

/**
 * Passes batches from producing fibers to one consumer. `Mailbox` does the same with one more turn of the scheduler
 * for each batch, which shows when hundreds of streams deliver a delta at a time.
 */
class Handoff<A, E> {
  #batches: Array<ReadonlyArray<A>> = []
  #end: Exit.Exit<void, E> | undefined
  #wakeConsumer: (() => void) | undefined
  #waitingProducers: Array<() => void> = []

  readonly emit: Emit<A> = (batch) =>
    Effect.suspend(() => {
      if (batch.length === 0) return Effect.void
      const behind = this.#batches.push(batch) > 1
      this.#wake()
      return behind ? this.#caughtUp : Effect.void
    })

  readonly #caughtUp = Effect.async((resume) => {
    if (this.#batches.length === 0) resume(Effect.void)
    else this.#waitingProducers.push(() => resume(Effect.void))
  })

  readonly #arrived = Effect.async((resume) => {
    if (this.#batches.length > 0 || this.#end !== undefined) resume(Effect.void)
    else this.#wakeConsumer = () => resume(Effect.void)
  })

  finish(exit: Exit.Exit<void, E>): void {
    this.#end = exit
    this.#wake()
  }

  #wake(): void {
    const wake = this.#wakeConsumer
    this.#wakeConsumer = undefined
    wake?.()
  }

  readonly read: Channel.Channel<Chunk.Chunk<A>, unknown, E> = Channel.flatMap(
    Channel.fromEffect(this.#arrived),
    () => {
      const [first, ...rest] = this.#batches
      if (first === undefined) return Channel.fromEffect(this.#end ?? Exit.void)
      this.#batches = []
      for (const resume of this.#waitingProducers.splice(0)) resume()
      const batch = Chunk.unsafeFromArray(rest.length === 0 ? first : first.concat(rest.flat(1)))
      return Channel.flatMap(Channel.write(batch), () => this.read)
    }
  )
}

/**
 * The stream of what `produce` emits. The producer runs in a fiber of its own, which is interrupted when the consumer
 * stops. What it emitted before a failure is delivered before that failure.
 */
export const emitting = <A, E, R>(produce: (emit: Emit<A>) => Effect.Effect<void, E, R>): Stream.Stream<A, E, R> =>
  Stream.fromChannel(
    Channel.suspend(() => {
      const handoff = new Handoff<A, E>()
      const start = Effect.map(Effect.forkDaemon(Effect.exit(Effect.interruptible(produce(handoff.emit)))), (fiber) => {
        fiber.addObserver((exit) => handoff.finish(Exit.flatten(exit)))
        return fiber
      })
      return Channel.acquireUseRelease(start, () => handoff.read, Fiber.interrupt)
    })
  )
