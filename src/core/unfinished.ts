import * as Context from "effect/Context"
import * as Effect from "effect/Effect"
import * as Layer from "effect/Layer"
import type { Part } from "./Message.js"
import type { ModelInfo, Request } from "./options.js"
import { summarize } from "./parts.js"
import { costOf } from "./pricing.js"
import type { Cost, Usage } from "./Response.js"
import { add, makeCost, makeUsage, promptTokens, type Spending } from "./spending.js"
import { estimateOfBytes, promptEstimate, utf8Length } from "./tokens.js"

/**
 * What had arrived of a reply that was interrupted or broke off, and what it used. The provider bills it all the same.
 *
 * @since 0.2.0
 */
export interface UnfinishedReply {
  readonly provider: string
  readonly model: string
  /** The text so far. It can be a little ahead of the last event that was read. */
  readonly content: string
  readonly reasoning: string
  readonly usage: Usage
  /** In US dollars. Absent when the model has no known price. */
  readonly cost?: Cost
  /** The provider had not counted everything yet, so part of `usage` is estimated from the length of the text. */
  readonly estimated: boolean
}

/** The parts of a reply that have arrived, and what the provider has counted so far. */
export interface ReplySoFar extends Spending {
  readonly parts: ReadonlyArray<Part>
}

/** Is told of each reply that ends without a response. Whoever sets it passes the reply on to the one set before. */
export class OnUnfinishedReply extends Context.Reference<OnUnfinishedReply>()("effect-switchyard/OnUnfinishedReply", {
  defaultValue: (): ((reply: UnfinishedReply) => Effect.Effect<void>) => () => Effect.void
}) {}

/**
 * Calls `handler` for each attempt that is interrupted or breaks off, with the text so far and what it used. Provide it
 * to one call or to a whole program. The call ends when the handler has, and the handler is not interrupted.
 *
 * @example
 * ```ts
 * import { Effect, Stream } from "effect"
 * import { Engine } from "effect-switchyard"
 *
 * const opening = Stream.runHead(Engine.stream("Tell me a story.")).pipe(
 *   Effect.provide(Engine.onUnfinished(({ content, cost }) => Effect.log(content, cost?.total)))
 * )
 * ```
 *
 * @since 0.2.0
 */
export const onUnfinished = <R = never>(
  handler: (reply: UnfinishedReply) => Effect.Effect<unknown, never, R>
): Layer.Layer<never, never, R> =>
  Layer.effect(
    OnUnfinishedReply,
    Effect.gen(function* () {
      const outer = yield* OnUnfinishedReply
      // A model call that the handler makes must not be reported to the handler again.
      const context = Context.add(yield* Effect.context<R>(), OnUnfinishedReply, outer)
      return (reply) => Effect.flatMap(outer(reply), () => Effect.asVoid(Effect.provide(handler(reply), context)))
    })
  )

/** The provider's counts where it gave any, the prompt's estimate where it gave none, and at least `outputTokens`. */
export const completeUsage = (counted: Usage, request: Request, outputTokens: number): Usage =>
  makeUsage({
    ...(promptTokens(counted) > 0 ? counted : { inputTokens: promptEstimate(request) }),
    outputTokens: Math.max(counted.outputTokens, outputTokens)
  })

const writtenText = (part: Part): string =>
  "text" in part ? part.text : "raw" in part ? part.raw : "arguments" in part ? JSON.stringify(part.arguments) : ""

/** Most providers count the output only at the end of a reply, so what they have not counted is estimated. */
export const unfinishedReply = (
  { provider, model, pricing }: ModelInfo,
  request: Request,
  { parts, ...counted }: ReplySoFar,
  epochMillis: number
): UnfinishedReply => {
  const bytes = parts.reduce((sum, part) => sum + utf8Length(writtenText(part)), 0)
  const usage = completeUsage(counted.usage, request, estimateOfBytes(bytes))
  const listed = pricing && costOf(pricing, usage, epochMillis)
  // The counted cost has the surcharges that the reply named, so only the output that it lacks is added at list price.
  const output = Math.max(0, (listed?.output ?? 0) - (counted.cost?.output ?? 0))
  const estimated = usage.totalTokens !== counted.usage.totalTokens
  const rest = { usage, cost: makeCost(estimated ? { output } : {}) }
  const cost = counted.cost && promptTokens(counted.usage) > 0 ? add(counted, rest).cost : listed
  const { content, reasoning } = summarize(parts)
  return { provider, model, content, reasoning, usage, ...(cost && { cost }), estimated }
}
