// Joins the calls for single texts that Effect has batched into as few requests as the limits allow.
import * as Effect from "effect/Effect"
import * as Request from "effect/Request"
import * as RequestResolver from "effect/RequestResolver"
import type { EngineError } from "../EngineError.js"
import { makeCost } from "../spending.js"
import { sendRun, withTextIndex } from "./sendRun.js"
import { estimatedTokens, type Run, splitByLimits } from "./texts.js"
import type { Embeddings, Options, Sender, Slice } from "./types.js"

export class SingleText extends Request.Class<Embeddings, EngineError, { readonly text: string } & Options> {}

/** A provider counts only the whole request, so each text gets a share by its length. The shares add up exactly. */
const sharesOf = (slice: Slice, calls: ReadonlyArray<SingleText>): ReadonlyArray<readonly [SingleText, Embeddings]> => {
  const { offset, vectors, usage, cost, ...common } = slice
  const served = calls.slice(offset, offset + vectors.length)
  const whole = estimatedTokens(served.map(({ text }) => text))
  let before = 0
  return served.map((call, index) => {
    const tokensUpTo = (weight: number): number => Math.round((usage.inputTokens * weight) / whole)
    const weight = estimatedTokens([call.text])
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
const answer = (sender: Sender, calls: ReadonlyArray<SingleText>): Effect.Effect<void> => {
  const { purpose, dimensions } = calls[0] ?? {}
  const fail = (error: EngineError, { offset, texts }: Run): Effect.Effect<void> =>
    Effect.forEach(
      calls.slice(offset, offset + texts.length),
      (call) => Request.fail(call, withTextIndex(error, { offset: 0 })),
      { discard: true }
    )
  const succeed = (slices: ReadonlyArray<Slice>): Effect.Effect<void> =>
    Effect.forEach(
      slices.flatMap((slice) => sharesOf(slice, calls)),
      ([call, embeddings]) => Request.succeed(call, embeddings),
      { discard: true }
    )
  return Effect.forEach(
    splitByLimits(
      calls.map(({ text }) => text),
      sender.model
    ),
    (run) => Effect.flatMap(sendRun(sender, run, { purpose, dimensions }, fail), succeed),
    { concurrency: sender.concurrency, discard: true }
  )
}

export const resolverFor = (sender: Sender): RequestResolver.RequestResolver<SingleText> =>
  RequestResolver.makeBatched((calls: ReadonlyArray<SingleText>) => {
    const groups = new Map<string, Array<SingleText>>()
    for (const call of calls) {
      const key = JSON.stringify([call.purpose, call.dimensions])
      const group = groups.get(key) ?? []
      groups.set(key, group)
      group.push(call)
    }
    // Effect would report a defect in a resolver to its callers as an interruption.
    return Effect.catchAllCause(
      Effect.forEach(groups.values(), (group) => answer(sender, group), { discard: true }),
      (cause) => Effect.forEach(calls, (call) => Request.failCause(call, cause), { discard: true })
    )
  })
