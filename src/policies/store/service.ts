// The root import reaches this file, so it must not import SQL, not even its types.
import * as Context from "effect/Context"
import * as Effect from "effect/Effect"
import * as Option from "effect/Option"
import { ConfigurationError, type TransientError } from "../../core/EngineError.js"
import type { Charge, Ledger, Period } from "../ledger.js"
import type { RateLimitOptions } from "../rateLimit.js"
import type { Window } from "../window.js"

/** What one budget has spent on one model on one day. */
export interface DailySpending extends Charge {
  readonly budget: string
  /** In UTC, as `YYYY-MM-DD`. */
  readonly day: string
  readonly calls: number
}

export interface SpendingFilter {
  readonly budget?: string | undefined
  /** The first day to include, as `YYYY-MM-DD`. */
  readonly since?: string | undefined
}

export interface Store {
  readonly ledger: (name: string, period: Period | undefined) => Ledger
  readonly window: (name: string, limits: RateLimitOptions) => Window
  readonly spending: (filter: SpendingFilter) => Effect.Effect<ReadonlyArray<DailySpending>, TransientError>
}

export const Internals: unique symbol = Symbol.for("effect-switchyard/PolicyStore")

/**
 * The database in which budgets and rate limits with `shared` count. Provide it with `layerSqlite` or `layerPostgres`.
 *
 * @since 0.2.0
 */
export class PolicyStore extends Context.Tag("effect-switchyard/PolicyStore")<
  PolicyStore,
  { readonly [Internals]: Store }
>() {}

/** The store for a policy with this `shared` name. The types demand it only where they can see that there is a name. */
export const storeFor = (name: unknown): Effect.Effect<Store, ConfigurationError> =>
  Effect.flatMap(Effect.serviceOption(PolicyStore), (store) => {
    if (typeof name !== "string" || !/^\P{Cc}{1,200}$/u.test(name)) {
      const message = `shared must be a name of 1 to 200 printable characters, not ${JSON.stringify(name)}.`
      return Effect.fail(new ConfigurationError({ message }))
    }
    if (Option.isSome(store)) return Effect.succeed(store.value[Internals])
    const message = `The shared limit "${name}" needs a store. Provide PolicyStore.layerSqlite or PolicyStore.layerPostgres.`
    return Effect.fail(new ConfigurationError({ message }))
  })

/** What the store's budgets have spent, ordered by budget, day and model. Calls that are still running are left out. */
export const dailySpending = (
  filter: SpendingFilter = {}
): Effect.Effect<ReadonlyArray<DailySpending>, TransientError, PolicyStore> =>
  Effect.flatMap(PolicyStore, (store) => store[Internals].spending(filter))
