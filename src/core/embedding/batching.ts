// Joins the calls for single texts that Effect has batched into as few requests as the limits allow.
import * as Effect from "effect/Effect"
import * as Exit from "effect/Exit"
import type { EngineError } from "../EngineError.js"
import { makeCost } from "../spending.js"
import { batched } from "./resolver.js"
import { sendRun, withTextIndex } from "./sendRun.js"
import { estimatedTokens, type Run, splitByLimits } from "./texts.js"
import type { Embeddings, EmbedOne, Sender, Slice, WaitingText } from "./types.js"

/** A provider counts only the whole request, so each text gets a share by its length. The shares add up exactly. */
const sharesOf = (
  slice: Slice,
  calls: ReadonlyArray<WaitingText>
): ReadonlyArray<readonly [WaitingText, Embeddings]> => {
  const { offset, vectors, usage, cost, ...common } = slice
  const served = calls.slice(offset, offset + vectors.length)
  const whole = estimatedTokens(served.map(({ input }) => input.text))
  let before = 0
  return served.map((call, index) => {
    const tokensUpTo = (weight: number): number => Math.round((usage.inputTokens * weight) / whole)
    const weight = estimatedTokens([call.input.text])
    const inputTokens = tokensUpTo(before + weight) - tokensUpTo(before)
    before += weight
    const share = usage.inputTokens > 0 ? inputTokens / usage.inputTokens : weight / whole
    return [
      call,
      {
        ...common,
        vectors: vectors.slice(index, index + 1),
        usage: { ...usage, inputTokens },
        ...(cost && { cost: makeCost({ input: cost.total * share }) })
      }
    ]
  })
}

/** Answers calls that have the same options. A text that is too long fails its own call alone. */
const answer = (sender: Sender, calls: ReadonlyArray<WaitingText>): Effect.Effect<void> => {
  const { purpose, dimensions } = calls[0]?.input ?? {}
  const fail = (error: EngineError, { offset, texts }: Run): Effect.Effect<void> =>
    Effect.forEach(
      calls.slice(offset, offset + texts.length),
      (call) => call.complete(Exit.fail(withTextIndex(error, { offset: 0 }))),
      { discard: true }
    )
  const succeed = (slices: ReadonlyArray<Slice>): Effect.Effect<void> =>
    Effect.forEach(
      slices.flatMap((slice) => sharesOf(slice, calls)),
      ([call, embeddings]) => call.complete(Exit.succeed(embeddings)),
      { discard: true }
    )
  return Effect.forEach(
    splitByLimits(
      calls.map(({ input }) => input.text),
      sender.model
    ),
    (run) => Effect.flatMap(sendRun(sender, run, { purpose, dimensions }, fail), succeed),
    { concurrency: sender.concurrency, discard: true }
  )
}

export const resolverFor = (sender: Sender): EmbedOne =>
  batched((calls) => {
    const groups = new Map<string, Array<WaitingText>>()
    for (const call of calls) {
      const key = JSON.stringify([call.input.purpose, call.input.dimensions])
      const group = groups.get(key) ?? []
      groups.set(key, group)
      group.push(call)
    }
    // Effect would report a defect in a resolver to its callers as an interruption.
    return Effect.catchAllCause(
      Effect.forEach(groups.values(), (group) => answer(sender, group), { discard: true }),
      (cause) => Effect.forEach(calls, (call) => call.complete(Exit.failCause(cause)), { discard: true })
    )
  })
