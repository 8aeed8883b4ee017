import * as Effect from "effect/Effect"
import type { Usage } from "../core/Response.js"
import { add, makeUsage } from "../core/spending.js"
import { FairQueue } from "./fairQueue.js"
import type { Reservation } from "./worstCase.js"

/**
 * What a budget has spent and reserved so far. All amounts are US dollars.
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
}

/** What one attempt on one model used and cost. */
export interface Charge {
  readonly provider: string
  readonly model: string
  readonly usage: Usage
  readonly dollars: number
}

/** The running totals of a budget: what has been spent, and what is reserved for the calls in flight. */
export class Ledger {
  readonly queue = new FairQueue()
  readonly #reservations = new Set<Reservation>()
  readonly #byModel = new Map<string, BudgetReport["byModel"][string]>()
  #reserved = 0
  #spent = 0

  constructor(readonly cap: number) {}

  /** What is left if the calls in flight spend nothing. */
  get unspent(): number {
    return this.cap - this.#spent
  }

  /** Reserves money for a call. Returns `false` if too much is reserved for the calls in flight. */
  tryReserve(reservation: Reservation): boolean {
    if (this.#reservations.size > 0 && reservation.dollars > 0 && reservation.dollars > this.unspent - this.#reserved)
      return false
    this.#reservations.add(reservation)
    this.#reserved += reservation.dollars
    return true
  }

  /** Releases a call's reservation and records what it really cost. */
  settle(reservation: Reservation, charges: ReadonlyArray<Charge>): void {
    this.#reservations.delete(reservation)
    this.#reserved = this.#reservations.size === 0 ? 0 : this.#reserved - reservation.dollars
    for (const { provider, model, usage, dollars } of charges) {
      const name = `${provider}/${model}`
      const before = this.#byModel.get(name) ?? { calls: 0, spent: 0, usage: makeUsage({}) }
      this.#byModel.set(name, {
        calls: before.calls + 1,
        spent: before.spent + dollars,
        usage: add(before, { usage }).usage
      })
      this.#spent += dollars
    }
    this.queue.notify()
  }

  readonly report: Effect.Effect<BudgetReport> = Effect.sync(() => ({
    cap: this.cap,
    spent: this.#spent,
    reserved: this.#reserved,
    byModel: Object.fromEntries(this.#byModel)
  }))
}
