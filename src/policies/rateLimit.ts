import * as Clock from "effect/Clock"
import * as Effect from "effect/Effect"
import type { Request } from "../core/options.js"
import type { ModelCall } from "../core/service.js"
import { promptEstimate } from "../core/tokens.js"
import { FairQueue } from "./fairQueue.js"

/**
 * The limits of `Policy.rateLimit`. A limit that is left out does not apply.
 *
 * @since 0.1.0
 */
export interface RateLimitOptions {
  readonly requestsPerMinute?: number | undefined
  /** Counts input and output. Until its usage is known, a call counts as its estimated prompt plus its `maxTokens`. */
  readonly tokensPerMinute?: number | undefined
  /** The most calls that run at once. A stream counts until it ends. */
  readonly concurrency?: number | undefined
}

const MINUTE = 60_000

interface Entry {
  readonly at: number
  tokens: number
}

/**
 * Counts over a sliding minute. Effect's `RateLimiter` refills one token a millisecond at most, which is too slow for
 * limits on tokens, and cannot correct an estimate afterwards.
 */
export const withRateLimit = (inner: ModelCall, options: RateLimitOptions): ModelCall => {
  const { requestsPerMinute = Infinity, tokensPerMinute = Infinity, concurrency = Infinity } = options
  const queue = new FairQueue()
  const window = new Set<Entry>()
  let tokensInWindow = 0
  let running = 0

  const recount = (entry: Entry, tokens: number): void => {
    if (window.has(entry)) tokensInWindow += tokens - entry.tokens
    entry.tokens = tokens
  }

  const admit = (tokens: number, onAdmitted: (entry: Entry) => void): Effect.Effect<void> =>
    Effect.flatMap(Clock.currentTimeMillis, (now) => {
      for (const entry of window) {
        if (entry.at + MINUTE > now) break
        recount(entry, 0)
        window.delete(entry)
      }
      const oldest = window.values().next().value
      // A call whose estimate exceeds the whole token limit is not refused, since the estimate may be too high. It runs
      // once the window is empty.
      const full =
        oldest !== undefined && (window.size >= requestsPerMinute || tokensInWindow + tokens > tokensPerMinute)
      if (full || running >= concurrency) {
        const wait = full
          ? Effect.ignore(Effect.timeout(queue.nextChange(), oldest.at + MINUTE - now))
          : queue.nextChange()
        return Effect.flatMap(wait, () => admit(tokens, onAdmitted))
      }
      const entry = { at: now, tokens: 0 }
      window.add(entry)
      recount(entry, tokens)
      running++
      onAdmitted(entry)
      return Effect.void
    })

  const estimate = (request: Request): number =>
    tokensPerMinute === Infinity ? 0 : promptEstimate(request) + (request.options.maxTokens ?? 0)

  return (request, emit) =>
    Effect.suspend(() => {
      let admitted: Entry | undefined
      return queue.whenFirst(admit(estimate(request), (entry) => (admitted = entry))).pipe(
        Effect.flatMap(() => inner(request, emit)),
        Effect.tap(({ usage }) => {
          if (admitted && usage.totalTokens > 0) recount(admitted, usage.totalTokens)
        }),
        Effect.ensuring(
          Effect.sync(() => {
            if (admitted) running--
            queue.notify()
          })
        )
      )
    })
}
