import * as Effect from "effect/Effect"

/** First come, first served. Effect's semaphore lets a newcomer or a smaller request overtake those that wait. */
export class FairQueue {
  readonly #waiting = new Set<Effect.Latch>()
  readonly #changed = Effect.unsafeMakeLatch(false)

  /** Runs `admit` when everyone before it is through. Interrupting it gives up the place. */
  atFront<A, E>(admit: Effect.Effect<A, E>): Effect.Effect<A, E> {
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

  /** For the one at the front: waits until `notify` is called after this call. */
  nextChange(): Effect.Effect<void> {
    this.#changed.unsafeClose()
    return this.#changed.await
  }

  notify(): void {
    this.#changed.unsafeOpen()
  }
}
