import * as Schema from "effect/Schema"
import { CallError } from "../callError.js"
import { Count, filled, maybe, reader, Text } from "../reply/wire.js"
import type { EmbeddingProtocol, EmbeddingReply, RequestLimits } from "./protocol.js"
import { notAVector, toVector } from "./vector.js"
import { VectorExtractor } from "./vectorExtractor.js"

const readReply = reader(
  "a list of embeddings",
  Schema.Struct({
    data: Schema.Array(
      Schema.Struct({
        index: Count,
        embedding: Schema.Union(Schema.Number, Schema.String, Schema.Array(Schema.Number))
      })
    ),
    model: Text,
    usage: maybe(Schema.Struct({ prompt_tokens: Count, total_tokens: Count, cost: Count }))
  })
)

/** A number in place of an embedding is its index in `extracted`. */
const decode = (body: unknown, extracted: ReadonlyArray<Float32Array>): EmbeddingReply => {
  const { data, model, usage } = readReply(body)
  // Some servers leave the index out, or give every embedding the index 0.
  const isIndexed = data.some(({ index }) => index)
  const ordered = isIndexed ? data.toSorted((a, b) => (a.index ?? 0) - (b.index ?? 0)) : data
  if (isIndexed && ordered.some(({ index }, position) => (index ?? 0) !== position))
    throw new CallError("ResponseError", "The indexes of the reply's embeddings do not match the texts.")
  return {
    vectors: ordered.map(({ embedding }) =>
      typeof embedding === "number" ? (extracted[embedding] ?? notAVector()) : toVector(embedding)
    ),
    model: filled(model),
    // A server that does not count says 0, which no text is.
    inputTokens: usage?.prompt_tokens || usage?.total_tokens || undefined,
    statedCost: usage?.cost ?? undefined
  }
}

export interface Dialect extends RequestLimits {
  /** Base64 is a quarter of the size of decimals and quicker to read, but not every server has it. */
  readonly base64?: boolean
  readonly dimensionsField?: "dimensions" | "output_dimension"
}

/** OpenAI's `/embeddings`, which most hosts and local servers have too. */
export const openAiEmbeddings = (
  model: string,
  { base64 = false, dimensionsField = "dimensions", ...limits }: Dialect
): EmbeddingProtocol => ({
  ...limits,
  encode: ({ texts, options }) => ({
    path: "/embeddings",
    body: { model, input: texts, [dimensionsField]: options.dimensions, ...(base64 && { encoding_format: "base64" }) }
  }),
  reader: () => {
    const sink = new VectorExtractor()
    return { sink, decode: (body) => decode(body, sink.vectors) }
  },
  blamedIn: (message) => {
    const index = /\binput\[(\d+)\]/.exec(message)?.[1]
    return index === undefined ? undefined : Number(index)
  }
})
