import * as Duration from "effect/Duration"
import * as Effect from "effect/Effect"
import type * as Exit from "effect/Exit"
import { BudgetError, type TransientError } from "../core/EngineError.js"
import { FairQueue } from "./fairQueue.js"
import type { Balance, BudgetReport, Charge, Hold, Ledger, LedgerEntry, Period } from "./ledger.js"

/**
 * The cap of `Policy.budget`, and what happens to calls that have no price or have to wait.
 *
 * @since 0.1.0
 */
export interface BudgetOptions {
  /** The cap, in US dollars. */
  readonly usd: number
  /** Renews the cap at the start of each day or month, in UTC. Default: it is never renewed. */
  readonly period?: Period | undefined
  /** Allows models that have no known price. Their calls count only if the provider states a cost. Default: `false`. */
  readonly allowUnpriced?: boolean | undefined
  /** How long a call waits for money that the calls in flight have reserved. Default: 10 minutes. */
  readonly maxWait?: Duration.DurationInput | undefined
}

/** Any work that costs money, as a budget sees it. */
export interface Expense<Plan extends { readonly dollars: number }, A, E, R> {
  /** The model that errors name, and that is charged if the process dies. */
  readonly who: { readonly provider?: string | undefined; readonly model?: string | undefined }
  /** The most that the work can cost. It may be scaled down to the money that is left. */
  readonly fit: (available: number) => Plan
  readonly run: (plan: Plan) => Effect.Effect<A, E, R>
  /** What the work has really cost, however it ended. It is asked only if the work was started. */
  readonly charges: (exit: Exit.Exit<A, E>) => ReadonlyArray<Charge>
}

const dollars = (amount: number): string => `$${Number(amount.toPrecision(4))}`

export const unpricedError = (who: Expense<never, unknown, unknown, unknown>["who"]): BudgetError => {
  const advice = "Give its layer entry.pricing, or give the budget allowUnpriced."
  const message = `${who.model ?? "This engine"} has no price, so a budget cannot hold it. ${advice}`
  return new BudgetError({ ...who, message })
}

/** Rounding must not refuse a call that was fitted to the last cent. */
const ROUNDING = 1e-12

/** What a call needs of a cap. */
export type Spender = Pick<Cap, "options" | "spend">

/** Keeps spending below a cap: work reserves the most that it could cost, and is charged its real cost when it ends. */
export class Cap {
  readonly #queue: FairQueue
  readonly report: Effect.Effect<BudgetReport>

  constructor(
    readonly options: BudgetOptions,
    readonly ledger: Ledger
  ) {
    this.#queue = new FairQueue(ledger)
    this.report = Effect.map(ledger.totals, (totals) => ({ cap: options.usd, ...totals }))
  }

  spend<Plan extends { readonly dollars: number }, A, E, R>(
    expense: Expense<Plan, A, E, R>
  ): Effect.Effect<A, E | BudgetError | TransientError, R> {
    const { maxWait = "10 minutes" } = this.options
    const onTimeout = (): BudgetError =>
      new BudgetError({
        ...expense.who,
        message: `Calls in flight have held the budget for ${Duration.format(maxWait)} (maxWait).`
      })
    return Effect.uninterruptibleMask((restore) => {
      const entry = this.ledger.open()
      const settle = (charges: ReadonlyArray<Charge>): Effect.Effect<void> =>
        Effect.map(entry.settle(charges), () => this.#queue.notify())
      const reserve = this.#queue.whenFirst(this.#reserve(entry, expense))
      return restore(Effect.timeoutFail(reserve, { duration: maxWait, onTimeout })).pipe(
        Effect.onError(() => settle([])),
        Effect.flatMap((plan) =>
          Effect.onExit(restore(Effect.suspend(() => expense.run(plan))), (exit) => settle(expense.charges(exit)))
        )
      )
    })
  }

  /**
   * Only money that is already spent can scale work down or get it refused. If the money is merely reserved by other
   * calls, it waits for them, since they usually cost less than they reserved.
   */
  #reserve<Plan extends { readonly dollars: number }>(
    entry: LedgerEntry,
    { who, fit }: Pick<Expense<Plan, unknown, unknown, unknown>, "who" | "fit">
  ): Effect.Effect<Plan, BudgetError | TransientError> {
    const { usd, period } = this.options
    const attempt: Effect.Effect<Plan, BudgetError | TransientError> = Effect.suspend(() => {
      const nextChange = this.#queue.watch()
      const decide = ({ spent, reserved }: Balance): readonly [typeof attempt, Hold?] => {
        const unspent = usd - spent
        const plan = fit(unspent)
        if (plan.dollars > unspent + ROUNDING) {
          const budget = `The budget of ${dollars(usd)}${period ? ` a ${period}` : ""}`
          const message = `${budget} has ${dollars(Math.max(0, unspent))} left, and this call may cost ${dollars(plan.dollars)}.`
          return [Effect.fail(new BudgetError({ ...who, message }))]
        }
        if (reserved > 0 && plan.dollars > 0 && plan.dollars > unspent - reserved)
          return [Effect.flatMap(nextChange(), () => attempt)]
        const { provider = "unknown", model = "unknown" } = who
        return [Effect.succeed(plan), { provider, model, dollars: plan.dollars }]
      }
      return Effect.flatten(entry.reserve(decide))
    })
    return attempt
  }
}
