import * as Clock from "effect/Clock"
import * as Effect from "effect/Effect"
import type { ModelInfo, Request } from "../core/options.js"
import type { Response } from "../core/Response.js"
import type { ModelCall } from "../core/service.js"
import { type Spender, unpricedError } from "./cap.js"
import { Meter } from "./meter.js"
import { withWarnings } from "./wrap.js"
import { type Reservation, worstCase } from "./worstCase.js"

const within = (request: Request, { maxTokens, maxToolUses }: Reservation): Request => ({
  ...request,
  ...(maxTokens !== undefined && { options: { ...request.options, maxTokens } }),
  // Of two budgets around one engine, the tighter holds.
  ...(maxToolUses !== undefined && { maxToolUses: Math.min(maxToolUses, request.maxToolUses ?? Infinity) })
})

const warningsOf = ({ maxTokens, maxToolUses = Infinity }: Reservation, response: Response): ReadonlyArray<string> => [
  ...(maxTokens === undefined ? [] : [`maxTokens was lowered to ${maxTokens} to stay within the budget.`]),
  ...((response.providerToolCalls?.length ?? 0) < maxToolUses
    ? []
    : [`The budget allowed this call ${maxToolUses} uses of each provider tool, and the model may have wanted more.`])
]

/** Counts an engine's calls against a cap, and lowers the `maxTokens` of one that would not fit otherwise. */
export const withBudget = (inner: ModelCall, models: ReadonlyArray<ModelInfo>, cap: Spender): ModelCall => {
  const { allowUnpriced = false } = cap.options
  const unpriced = models.find(({ pricing }) => pricing === undefined)
  const who = { provider: (unpriced ?? models[0])?.provider, model: (unpriced ?? models[0])?.model }
  if (!allowUnpriced && (unpriced !== undefined || models.length === 0)) return () => unpricedError(who)

  return Effect.fnUntraced(function* (request, emit) {
    const now = yield* Clock.currentTimeMillis
    const meter = new Meter(models, request, now)
    const call = (reservation: Reservation): ReturnType<ModelCall> =>
      Effect.map(meter.watch(inner)(within(request, reservation), emit), (response) =>
        withWarnings(response, warningsOf(reservation, response))
      )
    return yield* cap.spend({
      who,
      fit: worstCase(models, request, now),
      run: call,
      charges: (exit) => meter.close(exit)
    })
  })
}
