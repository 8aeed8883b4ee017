import * as Clock from "effect/Clock"
import * as Effect from "effect/Effect"
import type { TransientError } from "../core/EngineError.js"
import type { Usage } from "../core/Response.js"
import { add, makeUsage } from "../core/spending.js"

/**
 * What a budget has spent and reserved so far, in the current period if it has one. All amounts are US dollars.
 *
 * @since 0.1.0
 */
export interface BudgetReport {
  readonly cap: number
  readonly spent: number
  /** What is set aside for the calls that are still running. */
  readonly reserved: number
  /** The totals of each model, keyed by `provider/model`. */
  readonly byModel: Readonly<Record<string, { readonly calls: number; readonly spent: number; readonly usage: Usage }>>
  /** Set when the budget's store cannot be reached. The figures are then the last that this process has seen. */
  readonly stale?: true
}

export type Totals = Omit<BudgetReport, "cap">
export type Balance = Pick<Totals, "spent" | "reserved">

/** The money that is set aside for one call, and the model that it is charged to if the call is never settled. */
export interface Hold {
  readonly provider: string
  readonly model: string
  readonly dollars: number
}

/** What one attempt on one model used and cost. */
export interface Charge extends Hold {
  readonly usage: Usage
}

/** One call's place in a ledger. */
export interface LedgerEntry {
  /** In one atomic step, shows `decide` the balance and reserves the hold that it returns beside its result. */
  readonly reserve: <A>(decide: (balance: Balance) => readonly [A, Hold?]) => Effect.Effect<A, TransientError>
  /** Replaces the hold by the real charges. It does nothing if nothing was reserved. */
  readonly settle: (charges: ReadonlyArray<Charge>) => Effect.Effect<void>
}

/** Where a budget keeps what has been spent, and what is reserved for the calls in flight. */
export interface Ledger {
  /** Whether others write to it too, so that it can change without notice. */
  readonly isShared: boolean
  readonly open: () => LedgerEntry
  readonly totals: Effect.Effect<Totals>
}

export type Period = "day" | "month"

/** The UTC day of a time, as `YYYY-MM-DD`. */
export const dayOf = (epochMillis: number): string => new Date(epochMillis).toISOString().slice(0, 10)

/** The first day that counts at this time. Without a period it sorts before every day. */
export const firstDayOf = (period: Period | undefined, epochMillis: number): string =>
  period === undefined ? "" : period === "day" ? dayOf(epochMillis) : `${dayOf(epochMillis).slice(0, 7)}-01`

/** The running totals of one period. */
export class Tally {
  readonly #byModel = new Map<string, Totals["byModel"][string]>()
  #holds = 0
  reserved = 0
  spent = 0

  hold(dollars: number): void {
    this.#holds++
    this.reserved += dollars
  }

  release(dollars: number): void {
    // Rounding must leave nothing reserved after the last call.
    this.reserved = --this.#holds === 0 ? 0 : this.reserved - dollars
  }

  charge({ provider, model, usage, dollars }: Charge, calls = 1): void {
    const name = `${provider}/${model}`
    const before = this.#byModel.get(name) ?? { calls: 0, spent: 0, usage: makeUsage({}) }
    this.#byModel.set(name, {
      calls: before.calls + calls,
      spent: before.spent + dollars,
      usage: add(before, { usage }).usage
    })
    this.spent += dollars
  }

  get totals(): Totals {
    return { spent: this.spent, reserved: this.reserved, byModel: Object.fromEntries(this.#byModel) }
  }
}

/** A ledger for one process. A call is charged to the period in which it started. */
export const memoryLedger = (period: Period | undefined): Ledger => {
  let latest = { firstDay: "", tally: new Tally() }
  const current = Effect.map(Clock.currentTimeMillis, (now) => {
    const firstDay = firstDayOf(period, now)
    if (firstDay > latest.firstDay) latest = { firstDay, tally: new Tally() }
    return latest.tally
  })
  return {
    isShared: false,
    totals: Effect.map(current, (tally) => tally.totals),
    open: () => {
      let held: { readonly tally: Tally; readonly dollars: number } | undefined
      return {
        reserve: (decide) =>
          Effect.map(current, (tally) => {
            const [result, hold] = decide(tally)
            if (hold) {
              held = { tally, dollars: hold.dollars }
              tally.hold(hold.dollars)
            }
            return result
          }),
        settle: (charges) =>
          Effect.sync(() => {
            held?.tally.release(held.dollars)
            for (const charge of charges) held?.tally.charge(charge)
          })
      }
    }
  }
}
