import * as Clock from "effect/Clock"
import * as Duration from "effect/Duration"
import * as Effect from "effect/Effect"
import * as FiberId from "effect/FiberId"

const LIVE_CLOCK: unknown = Object.getPrototypeOf(Clock.make())
const LONGEST_TIMER = 2 ** 31 - 1

/** Calls back later by the given clock. The real one needs no fiber for that. Returns the way to cancel. */
const after = (clock: Clock.Clock, millis: number, run: () => void): (() => void) => {
  if (Object.getPrototypeOf(clock) === LIVE_CLOCK) {
    const timer = setTimeout(run, Math.min(millis, LONGEST_TIMER))
    return () => clearTimeout(timer)
  }
  const fiber = Effect.runFork(Effect.map(clock.sleep(Duration.millis(millis)), run))
  return () => fiber.unsafeInterruptAsFork(FiberId.none)
}

/** A limit on waiting that can be renewed for free: one timer serves a whole reply, however many chunks it has. */
export class Deadline {
  #limit = Infinity
  #since: number | undefined
  #cancel: (() => void) | undefined

  constructor(
    readonly clock: Clock.Clock,
    readonly onExpiry: () => void
  ) {}

  allow(millis: number): void {
    this.cancel()
    this.#limit = millis
    this.renew()
    this.#check(millis)
  }

  renew(): void {
    this.#since = this.clock.unsafeCurrentTimeMillis()
  }

  /** Until it is renewed, the wait is for our own consumer. */
  suspend(): void {
    this.#since = undefined
  }

  cancel(): void {
    this.#cancel?.()
  }

  #check(wait: number): void {
    this.#cancel = after(this.clock, wait, () => {
      const left = this.#limit - (this.#since === undefined ? 0 : this.clock.unsafeCurrentTimeMillis() - this.#since)
      if (left > 0) this.#check(left)
      else this.onExpiry()
    })
  }
}
