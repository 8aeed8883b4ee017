import * as Effect from "effect/Effect"
import * as Exit from "effect/Exit"
import type { RateLimitError, TransientError } from "../core/EngineError.js"
import type { ModelCall } from "../core/service.js"
import { promptEstimate } from "../core/tokens.js"
import { FairQueue } from "./fairQueue.js"
import type { Load, Window, WindowEntry } from "./window.js"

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

/** The error for a call that does not fit. `millis` is the time until the minute has room, and absent if it has room. */
export type Refuse = (millis: number | undefined) => RateLimitError

type Failure = RateLimitError | TransientError

/** Runs work once the limits allow it. It counts as `estimate` tokens until `used` says more than 0. */
export type Limiter = <A, E, R>(
  work: Effect.Effect<A, E, R>,
  tokens: { readonly estimate: () => number; readonly used: (result: A) => number }
) => Effect.Effect<A, E | Failure, R>

/**
 * Counts over a sliding minute. Effect's `RateLimiter` refills one token a millisecond at most, which is too slow for
 * limits on tokens, and cannot correct an estimate afterwards. With `refuse`, a call fails instead of waiting.
 */
export const makeLimiter = (options: RateLimitOptions, window: Window, refuse?: Refuse): Limiter => {
  const { requestsPerMinute = Infinity, tokensPerMinute = Infinity, concurrency = Infinity } = options
  const queue = new FairQueue(window)

  const admit = (entry: WindowEntry, tokens: number): Effect.Effect<void, Failure> =>
    Effect.suspend(() => {
      const nextChange = queue.watch()
      const decide = (load: Load): readonly [Effect.Effect<void, Failure>, boolean] => {
        // A call whose estimate exceeds the whole token limit is not refused, since the estimate may be too high. It
        // runs once the window is empty.
        const full = load.requests > 0 && (load.requests >= requestsPerMinute || load.tokens + tokens > tokensPerMinute)
        if (!full && load.running < concurrency) return [Effect.void, true]
        if (refuse) return [Effect.fail(refuse(full ? load.nextExpiry : undefined)), false]
        const wait = nextChange(full ? load.nextExpiry : Infinity)
        return [Effect.flatMap(wait, () => admit(entry, tokens)), false]
      }
      return Effect.flatten(entry.admit(decide))
    })

  const countsTokens = tokensPerMinute !== Infinity
  return (work, { estimate, used }) =>
    Effect.suspend(() => {
      const tokens = countsTokens ? estimate() : 0
      const entry = window.open(tokens)
      return queue.whenFirst(admit(entry, tokens)).pipe(
        Effect.zipRight(work),
        Effect.onExit((exit) => {
          const known = countsTokens && Exit.isSuccess(exit) ? used(exit.value) : 0
          return Effect.map(entry.finish(known > 0 ? known : undefined), () => queue.notify())
        })
      )
    })
}

export const withRateLimit =
  (inner: ModelCall, limiter: Limiter): ModelCall =>
  (request, emit) =>
    limiter(
      Effect.suspend(() => inner(request, emit)),
      {
        estimate: () => promptEstimate(request) + (request.options.maxTokens ?? 0),
        used: ({ usage }) => usage.totalTokens
      }
    )
