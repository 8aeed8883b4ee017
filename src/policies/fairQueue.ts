import * as Effect from "effect/Effect"

/** How often, in milliseconds, the first in the queue looks for capacity that another process has freed. */
const POLL_INTERVAL = 100

/**
 * A first-come, first-served queue of fibers. Effect's semaphore would let a newcomer or a smaller request overtake
 * those that are waiting.
 */
export class FairQueue {
  readonly #waiting = new Set<Effect.Latch>()
  readonly #changed = Effect.unsafeMakeLatch(false)

  /** `capacity` is what the fibers wait for. If it is shared, it can change without a `notify`. */
  constructor(readonly capacity?: { readonly isShared: boolean }) {}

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

  /**
   * Gives a function that waits until capacity may have been freed since this call, or for `millis` at most. The fiber
   * at the front calls it before it looks at the capacity, so that it misses no `notify`.
   */
  watch(): (millis?: number) => Effect.Effect<void> {
    this.#changed.unsafeClose()
    return (millis = Infinity) => {
      const limit = this.capacity?.isShared ? Math.min(millis, POLL_INTERVAL) : millis
      // The timeout must be able to end the wait even if the caller cannot be interrupted.
      return limit === Infinity
        ? this.#changed.await
        : Effect.ignore(Effect.timeout(Effect.interruptible(this.#changed.await), limit))
    }
  }

  notify(): void {
    this.#changed.unsafeOpen()
  }
}
