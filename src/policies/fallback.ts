import * as Clock from "effect/Clock"
import * as Duration from "effect/Duration"
import * as Effect from "effect/Effect"
import * as Either from "effect/Either"
import type { EngineError } from "../core/EngineError.js"
import { type ModelCall, fromModelCall, type Service, toModelCall } from "../core/service.js"
import { routeBatches } from "./batches.js"
import { isRetryable } from "./retry.js"
import { StreamProgress, withMessage, withWarnings } from "./wrap.js"

/**
 * Which errors make `Policy.fallback` try the next engine, and how long it avoids one that has failed.
 *
 * @since 0.1.0
 */
export interface FallbackOptions {
  /**
   * The errors that make a call go to the next engine. Default: `RateLimitError`, `QuotaError`, `TransientError` and
   * `ContextOverflowError`. Any list also covers a model that lacks a provider tool.
   */
  readonly on?: ReadonlyArray<EngineError["_tag"]> | ((error: EngineError) => boolean) | undefined
  /** How long a failed engine is tried last, unless its provider asks for a specific wait. Default: 30 seconds. */
  readonly cooldown?: Duration.DurationInput | undefined
}

interface Candidate {
  readonly name: string
  readonly engine: Service
  readonly callModel: ModelCall
  /** When its cooldown ends, in epoch milliseconds. It is 0 while the engine is healthy. */
  cooldownEnd: number
}

interface Failure {
  readonly candidate: Candidate
  readonly error: EngineError
}

const DEFAULT_ERRORS: ReadonlyArray<EngineError["_tag"]> = [
  "RateLimitError",
  "QuotaError",
  "TransientError",
  "ContextOverflowError"
]
/** These errors are about one request and not about the engine's health, so they start no cooldown. */
const REQUEST_SPECIFIC: ReadonlyArray<EngineError["_tag"]> = ["ContextOverflowError", "RequestError", "BudgetError"]

const describe = ({ candidate, error }: Failure): string => `${candidate.name}: ${error._tag}: ${error.message}`

const retryAfterOf = (error: EngineError): number | undefined =>
  isRetryable(error) && error.retryAfter ? Duration.toMillis(error.retryAfter) : undefined

/**
 * Makes one error that lists every failure. If all engines were tried, it takes the type of the error that can be
 * retried soonest, so that a retry policy around the fallback still works.
 */
const combineFailures = (failures: ReadonlyArray<Failure>, last: EngineError, exhausted: boolean): EngineError => {
  if (failures.length === 1) return last
  const retryable = exhausted ? failures.map(({ error }) => error).filter(isRetryable) : []
  const [soonest = last] = retryable.sort((a, b) => (retryAfterOf(a) ?? 0) - (retryAfterOf(b) ?? 0))
  return withMessage(soonest, `No engine answered. ${failures.map(describe).join(" | ")}`)
}

export const withFallback = (
  engines: ReadonlyArray<Service>,
  { on = DEFAULT_ERRORS, cooldown = "30 seconds" }: FallbackOptions
): Service => {
  const shouldFallBack =
    typeof on === "function"
      ? on
      : (error: EngineError) => on.includes(error._tag) || (error._tag === "RequestError" && error.unsupported === true)
  const cooldownMs = Duration.toMillis(cooldown)
  const candidates = engines.map((engine, index): Candidate => {
    const [model] = engine.models
    return {
      name: model ? `${model.provider}/${model.model}` : `engine ${index + 1}`,
      engine,
      callModel: toModelCall(engine),
      cooldownEnd: 0
    }
  })

  /** Counts on the engine that would answer. A failure starts no cooldown, since counting has limits of its own. */
  const countTokens: Service["countTokens"] = (request) =>
    Effect.flatMap(Clock.currentTimeMillis, (now) =>
      candidates
        .toSorted((a, b) => Number(a.cooldownEnd > now) - Number(b.cooldownEnd > now))
        .map(({ engine }) => engine.countTokens(request))
        .reduce((first, next) => Effect.catchIf(first, shouldFallBack, () => next))
    )

  return fromModelCall(
    engines.flatMap((engine) => engine.models),
    Effect.fnUntraced(function* (request, emit) {
      const progress = new StreamProgress(emit)
      const failures: Array<Failure> = []
      const untried = [...candidates]
      for (;;) {
        const now = yield* Clock.currentTimeMillis
        // Take the first engine that is not cooling down. If all are, try the first of them anyway.
        const [candidate] = untried.splice(
          Math.max(
            0,
            untried.findIndex(({ cooldownEnd }) => cooldownEnd <= now)
          ),
          1
        )
        if (candidate === undefined) return yield* Effect.dieMessage("A fallback needs an engine.")
        // This call tests whether a failed engine has recovered. Extending the cooldown keeps other calls away until it
        // has succeeded.
        if (candidate.cooldownEnd !== 0) candidate.cooldownEnd = Math.max(candidate.cooldownEnd, now + cooldownMs)

        const outcome = yield* Effect.either(candidate.callModel(request, progress.emit))
        if (Either.isRight(outcome)) {
          candidate.cooldownEnd = 0
          const skipped = untried.filter((other) => candidates.indexOf(other) < candidates.indexOf(candidate))
          return withWarnings(outcome.right, [
            ...failures.map((failure) => `Fell back from ${describe(failure)}`),
            ...skipped.map(({ name }) => `Skipped ${name}, which is cooling down.`)
          ])
        }
        const error = outcome.left
        failures.push({ candidate, error })
        if (shouldFallBack(error) && !REQUEST_SPECIFIC.includes(error._tag)) {
          candidate.cooldownEnd = (yield* Clock.currentTimeMillis) + (retryAfterOf(error) ?? cooldownMs)
        }
        const mayTryNext = shouldFallBack(error) && !progress.hasOutput
        if (!mayTryNext || untried.length === 0) return yield* combineFailures(failures, error, mayTryNext)
      }
    }),
    { countTokens, batches: routeBatches(engines) }
  )
}
