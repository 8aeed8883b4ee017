import { Layer } from "effect"
import { Providers } from "effect-switchyard"
import { KEY, transport, withSettings } from "./engines.js"
import { sendJson } from "./server.js"

/** The number in a text is the first element of its vector, so a test can tell whose vector it has. */
export const vectorOf = (text) => [Number(/\d+/.exec(text)?.[0] ?? 0), 0.5, -0.25]

export const numbered = (count) => Array.from({ length: count }, (_, index) => `text ${index}`)

export const textsIn = ({ body }) =>
  body.input ??
  body.instances?.map(({ content }) => content) ??
  (body.requests ?? [body]).map(({ content }) => content.parts[0].text)

const base64 = (values) => Buffer.from(Float32Array.from(values).buffer).toString("base64")

/** Answers a request for embeddings in any protocol, and counts 10 tokens for each text. */
export const embedding = (request, res) => {
  const { url, body } = request
  const vectors = textsIn(request).map(vectorOf)
  const tokens = 10 * vectors.length
  const usageMetadata = { promptTokenCount: tokens }
  if (url.endsWith(":predict")) {
    const statistics = { token_count: 10, truncated: false }
    return sendJson(res, { predictions: vectors.map((values) => ({ embeddings: { values, statistics } })) })
  }
  if (url.endsWith(":embedContent")) return sendJson(res, { embedding: { values: vectors[0] }, usageMetadata })
  if (body.requests) return sendJson(res, { embeddings: vectors.map((values) => ({ values })), usageMetadata })
  const data = vectors.map((values, index) => ({ index, embedding: body.encoding_format ? base64(values) : values }))
  sendJson(res, { data: data.reverse(), model: body.model, usage: { prompt_tokens: tokens, total_tokens: tokens } })
}

/** A real embedder over real HTTP, pointed at a test's own server. */
export const embedderAt = (server, name = "openai/text-embedding-3-small", options = {}, client = transport()) =>
  Providers.embedder(name, { apiKey: KEY, baseUrl: `${server.url}/v1`, project: "acme", ...options }).pipe(
    Layer.provide(client),
    Layer.provide(withSettings())
  )

export const firstElements = ({ vectors }) => vectors.map((vector) => vector[0])
