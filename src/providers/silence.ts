import type * as Clock from "effect/Clock"
import * as Duration from "effect/Duration"
import * as Effect from "effect/Effect"
import * as Exit from "effect/Exit"
import * as Fiber from "effect/Fiber"
import { Fault } from "../protocols/shared/fault.js"

/** Ends a call whose provider has fallen silent. One timer serves the whole call, however many chunks it has. */
export class SilenceWatch {
  readonly #clock: Clock.Clock
  readonly #limit: Duration.Duration
  #since: number | undefined

  constructor(clock: Clock.Clock, limit: Duration.Duration) {
    this.#clock = clock
    this.#limit = limit
  }

  /** We wait for the provider from now on. */
  listen(): void {
    this.#since = this.#clock.unsafeCurrentTimeMillis()
  }

  /** We wait for our own consumer, which is no silence of the provider's. */
  pause(): void {
    this.#since = undefined
  }

  readonly #expiry: Effect.Effect<void> = Effect.suspend(() => {
    const waited = this.#since === undefined ? 0 : this.#clock.unsafeCurrentTimeMillis() - this.#since
    const left = Duration.toMillis(this.#limit) - waited
    return left <= 0 ? Effect.void : Effect.zipRight(this.#clock.sleep(Duration.millis(left)), this.#expiry)
  })

  guard<A, E>(work: Effect.Effect<A, E>): Effect.Effect<A, E | Fault> {
    return Effect.uninterruptibleMask((restore) =>
      Effect.gen(this, function* () {
        this.listen()
        const state = { expired: false }
        // The fiber itself must not fail: Effect would log the fault, which is not scrubbed of keys yet.
        const worker = yield* Effect.fork(Effect.exit(Effect.interruptible(work)))
        const expire = Effect.suspend(() => {
          state.expired = true
          return Fiber.interruptFork(worker)
        })
        const timer = yield* Effect.fork(Effect.interruptible(Effect.zipRight(this.#expiry, expire)))
        const exit = yield* Effect.ensuring(
          restore(Effect.map(Fiber.await(worker), Exit.flatten)),
          Fiber.interruptAll([worker, timer])
        )
        if (!state.expired || !Exit.isInterrupted(exit)) return yield* exit
        return yield* Effect.fail(
          new Fault("TransientError", `The provider sent nothing for ${Duration.format(this.#limit)} (limits.silence).`)
        )
      })
    )
  }
}
