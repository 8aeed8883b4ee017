// What a model call and a request of a batch have in common on the way back.
import type { Profile } from "../catalog/lookup.js"
import type { Part } from "../core/Message.js"
import { isCall, summarize } from "../core/parts.js"
import type { Response } from "../core/Response.js"
import type { Spending } from "../core/spending.js"
import type { PreparedCall } from "../protocols/protocol.js"
import type { ReplyBuilder } from "../protocols/reply/replyBuilder.js"

export const shutdownWarning = ({ id, shutdown }: Profile, now: number): ReadonlyArray<string> =>
  shutdown !== undefined && Date.parse(shutdown) <= now ? [`${id} was due to be shut down on ${shutdown}.`] : []

/** A text that differs from turn to turn of a conversation. */
export const turnOf = ({ messages }: PreparedCall): string => {
  const lastCall = messages.findLast((message) => message.role === "assistant")?.parts.findLast(isCall)
  return `${messages.length} ${lastCall?.id ?? ""}`
}

interface Outcome {
  readonly model: Profile
  readonly protocol: string
  readonly parts: ReadonlyArray<Part>
  readonly spending: Spending
  readonly performance: Response["performance"]
  readonly warnings: ReadonlySet<string>
}

/** The response to a reply that is finished. */
export const responseOf = (reply: ReplyBuilder, outcome: Outcome): Response => {
  const { model, protocol, parts, spending, performance, warnings } = outcome
  const { provider, id } = model
  const findings = reply.findings()
  return {
    provider,
    model: reply.model ?? id,
    ...summarize(parts),
    ...findings,
    ...(reply.contextTokens !== undefined && { contextTokens: reply.contextTokens }),
    stopReason: reply.stopReason,
    rawStopReason: reply.rawStopReason,
    ...spending,
    performance,
    warnings: [...warnings],
    message: {
      role: "assistant",
      parts,
      origin: { provider, protocol, model: id },
      ...(reply.paused && { paused: true }),
      ...(findings.sources && { sources: findings.sources })
    }
  }
}
