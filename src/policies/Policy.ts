/**
 * Retries, fallback, rate limits and budgets. Each wraps an `Engine` layer, holds for `chat` and `stream`, and composes
 * with the others. All but the fallback wrap an `Embedder` layer too.
 *
 * @since 0.1.0
 */
import * as Context from "effect/Context"
import * as Effect from "effect/Effect"
import * as Layer from "effect/Layer"
import type * as Schedule from "effect/Schedule"
import { ConfigurationError } from "../core/EngineError.js"
import { Engine } from "../core/service.js"
import { budgetBatches, retryBatches } from "./batches.js"
import { withBudget } from "./budget.js"
import type { BudgetOptions, Cap } from "./cap.js"
import { openCap, openLimiter } from "./counters.js"
import { sendWithinBudget, sendWithinRate } from "./embeddings.js"
import { type FallbackOptions, withFallback } from "./fallback.js"
import type { BudgetReport } from "./ledger.js"
import { withRateLimit, type RateLimitOptions } from "./rateLimit.js"
import * as Retry from "./retry.js"
import type { PolicyStore } from "./store/service.js"
import { wrapEngine, type Policy } from "./wrap.js"
import { type ModelPolicy, type Wrappers, wrapServices } from "./wrapServices.js"

export type { RetryOptions } from "./retry.js"
export type { BudgetOptions, BudgetReport, FallbackOptions, ModelPolicy, Policy, RateLimitOptions }

/**
 * Retries a call that fails with `RateLimitError` or `TransientError`, with exponential backoff and at least the wait
 * that the provider asks for. A stream is retried only until it has delivered output.
 *
 * @example
 * ```ts
 * import { Anthropic, Policy } from "effect-switchyard"
 *
 * const engine = Anthropic.layer({ model: "claude-sonnet-5-5" }).pipe(Policy.retry({ retries: 5 }))
 * ```
 *
 * @since 0.1.0
 */
export const retry = (options: Retry.RetryOptions = {}): ModelPolicy => {
  const retrying = Retry.retrying(options)
  return wrapServices(
    Effect.succeed({
      engine: wrapEngine(
        (inner) => Effect.succeed(Retry.withRetry(inner, options)),
        (inner) => ({
          countTokens: (request) => retrying(inner.countTokens(request)),
          batches: retryBatches(inner.batches, retrying)
        })
      ),
      embedder:
        ({ send }) =>
        (request) =>
          retrying(Effect.suspend(() => send(request))),
      added: Context.empty()
    })
  )
}

/**
 * The schedule that `retry` uses, for your own `Effect.retry`. It honours `retryAfter`, and stops at any error but
 * `RateLimitError` and `TransientError`. It therefore never retries a tool loop or a team, which fail with errors of
 * their own and would run their tools again: put `retry` on their engine.
 *
 * @since 0.1.0
 */
export const schedule = (options: Omit<Retry.RetryOptions, "schedule"> = {}): Schedule.Schedule<unknown> =>
  Retry.schedule(options)

/**
 * Combines engines so that a call goes to the next one when an engine fails before it has delivered output. An engine
 * that is down or throttled is tried last until its cooldown has passed. The engines' other services are kept, such as
 * a `Budget`; where several have the same one, the first engine's is kept.
 *
 * @example
 * ```ts
 * import { Anthropic, OpenAI, Policy } from "effect-switchyard"
 *
 * const engine = Policy.fallback([
 *   Anthropic.layer({ model: "claude-sonnet-5-5" }),
 *   OpenAI.layer({ model: "gpt-6-luna" })
 * ])
 * ```
 *
 * @since 0.1.0
 */
export function fallback<const Layers extends ReadonlyArray<Layer.Layer<Engine, unknown, unknown>>>(
  engines: Layers,
  options?: FallbackOptions
): Layer.Layer<
  Engine | { [K in keyof Layers]: Layer.Layer.Success<Layers[K]> }[number],
  Layer.Layer.Error<Layers[number]> | ConfigurationError,
  Layer.Layer.Context<Layers[number]>
>
export function fallback<E, R>(
  engines: ReadonlyArray<Layer.Layer<Engine, E, R>>,
  options: FallbackOptions = {}
): Layer.Layer<Engine, E | ConfigurationError, R> {
  if (engines.length === 0)
    return Layer.fail(new ConfigurationError({ message: "Policy.fallback needs at least one engine." }))
  // The engines are part of the layer's own graph, so one that is also used elsewhere in it is built only once.
  const combine = (built: ReadonlyArray<Context.Context<Engine>>): Layer.Layer<Engine, E, R> => {
    const next = engines[built.length]
    if (next) return Layer.flatMap(next, (context) => combine([...built, context]))
    const services = built.reduceRight((later, context) => Context.merge(later, context))
    return Layer.succeedContext(Context.add(services, Engine, withFallback(built.map(Context.get(Engine)), options)))
  }
  const combined = combine([])
  // Effect memoises a flatMap only when it is inside another layer, and every user must see the same cooldowns.
  return Layer.suspend(() => combined)
}

/**
 * Makes a budget or a rate limit count in a `PolicyStore`, across processes and restarts.
 *
 * @since 0.2.0
 */
export interface Shared {
  /** All budgets that have this name count together, and so do all rate limits. Give them the same limits. */
  readonly shared: string | undefined
}

/**
 * Delays calls to stay within limits on requests, tokens and concurrency. Calls start in order of arrival, and one that
 * is waiting can be interrupted. With `shared`, it counts in the `PolicyStore`.
 *
 * @example
 * ```ts
 * import { OpenAI, Policy } from "effect-switchyard"
 *
 * const engine = OpenAI.layer({ model: "gpt-6-luna" }).pipe(
 *   Policy.rateLimit({ requestsPerMinute: 500, concurrency: 20 })
 * )
 * ```
 *
 * @since 0.1.0
 */
export const rateLimit: {
  (options: RateLimitOptions & Shared): ModelPolicy<never, ConfigurationError, PolicyStore>
  (options: RateLimitOptions): ModelPolicy<never, ConfigurationError>
} = ({ shared, ...limits }: RateLimitOptions & Partial<Shared>): ModelPolicy<never, ConfigurationError> =>
  wrapServices(
    Effect.map(openLimiter(limits, shared), (limiter): Wrappers<never> => ({
      engine: wrapEngine((inner) => Effect.succeed(withRateLimit(inner, limiter))),
      embedder: (inner) => sendWithinRate(inner, limiter),
      added: Context.empty()
    }))
  )

const Enforce: unique symbol = Symbol.for("effect-switchyard/Policy/Budget")

/**
 * A spending cap that several engines can share. Make one with `makeBudget`.
 *
 * @since 0.1.0
 */
export interface SharedBudget {
  readonly report: Effect.Effect<BudgetReport>
  readonly [Enforce]: Cap
}

/**
 * The service that `Policy.budget` provides beside the engine. `Policy.spending` reads it.
 *
 * @since 0.1.0
 */
export class Budget extends Context.Tag("effect-switchyard/Policy/Budget")<Budget, SharedBudget>() {}

/**
 * Makes a spending cap to share. Pass it to `Policy.budget` on each engine or embedder that should count against it.
 *
 * @since 0.1.0
 */
export const makeBudget: {
  (options: BudgetOptions & Shared): Effect.Effect<SharedBudget, ConfigurationError, PolicyStore>
  (options: BudgetOptions): Effect.Effect<SharedBudget, ConfigurationError>
} = ({ shared, ...options }: BudgetOptions & Partial<Shared>): Effect.Effect<SharedBudget, ConfigurationError> =>
  Effect.map(openCap(options, shared), (cap) => ({ report: cap.report, [Enforce]: cap }))

/**
 * Caps spending in US dollars, also when calls run concurrently: each call reserves the most that it could cost, and is
 * charged its real cost when it ends. A call that does not fit gets a lower `maxTokens`, or fails with `BudgetError`.
 * Given options, each build of the layer has its own cap; to share one, pass the result of `makeBudget`. With
 * `shared`, it counts in the `PolicyStore`.
 *
 * @example
 * ```ts
 * import { Effect } from "effect"
 * import { Anthropic, Engine, Policy } from "effect-switchyard"
 *
 * const engine = Anthropic.layer({ model: "claude-sonnet-5-5" }).pipe(Policy.budget({ usd: 5 }))
 * const report = Engine.chat("Hello").pipe(Effect.zipRight(Policy.spending), Effect.provide(engine))
 * ```
 *
 * @since 0.1.0
 */
export const budget: {
  (cap: BudgetOptions & Shared): ModelPolicy<Budget, ConfigurationError, PolicyStore>
  (cap: BudgetOptions | SharedBudget): ModelPolicy<Budget, ConfigurationError>
} = (cap: BudgetOptions | SharedBudget): ModelPolicy<Budget, ConfigurationError> =>
  wrapServices(
    Effect.map(Enforce in cap ? Effect.succeed(cap) : makeBudget(cap), (shared): Wrappers<Budget> => ({
      engine: wrapEngine(
        (inner, models) => Effect.succeed(withBudget(inner, models, shared[Enforce])),
        (inner) => ({ batches: budgetBatches(inner.batches, shared[Enforce]) })
      ),
      embedder: (inner) => sendWithinBudget(inner, shared[Enforce]),
      added: Context.make(Budget, shared)
    }))
  )

/**
 * What the nearest budget has spent so far, by model.
 *
 * @since 0.1.0
 */
export const spending: Effect.Effect<BudgetReport, never, Budget> = Effect.flatMap(Budget, (shared) => shared.report)
