import * as Effect from "effect/Effect"

/**
 * A first-come, first-served queue of fibers. Effect's semaphore would let a newcomer or a smaller request overtake
 * those that are waiting.
 */
export class FairQueue {
  readonly #waiting = new Set<Effect.Latch>()
  readonly #changed = Effect.unsafeMakeLatch(false)

  /** Runs `admit` once every earlier caller has finished. A caller that is interrupted leaves the queue. */
  whenFirst<A, E>(admit: Effect.Effect<A, E>): Effect.Effect<A, E> {
    return Effect.acquireUseRelease(
      Effect.sync(() => {
        const turn = Effect.unsafeMakeLatch(this.#waiting.size === 0)
        this.#waiting.add(turn)
        return turn
      }),
      (turn) => turn.whenOpen(admit),
      (turn) =>
        Effect.sync(() => {
          this.#waiting.delete(turn)
          this.#waiting.values().next().value?.unsafeOpen()
        })
    )
  }

  /** Waits for the next `notify`. The fiber at the front uses it to sleep until capacity may have been freed. */
  nextChange(): Effect.Effect<void> {
    this.#changed.unsafeClose()
    return this.#changed.await
  }

  notify(): void {
    this.#changed.unsafeOpen()
  }
}
