import * as Schema from "effect/Schema"
import type { Request } from "../../core/embedding/types.js"
import { isJsonObject } from "../../internal/json.js"
import { Count, maybe, reader } from "../reply/wire.js"
import type { EmbeddingProtocol, EmbeddingReply } from "./protocol.js"
import { toVector } from "./vector.js"

const values = Schema.Array(Schema.Number)
const usageMetadata = maybe(Schema.Struct({ promptTokenCount: Count }))
const Counted = Schema.Struct({ values, statistics: maybe(Schema.Struct({ token_count: Count })) })

const readOne = reader("an embedding", Schema.Struct({ embedding: Counted, usageMetadata }))
const readMany = reader("a list of embeddings", Schema.Struct({ embeddings: Schema.Array(Counted), usageMetadata }))
const readPredictions = reader(
  "a list of predictions",
  Schema.Struct({ predictions: Schema.Array(Schema.Struct({ embeddings: Counted })) })
)

const replyOf = (embeddings: ReadonlyArray<typeof Counted.Type>, total?: number | null): EmbeddingReply => ({
  vectors: embeddings.map((embedding) => toVector(embedding.values)),
  inputTokens: total || embeddings.reduce((sum, { statistics }) => sum + (statistics?.token_count ?? 0), 0) || undefined
})

const decode = (body: unknown): EmbeddingReply => {
  if (isJsonObject(body) && "embedding" in body) {
    const { embedding, usageMetadata } = readOne(body)
    return replyOf([embedding], usageMetadata?.promptTokenCount)
  }
  const { embeddings, usageMetadata } = readMany(body)
  return replyOf(embeddings, usageMetadata?.promptTokenCount)
}

const decodePredictions = (body: unknown): EmbeddingReply =>
  replyOf(readPredictions(body).predictions.map(({ embeddings }) => embeddings))

const TASK_TYPES = { query: "RETRIEVAL_QUERY", document: "RETRIEVAL_DOCUMENT" }
const TASK_PREFIXES = { query: "task: search result | query: ", document: "title: none | text: " }

/** From Gemini Embedding 2 on, a model ignores `taskType` and reads its task from the start of the text. */
const withPurpose = (
  model: string,
  { texts, options: { purpose } }: Request
): { readonly texts: ReadonlyArray<string>; readonly taskType?: string } => {
  if (purpose === undefined) return { texts }
  return /^gemini-embedding-[1-9]/.test(model)
    ? { texts: texts.map((text) => TASK_PREFIXES[purpose] + text) }
    : { texts, taskType: TASK_TYPES[purpose] }
}

const contentOf = (text: string): object => ({ role: "user", parts: [{ text }] })

const pathOf = (model: string, method: string): string =>
  `/models/${encodeURIComponent(model).replaceAll("%40", "@")}:${method}`

/** The Gemini API's `batchEmbedContents`. */
export const geminiEmbeddings = (model: string): EmbeddingProtocol => ({
  textsPerRequest: 100,
  truncates: true,
  encode: (request) => {
    const { texts, taskType } = withPurpose(model, request)
    const config = { model: `models/${model}`, taskType, outputDimensionality: request.options.dimensions }
    return {
      path: pathOf(model, "batchEmbedContents"),
      body: { requests: texts.map((text) => ({ content: contentOf(text), ...config })) }
    }
  },
  reader: () => ({ decode })
})

/** Without this, Vertex embeds only the start of a text that is too long. */
const WHOLE_TEXTS = { autoTruncate: false }
const VERTEX_TOKENS = 20_000

const vertexContents = (model: string): EmbeddingProtocol => ({
  textsPerRequest: model.includes("maas") ? 1 : 100,
  tokensPerRequest: VERTEX_TOKENS,
  encode: (request) => {
    const { texts, taskType } = withPurpose(model, request)
    const embedContentConfig = { taskType, outputDimensionality: request.options.dimensions, ...WHOLE_TEXTS }
    const requests = texts.map((text) => ({ content: contentOf(text), embedContentConfig }))
    const [first] = requests
    return first && requests.length === 1
      ? { path: pathOf(model, "embedContent"), body: first }
      : { path: pathOf(model, "batchEmbedContents"), body: { requests } }
  },
  reader: () => ({ decode })
})

const vertexPredict = (model: string): EmbeddingProtocol => ({
  textsPerRequest: 250,
  tokensPerRequest: VERTEX_TOKENS,
  encode: (request) => {
    const { texts, taskType } = withPurpose(model, request)
    return {
      path: pathOf(model, "predict"),
      body: {
        instances: texts.map((content) => ({ content, task_type: taskType })),
        parameters: { outputDimensionality: request.options.dimensions, ...WHOLE_TEXTS }
      }
    }
  },
  reader: () => ({ decode: decodePredictions })
})

/** Vertex serves Gemini and other makers' models much as the Gemini API does, and its older ones through `predict`. */
export const vertexEmbeddings = (model: string): EmbeddingProtocol =>
  /gemini|maas/.test(model) ? vertexContents(model) : vertexPredict(model)
