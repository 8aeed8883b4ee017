import type * as Clock from "effect/Clock"
import type { EngineEvent } from "./EngineEvent.js"
import type { Performance } from "./Response.js"

/** Times one call. It reads the clock only when a phase begins, never for each delta. */
export class Stopwatch {
  readonly #clock: Clock.Clock
  readonly #start: bigint
  #firstEvent: number | undefined
  #firstContent: number | undefined

  constructor(clock: Clock.Clock) {
    this.#clock = clock
    this.#start = clock.unsafeCurrentTimeNanos()
  }

  #elapsed(): number {
    return Number(this.#clock.unsafeCurrentTimeNanos() - this.#start) / 1e6
  }

  /** Records when the first event arrived, and when the first one that is not reasoning did. */
  note(events: ReadonlyArray<EngineEvent>): void {
    if (this.#firstContent !== undefined || events.length === 0) return
    const content = events.some((event) => event._tag !== "Reasoning")
    if (this.#firstEvent !== undefined && !content) return
    const now = this.#elapsed()
    this.#firstEvent ??= now
    if (content) this.#firstContent = now
  }

  stop(outputTokens: number): Performance {
    const totalMs = this.#elapsed()
    const latencyMs = this.#firstEvent ?? totalMs
    const contentStart = this.#firstContent ?? totalMs
    return {
      latencyMs,
      reasoningMs: contentStart - latencyMs,
      contentMs: totalMs - contentStart,
      totalMs,
      tokensPerSecond: totalMs > 0 ? (outputTokens * 1000) / totalMs : 0
    }
  }
}
