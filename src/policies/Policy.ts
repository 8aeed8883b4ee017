/**
 * Retries, fallback, rate limits and budgets. Each wraps an `Engine` layer, holds for `chat` and `stream`, and composes
 * with the others.
 *
 * @since 0.1.0
 */
import * as Context from "effect/Context"
import * as Effect from "effect/Effect"
import * as Layer from "effect/Layer"
import type * as Schedule from "effect/Schedule"
import { ConfigurationError } from "../core/EngineError.js"
import type { ModelInfo } from "../core/options.js"
import { Engine, type ModelCall } from "../core/service.js"
import { type BudgetOptions, capped } from "./budget.js"
import { type FallbackOptions, fallingBack } from "./fallback.js"
import { type BudgetReport, Ledger } from "./ledger.js"
import { limited, type RateLimitOptions } from "./rateLimit.js"
import * as Retry from "./retry.js"
import { around, type Policy } from "./wrap.js"

export type { RetryOptions } from "./retry.js"
export type { BudgetOptions, BudgetReport, FallbackOptions, Policy, RateLimitOptions }

/**
 * Retries `RateLimitError` and `TransientError`. A stream is retried only while nothing real has been delivered.
 *
 * @since 0.1.0
 */
export const retry =
  (options: Retry.RetryOptions = {}): Policy =>
  (engine) =>
    Layer.provideMerge(
      around((inner) => Effect.succeed(Retry.retrying(inner, options))),
      engine
    )

/**
 * The schedule of `retry`, for `Effect.retry`. It honours `retryAfter`, and stops at any other error.
 *
 * @since 0.1.0
 */
export const schedule = (options: Omit<Retry.RetryOptions, "schedule"> = {}): Schedule.Schedule<unknown> =>
  Retry.schedule(options)

/**
 * Asks the next engine when one fails before it has delivered anything.
 *
 * @since 0.1.0
 */
export function fallback<Layers extends ReadonlyArray<Layer.Layer<Engine, unknown, unknown>>>(
  engines: Layers,
  options?: FallbackOptions
): Layer.Layer<Engine, Layer.Layer.Error<Layers[number]> | ConfigurationError, Layer.Layer.Context<Layers[number]>>
export function fallback<E, R>(
  engines: ReadonlyArray<Layer.Layer<Engine, E, R>>,
  options: FallbackOptions = {}
): Layer.Layer<Engine, E | ConfigurationError, R> {
  if (engines.length === 0)
    return Layer.fail(new ConfigurationError({ message: "Policy.fallback needs at least one engine." }))
  const built = Effect.forEach(engines, (engine) => Effect.map(Layer.build(engine), Context.get(Engine)))
  return Layer.scoped(
    Engine,
    Effect.map(built, (services) => fallingBack(services, options))
  )
}

const atLeast = (
  least: number,
  values: Readonly<Record<string, number | undefined>>
): Effect.Effect<void, ConfigurationError> => {
  const wrong = Object.entries(values).find(([, value]) => value !== undefined && !(value >= least))
  return wrong
    ? new ConfigurationError({ message: `${wrong[0]} must be ${least} or more, not ${String(wrong[1])}.` })
    : Effect.void
}

/**
 * Holds calls back, in order of arrival. A call that waits can be interrupted.
 *
 * @since 0.1.0
 */
export const rateLimit =
  (options: RateLimitOptions): Policy<never, ConfigurationError> =>
  (engine) =>
    Layer.provideMerge(
      around((inner) => Effect.map(atLeast(1, { ...options }), () => limited(inner, options))),
      engine
    )

const Account: unique symbol = Symbol.for("effect-switchyard/Policy/Budget")

/**
 * A cap that several engines can share.
 *
 * @since 0.1.0
 */
export interface SharedBudget {
  readonly report: Effect.Effect<BudgetReport>
  readonly [Account]: (inner: ModelCall, models: ReadonlyArray<ModelInfo>) => ModelCall
}

/** @since 0.1.0 */
export class Budget extends Context.Tag("effect-switchyard/Policy/Budget")<Budget, SharedBudget>() {}

/** @since 0.1.0 */
export const makeBudget = (options: BudgetOptions): Effect.Effect<SharedBudget, ConfigurationError> =>
  Effect.map(atLeast(0, { usd: Number.isFinite(options.usd) ? options.usd : NaN }), () => {
    const ledger = new Ledger(options.usd)
    return { report: ledger.report, [Account]: (inner, models) => capped(inner, models, ledger, options) }
  })

/**
 * A cap in US dollars that holds under concurrency: each call reserves its worst case, and is settled when it ends.
 * Given options, each build of the layer has a cap of its own; give it the result of `makeBudget` to share one.
 *
 * @since 0.1.0
 */
export const budget =
  (cap: BudgetOptions | SharedBudget): Policy<Budget, ConfigurationError> =>
  (engine) =>
    around((inner, models) => Effect.map(Budget, (shared) => shared[Account](inner, models))).pipe(
      Layer.provideMerge(Layer.effect(Budget, Account in cap ? Effect.succeed(cap) : makeBudget(cap))),
      Layer.provideMerge(engine)
    )

/**
 * What the nearest budget has spent so far, by model.
 *
 * @since 0.1.0
 */
export const spending: Effect.Effect<BudgetReport, never, Budget> = Effect.flatMap(Budget, (shared) => shared.report)
