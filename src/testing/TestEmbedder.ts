/**
 * An `Embedder` that needs no model, to swap in for a provider in tests.
 *
 * @since 0.2.0
 */
import * as Clock from "effect/Clock"
import * as Context from "effect/Context"
import * as Effect from "effect/Effect"
import * as Layer from "effect/Layer"
import { instrumented } from "../core/embedding/instrumentation.js"
import { Embedder, make } from "../core/embedding/service.js"
import { estimatedTokens } from "../core/embedding/texts.js"
import type { ModelInfo, Request, Send } from "../core/embedding/types.js"
import type { EngineError } from "../core/EngineError.js"
import { costOf } from "../core/pricing.js"
import { makeUsage } from "../core/spending.js"
import { digest } from "../internal/hash.js"

/**
 * The model that the test embedder claims to be, and how it answers.
 *
 * @since 0.2.0
 */
export interface Options extends Partial<ModelInfo> {
  /** Default: 256. */
  readonly dimensions?: number | undefined
  /** Gives the vector of a text. By default, texts are as similar as the words that they share. */
  readonly vector?: ((text: string) => ArrayLike<number>) | undefined
  /** The first requests fail with these, one each. `undefined` lets a request pass. */
  readonly errors?: ReadonlyArray<EngineError | undefined> | undefined
}

/**
 * The service that `layer` provides beside the embedder. `requests` reads it.
 *
 * @since 0.2.0
 */
export class TestEmbedder extends Context.Tag("effect-switchyard/TestEmbedder")<
  TestEmbedder,
  { readonly requests: Effect.Effect<ReadonlyArray<Request>> }
>() {}

/** Counts each word in the dimension of its hash, and scales the vector to length 1. */
const bagOfWords = (text: string, dimensions: number): Float32Array => {
  const counts = new Float32Array(dimensions)
  for (const word of text.toLowerCase().match(/[\p{L}\p{N}]+/gu) ?? [text]) {
    const dimension = parseInt(digest(word).slice(0, 8), 16) % dimensions
    counts[dimension] = (counts[dimension] ?? 0) + 1
  }
  const length = Math.sqrt(counts.reduce((sum, count) => sum + count * count, 0))
  return counts.map((count) => count / length)
}

/**
 * An embedder that gives the same vector for the same text in every run, and counts a token for every four bytes.
 *
 * @example
 * ```ts
 * import { Effect } from "effect"
 * import { Embedder, TestEmbedder } from "effect-switchyard"
 *
 * const sent = Embedder.embed(["night train", "day train"]).pipe(
 *   Effect.zipRight(TestEmbedder.requests),
 *   Effect.provide(TestEmbedder.layer())
 * )
 * ```
 *
 * @since 0.2.0
 */
export const layer = (options: Options = {}): Layer.Layer<Embedder | TestEmbedder> =>
  Layer.syncContext(() => {
    const { dimensions = 256, vector, errors = [], provider = "test", model = "test-embedder", ...facts } = options
    const seen: Array<Request> = []
    const send: Send = (request) =>
      Effect.flatMap(Clock.currentTimeMillis, (now) => {
        const error = errors[seen.push(request) - 1]
        if (error) return Effect.fail(error)
        const usage = { inputTokens: estimatedTokens(request.texts) }
        const vectors = request.texts.map((text) =>
          vector ? Float32Array.from(vector(text)) : bagOfWords(text, request.options.dimensions ?? dimensions)
        )
        const cost = facts.pricing && costOf(facts.pricing, makeUsage(usage), now)
        return Effect.succeed({ provider, model, vectors, usage, ...(cost && { cost }), warnings: [] })
      })
    const info = { provider, model, ...facts }
    return Context.make(Embedder, make({ model: info, send: instrumented(info, send) })).pipe(
      Context.add(TestEmbedder, { requests: Effect.sync(() => [...seen]) })
    )
  })

/**
 * The requests that the test embedder has been sent so far, in order.
 *
 * @since 0.2.0
 */
export const requests: Effect.Effect<ReadonlyArray<Request>, never, TestEmbedder> = Effect.flatMap(
  TestEmbedder,
  (embedder) => embedder.requests
)
