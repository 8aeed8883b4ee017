import * as Clock from "effect/Clock"
import * as Effect from "effect/Effect"
import type { TransientError } from "../core/EngineError.js"

export const MINUTE = 60_000

/** What has been admitted within the last minute, and how many calls are running. */
export interface Load {
  readonly requests: number
  readonly tokens: number
  readonly running: number
  /** The milliseconds until the oldest request leaves the window. */
  readonly nextExpiry: number
}

/** One call's place in a window. */
export interface WindowEntry {
  /** In one atomic step, shows `decide` the load and counts the call if it returns `true` beside its result. */
  readonly admit: <A>(decide: (load: Load) => readonly [A, boolean]) => Effect.Effect<A, TransientError>
  /** Ends the call, and corrects its estimate if its tokens are known. It does nothing if the call was not admitted. */
  readonly finish: (tokens: number | undefined) => Effect.Effect<void>
}

/** Where a rate limit counts requests and tokens over a sliding minute. */
export interface Window {
  /** Whether others write to it too, so that it can change without notice. */
  readonly isShared: boolean
  readonly open: (estimatedTokens: number) => WindowEntry
}

interface Admitted {
  readonly at: number
  tokens: number
}

/** A window for one process. */
export const memoryWindow = (): Window => {
  const requests = new Set<Admitted>()
  let tokens = 0
  let running = 0

  const loadAt = (now: number): Load => {
    for (const request of requests) {
      if (request.at + MINUTE > now)
        return { requests: requests.size, tokens, running, nextExpiry: request.at + MINUTE - now }
      tokens -= request.tokens
      requests.delete(request)
    }
    return { requests: 0, tokens: 0, running, nextExpiry: Infinity }
  }

  return {
    isShared: false,
    open: (estimate) => {
      let admitted: Admitted | undefined
      return {
        admit: (decide) =>
          Effect.map(Clock.currentTimeMillis, (now) => {
            const [result, admit] = decide(loadAt(now))
            if (admit) {
              admitted = { at: now, tokens: estimate }
              requests.add(admitted)
              tokens += estimate
              running++
            }
            return result
          }),
        finish: (used = estimate) =>
          Effect.sync(() => {
            if (!admitted) return
            running--
            if (requests.has(admitted)) tokens += used - estimate
            admitted.tokens = used
          })
      }
    }
  }
}
