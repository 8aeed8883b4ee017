// Checks a policy's options, and opens what it counts in: memory, or the store if it has a `shared` name.
import * as Effect from "effect/Effect"
import { ConfigurationError } from "../core/EngineError.js"
import { type BudgetOptions, Cap } from "./cap.js"
import { memoryLedger } from "./ledger.js"
import { type Limiter, makeLimiter, type RateLimitOptions, type Refuse } from "./rateLimit.js"
import { storeFor } from "./store/service.js"
import { memoryWindow } from "./window.js"

const atLeast = (
  least: number,
  values: Readonly<Record<string, number | undefined>>
): Effect.Effect<void, ConfigurationError> => {
  const wrong = Object.entries(values).find(([, value]) => value !== undefined && !(value >= least))
  return wrong
    ? new ConfigurationError({ message: `${wrong[0]} must be ${least} or more, not ${String(wrong[1])}.` })
    : Effect.void
}

export const openLimiter = (
  limits: RateLimitOptions,
  shared: string | undefined,
  refuse?: Refuse
): Effect.Effect<Limiter, ConfigurationError> =>
  Effect.gen(function* () {
    yield* atLeast(1, { ...limits })
    const window = shared === undefined ? memoryWindow() : (yield* storeFor(shared)).window(shared, limits)
    return makeLimiter(limits, window, refuse)
  })

export const openCap = (options: BudgetOptions, shared: string | undefined): Effect.Effect<Cap, ConfigurationError> =>
  Effect.gen(function* () {
    const { usd, period } = options
    yield* atLeast(0, { usd: Number.isFinite(usd) ? usd : NaN })
    if (![undefined, "day", "month"].includes(period))
      return yield* new ConfigurationError({
        message: `period must be "day" or "month", not ${JSON.stringify(period)}.`
      })
    return new Cap(
      options,
      shared === undefined ? memoryLedger(period) : (yield* storeFor(shared)).ledger(shared, period)
    )
  })
