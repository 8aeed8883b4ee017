/**
 * One service for every embedding model. Provide it with `Providers.embedder`, or with `TestEmbedder.layer`.
 *
 * @since 0.2.0
 */
import * as Effect from "effect/Effect"
import * as Stream from "effect/Stream"
import { sendRun, withTextIndex } from "./embedding/sendRun.js"
import { Embedder, Resolver, type Service } from "./embedding/service.js"
import { findFlaw, type Run, splitByLimits } from "./embedding/texts.js"
import { totalsOf } from "./embedding/totals.js"
import type { Embeddings, Options, Slice } from "./embedding/types.js"
import type { EngineError } from "./EngineError.js"

export { Embedder, make, type Service } from "./embedding/service.js"
export type { Embeddings, MakeOptions, ModelInfo, Options, Request, Slice } from "./embedding/types.js"

const embedderFor = (texts: ReadonlyArray<string>, options: Options): Effect.Effect<Service, EngineError, Embedder> =>
  Effect.flatMap(Embedder, (embedder) => {
    const flaw = findFlaw(texts, options, embedder.model)
    return flaw ? Effect.fail(flaw) : Effect.succeed(embedder)
  })

const sendOrFail = (embedder: Service, run: Run, options: Options): Effect.Effect<ReadonlyArray<Slice>, EngineError> =>
  sendRun(embedder, run, options, (error, failed) => Effect.fail(withTextIndex(error, failed)))

/**
 * Embeds any number of texts, in as many requests as the provider's limits need. The error for a text that is empty or
 * too long has its `textIndex`. Calls for one text each share their requests where Effect's `batching` is on.
 *
 * @example
 * ```ts
 * import { Effect } from "effect"
 * import { Embedder, Providers } from "effect-switchyard"
 * import * as NodeTransport from "effect-switchyard/NodeTransport"
 *
 * const vectors = Embedder.embed(["The Gotthard line", "The Bernina line"], { purpose: "document" }).pipe(
 *   Effect.map(({ vectors }) => vectors),
 *   Effect.provide(Providers.embedder("openai/text-embedding-3-small")),
 *   Effect.provide(NodeTransport.layer())
 * )
 * ```
 *
 * @since 0.2.0
 */
export const embed = (
  texts: string | ReadonlyArray<string>,
  options: Options = {}
): Effect.Effect<Embeddings, EngineError, Embedder> =>
  Effect.gen(function* () {
    const all = typeof texts === "string" ? [texts] : texts
    const embedder = yield* embedderFor(all, options)
    const [text] = all
    if (text !== undefined && all.length === 1) {
      const { purpose, dimensions } = options
      return yield* embedder[Resolver]({ text, purpose, dimensions })
    }
    const { model, concurrency } = embedder
    const runs = splitByLimits(all, model)
    const slices = (yield* Effect.forEach(runs, (run) => sendOrFail(embedder, run, options), { concurrency })).flat()
    return { ...totalsOf(model, slices), vectors: slices.flatMap(({ vectors }) => vectors) }
  })

/**
 * Like `embed`, but gives the vectors request by request, in order. Use it to store a large job as it goes, so that its
 * vectors are not all in memory, and those before a failure are kept.
 *
 * @since 0.2.0
 */
export const stream = (
  texts: ReadonlyArray<string>,
  options: Options = {}
): Stream.Stream<Slice, EngineError, Embedder> =>
  Stream.unwrap(
    Effect.map(embedderFor(texts, options), (embedder) =>
      Stream.fromIterable(splitByLimits(texts, embedder.model)).pipe(
        // A failure waits for its turn, or it would cut off the earlier requests, which are already paid for.
        Stream.mapEffect((run) => Effect.exit(sendOrFail(embedder, run, options)), {
          concurrency: embedder.concurrency
        }),
        Stream.flatMap(Stream.fromIterableEffect)
      )
    )
  )

/**
 * The cosine similarity of two vectors, from -1 to 1, and 0 if one is all zeros. It throws a `RangeError` if their
 * lengths differ, since they cannot then come from the same model.
 *
 * @since 0.2.0
 */
export const similarity = (a: ArrayLike<number>, b: ArrayLike<number>): number => {
  if (a.length !== b.length) throw new RangeError(`Vectors of ${a.length} and ${b.length} dimensions do not compare.`)
  let [product, squaresOfA, squaresOfB] = [0, 0, 0]
  for (let index = 0; index < a.length; index++) {
    const x = a[index] ?? 0
    const y = b[index] ?? 0
    product += x * y
    squaresOfA += x * x
    squaresOfB += y * y
  }
  return product === 0 ? 0 : product / Math.sqrt(squaresOfA * squaresOfB)
}
