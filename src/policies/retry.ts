import * as Duration from "effect/Duration"
import * as Effect from "effect/Effect"
import * as Schedule from "effect/Schedule"
import { type EngineError, RateLimitError, TransientError } from "../core/EngineError.js"
import type { ModelCall } from "../core/service.js"
import { StreamProgress, withMessage } from "./wrap.js"

/**
 * How often `Policy.retry` tries again, and how long it waits in between.
 *
 * @since 0.1.0
 */
export interface RetryOptions {
  /** Attempts after the first. Default: 3. */
  readonly retries?: number | undefined
  /** The first wait, which then doubles, each time with 20% of jitter. Default: 500 milliseconds. */
  readonly initialDelay?: Duration.DurationInput | undefined
  /** The longest wait. When a provider asks for more, the call fails at once. Default: 60 seconds. */
  readonly maxWait?: Duration.DurationInput | undefined
  /**
   * Replaces `retries` and `initialDelay`. If the provider asks for a longer wait than the schedule's, that is used.
   */
  readonly schedule?: Schedule.Schedule<unknown, EngineError> | undefined
}

export const isRetryable = (error: unknown): error is RateLimitError | TransientError =>
  (error instanceof RateLimitError || error instanceof TransientError) && error.retryable !== false

const maxWaitOf = (options: RetryOptions): Duration.Duration => Duration.decode(options.maxWait ?? "60 seconds")

const retryAfterOf = (error: unknown): Duration.Duration =>
  (isRetryable(error) ? error.retryAfter : undefined) ?? Duration.zero

const backoff = (options: RetryOptions): Schedule.Schedule<unknown> =>
  Schedule.exponential(options.initialDelay ?? "500 millis").pipe(
    Schedule.jittered,
    Schedule.modifyDelay((_, delay) => Duration.min(delay, maxWaitOf(options))),
    Schedule.intersect(Schedule.recurs(options.retries ?? 3))
  )

const honourRetryAfter = <In>(
  base: Schedule.Schedule<unknown, In>,
  options: RetryOptions
): Schedule.Schedule<unknown, In> =>
  Schedule.passthrough(base).pipe(
    Schedule.modifyDelay((error, delay) => Duration.max(delay, retryAfterOf(error))),
    Schedule.whileInput(
      (error: In) => isRetryable(error) && Duration.lessThanOrEqualTo(retryAfterOf(error), maxWaitOf(options))
    )
  )

export const schedule = (options: Omit<RetryOptions, "schedule">): Schedule.Schedule<unknown> =>
  honourRetryAfter(backoff(options), options)

/** Retries any work that fails as a model call does, for as long as `mayRepeat` holds. */
export const retrying = (
  options: RetryOptions
): (<A, R>(work: Effect.Effect<A, EngineError, R>, mayRepeat?: () => boolean) => Effect.Effect<A, EngineError, R>) => {
  const policy = honourRetryAfter(options.schedule ?? backoff(options), options)
  const maxWait = maxWaitOf(options)
  const explained = (error: EngineError): EngineError =>
    Duration.greaterThan(retryAfterOf(error), maxWait)
      ? withMessage(
          error,
          `${error.message} (Not retried: the provider asks for ${Duration.format(retryAfterOf(error))}, and maxWait is ${Duration.format(maxWait)}.)`
        )
      : error
  return (work, mayRepeat = () => true) =>
    work.pipe(Effect.retry({ schedule: policy, while: mayRepeat }), Effect.mapError(explained))
}

export const withRetry = (inner: ModelCall, options: RetryOptions): ModelCall => {
  const retry = retrying(options)
  return (request, emit) =>
    Effect.suspend(() => {
      const progress = new StreamProgress(emit)
      return retry(
        Effect.suspend(() => inner(request, progress.emit)),
        () => !progress.hasOutput
      )
    })
}
