import * as Effect from "effect/Effect"
import * as Exit from "effect/Exit"
import type { EngineError } from "../core/EngineError.js"
import type { EngineEvent } from "../core/EngineEvent.js"
import type { ModelInfo, Request } from "../core/options.js"
import { costOf } from "../core/pricing.js"
import type { Response } from "../core/Response.js"
import type { ModelCall } from "../core/service.js"
import { makeUsage } from "../core/spending.js"
import { estimateOfBytes, messagesEstimate, utf8Length } from "../core/tokens.js"
import { completeUsage, OnUnfinishedReply, type UnfinishedReply } from "../core/unfinished.js"
import type { Charge } from "./ledger.js"

/** Works out what one call has cost, including attempts that failed or were interrupted and so have no response. */
export class Meter {
  readonly #charges: Array<Charge> = []
  /** The bytes of output that were streamed since the last charge. */
  #bytes = 0

  constructor(
    readonly models: ReadonlyArray<ModelInfo>,
    readonly request: Request,
    readonly startedAt: number
  ) {}

  /** Wraps a model call, so that the meter sees its output and its attempts that break off. */
  watch(inner: ModelCall): ModelCall {
    return (request, emit) =>
      Effect.flatMap(OnUnfinishedReply, (outer) =>
        inner(
          request,
          emit &&
            ((events) => {
              this.#observe(events)
              return emit(events)
            })
        ).pipe(
          Effect.provideService(OnUnfinishedReply, (reply) => {
            this.#chargeUnfinished(reply)
            return outer(reply)
          })
        )
      )
  }

  #observe(events: ReadonlyArray<EngineEvent>): void {
    for (const event of events)
      this.#bytes += utf8Length("text" in event ? event.text : "delta" in event ? event.delta : "")
  }

  /** Charges an attempt that ended without a response. */
  #chargeUnfinished({ provider, model, usage, cost }: UnfinishedReply): void {
    this.#charges.push({ provider, model, usage, dollars: cost?.total ?? 0 })
    this.#bytes = 0
  }

  /** Charges an attempt that has no stated cost, by the provider's counts where it gave any and estimates for the rest. */
  #chargeByEstimate({ provider, model, usage: counted }: Omit<Charge, "dollars">, outputTokens: number): void {
    const usage = completeUsage(counted, this.request, outputTokens)
    const ofProvider = this.models.filter((info) => info.provider === provider)
    const { pricing } = ofProvider.find((info) => info.model === model) ?? ofProvider[0] ?? {}
    this.#charges.push({ provider, model, usage, dollars: pricing ? costOf(pricing, usage, this.startedAt).total : 0 })
  }

  /**
   * Gives all charges of the call. A request that the provider rejected is free, but one that we interrupted has
   * probably been processed, so it is charged by estimate.
   */
  close(exit: Exit.Exit<Response, EngineError>): ReadonlyArray<Charge> {
    const [first] = this.models
    if (Exit.isSuccess(exit)) {
      const { provider, model, usage, cost, message } = exit.value
      if (cost) this.#charges.push({ provider, model, usage, dollars: cost.total })
      else this.#chargeByEstimate(exit.value, usage.outputTokens > 0 ? 0 : messagesEstimate([message]))
    } else if (first && (this.#bytes > 0 || (this.#charges.length === 0 && Exit.isInterrupted(exit)))) {
      this.#chargeByEstimate({ ...first, usage: makeUsage({}) }, estimateOfBytes(this.#bytes))
    }
    return this.#charges
  }
}
