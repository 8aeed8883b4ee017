import * as Clock from "effect/Clock"
import * as Duration from "effect/Duration"
import * as Effect from "effect/Effect"
import { BudgetError } from "../core/EngineError.js"
import type { ModelInfo } from "../core/options.js"
import type { ModelCall } from "../core/service.js"
import { OnUnfinishedReply } from "../core/unfinished.js"
import type { Ledger } from "./ledger.js"
import { Meter } from "./meter.js"
import { withWarnings } from "./wrap.js"
import { type WorstCase, worstCase } from "./worstCase.js"

/** @since 0.1.0 */
export interface BudgetOptions {
  /** The cap, in US dollars. */
  readonly usd: number
  /** Lets a model without a price through. It then counts only for a cost that its provider states. */
  readonly allowUnpriced?: boolean | undefined
  /** How long a call waits for money that the calls in flight have reserved. Default: 10 minutes. */
  readonly maxWait?: Duration.DurationInput | undefined
}

const dollars = (amount: number): string => `$${Number(amount.toPrecision(4))}`

/** Rounding must not refuse a call that was fitted to the last cent. */
const ROUNDING = 1e-12

export const capped = (
  inner: ModelCall,
  models: ReadonlyArray<ModelInfo>,
  ledger: Ledger,
  options: BudgetOptions
): ModelCall => {
  const { allowUnpriced = false, maxWait = "10 minutes" } = options
  const unpriced = models.find(({ pricing }) => pricing === undefined)
  const who = { provider: (unpriced ?? models[0])?.provider, model: (unpriced ?? models[0])?.model }
  const refusal = (message: string): BudgetError => new BudgetError({ ...who, message })
  if (!allowUnpriced && (unpriced !== undefined || models.length === 0)) {
    const advice = "Give its layer entry.pricing, or give the budget allowUnpriced."
    return () => refusal(`${unpriced?.model ?? "This engine"} has no price, so a budget cannot hold it. ${advice}`)
  }

  /** A call is cut down or refused only for money that is really spent; for reserved money it waits. */
  const reserve = (
    fit: (available: number) => WorstCase,
    onHeld: (hold: WorstCase) => void
  ): Effect.Effect<WorstCase, BudgetError> =>
    Effect.suspend(() => {
      const hold = fit(ledger.unspent)
      if (hold.dollars > ledger.unspent + ROUNDING) {
        const left = dollars(Math.max(0, ledger.unspent))
        return refusal(
          `The budget of ${dollars(ledger.cap)} has ${left} left, and this call may cost ${dollars(hold.dollars)}.`
        )
      }
      if (!ledger.tryHold(hold)) return Effect.flatMap(ledger.queue.nextChange(), () => reserve(fit, onHeld))
      onHeld(hold)
      return Effect.succeed(hold)
    })

  return Effect.fnUntraced(function* (request, emit) {
    const now = yield* Clock.currentTimeMillis
    const outer = yield* OnUnfinishedReply
    const meter = new Meter(models, request, now)
    let held: WorstCase | undefined
    const call = ({ maxTokens }: WorstCase): ReturnType<ModelCall> =>
      inner(
        maxTokens === undefined ? request : { ...request, options: { ...request.options, maxTokens } },
        emit &&
          ((events) => {
            meter.saw(events)
            return emit(events)
          })
      ).pipe(
        Effect.provideService(OnUnfinishedReply, (reply) => {
          meter.unfinished(reply)
          outer(reply)
        }),
        Effect.map((response) =>
          withWarnings(
            response,
            maxTokens === undefined ? [] : [`maxTokens was lowered to ${maxTokens} to stay within the budget.`]
          )
        )
      )
    return yield* ledger.queue.atFront(reserve(worstCase(models, request, now), (hold) => (held = hold))).pipe(
      Effect.timeoutFail({
        duration: maxWait,
        onTimeout: () => refusal(`Calls in flight have held the budget for ${Duration.format(maxWait)} (maxWait).`)
      }),
      Effect.flatMap(call),
      Effect.onExit((exit) => Effect.sync(() => held && ledger.settle(held, meter.close(exit))))
    )
  })
}
