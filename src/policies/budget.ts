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
import { type Reservation, worstCase } from "./worstCase.js"

/**
 * The cap of `Policy.budget`, and what happens to calls that have no price or have to wait.
 *
 * @since 0.1.0
 */
export interface BudgetOptions {
  /** The cap, in US dollars. */
  readonly usd: number
  /** Allows models that have no known price. Their calls count only if the provider states a cost. Default: `false`. */
  readonly allowUnpriced?: boolean | undefined
  /** How long a call waits for money that the calls in flight have reserved. Default: 10 minutes. */
  readonly maxWait?: Duration.DurationInput | undefined
}

const dollars = (amount: number): string => `$${Number(amount.toPrecision(4))}`

/** Rounding must not refuse a call that was fitted to the last cent. */
const ROUNDING = 1e-12

export const withBudget = (
  inner: ModelCall,
  models: ReadonlyArray<ModelInfo>,
  ledger: Ledger,
  options: BudgetOptions
): ModelCall => {
  const { allowUnpriced = false, maxWait = "10 minutes" } = options
  const unpriced = models.find(({ pricing }) => pricing === undefined)
  const who = { provider: (unpriced ?? models[0])?.provider, model: (unpriced ?? models[0])?.model }
  const budgetError = (message: string): BudgetError => new BudgetError({ ...who, message })
  if (!allowUnpriced && (unpriced !== undefined || models.length === 0)) {
    const advice = "Give its layer entry.pricing, or give the budget allowUnpriced."
    return () => budgetError(`${unpriced?.model ?? "This engine"} has no price, so a budget cannot hold it. ${advice}`)
  }

  /**
   * Reserves money for a call. Only money that is already spent can lower its `maxTokens` or get it refused. If the
   * money is merely reserved by other calls, it waits for them, since they usually cost less than they reserved.
   */
  const reserve = (
    fit: (available: number) => Reservation,
    onReserved: (reservation: Reservation) => void
  ): Effect.Effect<Reservation, BudgetError> =>
    Effect.suspend(() => {
      const reservation = fit(ledger.unspent)
      if (reservation.dollars > ledger.unspent + ROUNDING) {
        const left = dollars(Math.max(0, ledger.unspent))
        return budgetError(
          `The budget of ${dollars(ledger.cap)} has ${left} left, and this call may cost ${dollars(reservation.dollars)}.`
        )
      }
      if (!ledger.tryReserve(reservation))
        return Effect.flatMap(ledger.queue.nextChange(), () => reserve(fit, onReserved))
      onReserved(reservation)
      return Effect.succeed(reservation)
    })

  return Effect.fnUntraced(function* (request, emit) {
    const now = yield* Clock.currentTimeMillis
    const outer = yield* OnUnfinishedReply
    const meter = new Meter(models, request, now)
    let reserved: Reservation | undefined
    const call = ({ maxTokens }: Reservation): ReturnType<ModelCall> =>
      inner(
        maxTokens === undefined ? request : { ...request, options: { ...request.options, maxTokens } },
        emit &&
          ((events) => {
            meter.observe(events)
            return emit(events)
          })
      ).pipe(
        Effect.provideService(OnUnfinishedReply, (reply) => {
          meter.chargeUnfinished(reply)
          return outer(reply)
        }),
        Effect.map((response) =>
          withWarnings(
            response,
            maxTokens === undefined ? [] : [`maxTokens was lowered to ${maxTokens} to stay within the budget.`]
          )
        )
      )
    return yield* ledger.queue
      .whenFirst(reserve(worstCase(models, request, now), (reservation) => (reserved = reservation)))
      .pipe(
        Effect.timeoutFail({
          duration: maxWait,
          onTimeout: () =>
            budgetError(`Calls in flight have held the budget for ${Duration.format(maxWait)} (maxWait).`)
        }),
        Effect.flatMap(call),
        Effect.onExit((exit) => Effect.sync(() => reserved && ledger.settle(reserved, meter.close(exit))))
      )
  })
}
