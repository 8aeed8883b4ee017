// What a rate limit and a budget need to know of a request for embeddings.
import * as Cause from "effect/Cause"
import * as Clock from "effect/Clock"
import * as Effect from "effect/Effect"
import * as Exit from "effect/Exit"
import * as Option from "effect/Option"
import { estimatedTokens, mostTokens } from "../core/embedding/texts.js"
import type { Embeddings, ModelInfo, Request, Send, Sender } from "../core/embedding/types.js"
import type { EngineError } from "../core/EngineError.js"
import { costOf } from "../core/pricing.js"
import { makeUsage } from "../core/spending.js"
import { type Spender, unpricedError } from "./cap.js"
import type { Charge } from "./ledger.js"
import type { Limiter } from "./rateLimit.js"

export const sendWithinRate =
  ({ send }: Sender, limiter: Limiter): Send =>
  (request) =>
    limiter(
      Effect.suspend(() => send(request)),
      { estimate: () => estimatedTokens(request.texts), used: ({ usage }) => usage.inputTokens }
    )

/** A request that was refused is free. One that we interrupted, or whose reply broke off, has probably been billed. */
const wasProcessed = (cause: Cause.Cause<EngineError>): boolean =>
  Option.match(Cause.failureOption(cause), {
    onNone: () => Cause.isInterrupted(cause),
    onSome: ({ status }) => status === 200
  })

const listPrice = ({ pricing }: ModelInfo, inputTokens: number, now: number): number =>
  pricing ? costOf(pricing, makeUsage({ inputTokens }), now).total : 0

/** What a request has cost, however it ended. */
export const embeddingCharges =
  (info: ModelInfo, request: Request, now: number) =>
  (exit: Exit.Exit<Embeddings, EngineError>): ReadonlyArray<Charge> => {
    const { provider, model } = info
    const charge = ({ usage, cost }: Pick<Embeddings, "usage" | "cost">): ReadonlyArray<Charge> => [
      { provider, model, usage: makeUsage(usage), dollars: cost?.total ?? listPrice(info, usage.inputTokens, now) }
    ]
    if (Exit.isSuccess(exit)) return charge(exit.value)
    return wasProcessed(exit.cause) ? charge({ usage: { inputTokens: estimatedTokens(request.texts) } }) : []
  }

export const sendWithinBudget = ({ model: info, send }: Sender, cap: Spender): Send => {
  const who = { provider: info.provider, model: info.model }
  if (info.pricing === undefined && !cap.options.allowUnpriced) return () => unpricedError(who)
  return (request) =>
    Effect.flatMap(Clock.currentTimeMillis, (now) => {
      const plan = { dollars: listPrice(info, mostTokens(request.texts), now) }
      return cap.spend({
        who,
        fit: () => plan,
        run: () => send(request),
        charges: embeddingCharges(info, request, now)
      })
    })
}
