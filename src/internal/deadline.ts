import * as Clock from "effect/Clock"
import * as Duration from "effect/Duration"
import * as Effect from "effect/Effect"
import { abandon } from "./runtime.js"

const LIVE_CLOCK: unknown = Object.getPrototypeOf(Clock.make())
const LONGEST_TIMER = 2 ** 31 - 1

/**
 * Calls `run` after a delay on the given clock, and returns a function that cancels it. The real clock uses a plain
 * timer, which is cheaper than the fiber that any other clock needs.
 */
const after = (clock: Clock.Clock, millis: number, run: () => void): (() => void) => {
  if (Object.getPrototypeOf(clock) === LIVE_CLOCK) {
    const timer = setTimeout(run, Math.min(millis, LONGEST_TIMER))
    return () => clearTimeout(timer)
  }
  const fiber = Effect.runFork(Effect.map(clock.sleep(Duration.millis(millis)), run))
  return () => abandon(fiber)
}

/**
 * An idle timeout that is cheap to renew. Renewing only notes the time, and the timer checks that note when it fires,
 * so one timer serves a whole reply however many chunks it has.
 */
export class Deadline {
  #limit = Infinity
  #since: number | undefined
  #cancel: (() => void) | undefined

  constructor(
    readonly clock: Clock.Clock,
    readonly onExpiry: () => void
  ) {}

  /** Starts the timeout afresh with a new limit. */
  allow(millis: number): void {
    this.cancel()
    this.#limit = millis
    this.renew()
    this.#check(millis)
  }

  renew(): void {
    this.#since = this.clock.unsafeCurrentTimeMillis()
  }

  /**
   * Stops counting until the next `renew`. Time spent waiting for our own slow consumer is not the server's silence.
   */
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
