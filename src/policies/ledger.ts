import * as Effect from "effect/Effect"
import type { Usage } from "../core/Response.js"
import { add, makeUsage } from "../core/spending.js"
import { FairQueue } from "./fairQueue.js"

/**
 * Amounts are US dollars.
 *
 * @since 0.1.0
 */
export interface BudgetReport {
  readonly cap: number
  readonly spent: number
  /** Held for the calls in flight. */
  readonly reserved: number
  /** By `provider/model`. */
  readonly byModel: Readonly<Record<string, { readonly calls: number; readonly spent: number; readonly usage: Usage }>>
}

export interface Charge {
  readonly provider: string
  readonly model: string
  readonly usage: Usage
  readonly dollars: number
}

export interface Hold {
  readonly dollars: number
}

/** The account behind a budget. */
export class Ledger {
  readonly queue = new FairQueue()
  readonly #holds = new Set<Hold>()
  readonly #byModel = new Map<string, BudgetReport["byModel"][string]>()
  #reserved = 0
  #spent = 0

  constructor(readonly cap: number) {}

  /** What is left if the calls in flight spend nothing. */
  get unspent(): number {
    return this.cap - this.#spent
  }

  /** Holds money for a call, unless the calls in flight may need it. */
  tryHold(hold: Hold): boolean {
    if (this.#holds.size > 0 && hold.dollars > 0 && hold.dollars > this.unspent - this.#reserved) return false
    this.#holds.add(hold)
    this.#reserved += hold.dollars
    return true
  }

  settle(hold: Hold, charges: ReadonlyArray<Charge>): void {
    this.#holds.delete(hold)
    this.#reserved = this.#holds.size === 0 ? 0 : this.#reserved - hold.dollars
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
