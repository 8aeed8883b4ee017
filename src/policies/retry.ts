import * as Duration from "effect/Duration"
import * as Effect from "effect/Effect"
import * as Schedule from "effect/Schedule"
import { type EngineError, RateLimitError, TransientError } from "../core/EngineError.js"
import type { ModelCall } from "../core/service.js"
import { Delivery, withMessage } from "./wrap.js"

/** @since 0.1.0 */
export interface RetryOptions {
  /** Attempts after the first. Default: 3. */
  readonly retries?: number | undefined
  /** The first wait, which then doubles, each time with 20% of jitter. Default: 500 milliseconds. */
  readonly initialDelay?: Duration.DurationInput | undefined
  /** The longest wait. When a provider asks for more, the call fails at once. Default: 60 seconds. */
  readonly maxWait?: Duration.DurationInput | undefined
  /** Replaces `retries` and `initialDelay`. The provider's own wait still holds where it is longer. */
  readonly schedule?: Schedule.Schedule<unknown, EngineError> | undefined
}

export const isPassing = (error: unknown): error is RateLimitError | TransientError =>
  (error instanceof RateLimitError || error instanceof TransientError) && error.retryable !== false

const maxWaitOf = (options: RetryOptions): Duration.Duration => Duration.decode(options.maxWait ?? "60 seconds")

const waitOf = (error: unknown): Duration.Duration => (isPassing(error) ? error.retryAfter : undefined) ?? Duration.zero

const backoff = (options: RetryOptions): Schedule.Schedule<unknown> =>
  Schedule.exponential(options.initialDelay ?? "500 millis").pipe(
    Schedule.jittered,
    Schedule.modifyDelay((_, delay) => Duration.min(delay, maxWaitOf(options))),
    Schedule.intersect(Schedule.recurs(options.retries ?? 3))
  )

const honouringProvider = <In>(
  base: Schedule.Schedule<unknown, In>,
  options: RetryOptions
): Schedule.Schedule<unknown, In> =>
  Schedule.passthrough(base).pipe(
    Schedule.modifyDelay((error, delay) => Duration.max(delay, waitOf(error))),
    Schedule.whileInput(
      (error: In) => isPassing(error) && Duration.lessThanOrEqualTo(waitOf(error), maxWaitOf(options))
    )
  )

export const schedule = (options: Omit<RetryOptions, "schedule">): Schedule.Schedule<unknown> =>
  honouringProvider(backoff(options), options)

export const retrying = (inner: ModelCall, options: RetryOptions): ModelCall => {
  const policy = honouringProvider(options.schedule ?? backoff(options), options)
  const maxWait = maxWaitOf(options)
  const explained = (error: EngineError): EngineError =>
    Duration.greaterThan(waitOf(error), maxWait)
      ? withMessage(
          error,
          `${error.message} (Not retried: the provider asks for ${Duration.format(waitOf(error))}, and maxWait is ${Duration.format(maxWait)}.)`
        )
      : error
  return (request, emit) =>
    Effect.suspend(() => {
      const delivery = new Delivery(emit)
      return Effect.suspend(() => inner(request, delivery.emit)).pipe(
        Effect.retry({ schedule: policy, while: () => !delivery.begun }),
        Effect.mapError(explained)
      )
    })
}
