import * as NodeSdk from "@effect/opentelemetry/NodeSdk"
import { describe, expect, it } from "@effect/vitest"
import { GoogleGenAI } from "@google/genai"
import { InMemorySpanExporter, SimpleSpanProcessor } from "@opentelemetry/sdk-trace-base"
import { Effect, Layer, Metric, Schema } from "effect"
import { Compatible, Embedder } from "effect-switchyard"
import * as Cassette from "effect-switchyard/Cassette"
import { OAuth2Client } from "google-auth-library"
import OpenAI, { AzureOpenAI } from "openai"
import { openAiEmbeddings } from "../../src/protocols/embeddings/openAi.js"
import { embedderAt, embedding, firstElements, numbered, textsIn } from "../support/embeddings.js"
import { KEY, transport } from "../support/engines.js"
import { temporaryFolder } from "../support/folder.js"
import { sendJson, serve } from "../support/server.js"

const TEXTS = ["Zug 1 🚂", "Gleis 2"]
const SMALL = "openai/text-embedding-3-small"

const embedWith = (handle, name, { texts = TEXTS, layer, ...options } = {}) =>
  Effect.flatMap(serve(handle), (server) =>
    Embedder.embed(texts, options).pipe(
      Effect.provide(embedderAt(server, name, layer)),
      Effect.map((result) => ({ ...result, server, requests: server.requests }))
    )
  )
const replying = (body, status) => (_, res) => sendJson(res, body, status)

describe("the request is that of the vendor's SDK", () => {
  const wire = ({ method, url, body, headers }) => ({
    method,
    url,
    body,
    keys: ["authorization", "api-key", "x-goog-api-key", "content-type"].map((name) => headers[name])
  })
  const compare = (name, options, viaSdk) =>
    Effect.gen(function* () {
      const { server, requests, vectors, usage } = yield* embedWith(embedding, name, { dimensions: 3, ...options })
      const theirs = yield* Effect.promise(() => viaSdk(server.url))
      expect(wire(requests[0])).toEqual(wire(requests[1]))
      expect(vectors.map((vector) => [...vector])).toEqual(theirs)
      expect(usage).toEqual({ inputTokens: 10 * theirs.length })
    })
  const viaOpenAi = async (client, model) =>
    (await client.embeddings.create({ model, input: TEXTS, dimensions: 3 })).data
      .sort((a, b) => a.index - b.index)
      .map((item) => item.embedding)
  const viaGoogle = async (settings, url, model, texts, config) => {
    const { models } = new GoogleGenAI({ ...settings, httpOptions: { baseUrl: url, apiVersion: "v1" } })
    const contents = texts.map((text) => ({ role: "user", parts: [{ text }] }))
    const reply = await models.embedContent({ model, contents, config: { outputDimensionality: 3, ...config } })
    return reply.embeddings.map(({ values }) => values)
  }

  it.scopedLive("OpenAI", () =>
    compare(SMALL, {}, (url) => viaOpenAi(new OpenAI({ apiKey: KEY, baseURL: `${url}/v1` }), "text-embedding-3-small"))
  )

  it.scopedLive("Azure", () =>
    Effect.gen(function* () {
      const server = yield* serve(embedding)
      const settings = { apiKey: KEY, apiVersion: "2024-10-21" }
      const layer = embedderAt(server, "azure/search", { ...settings, baseUrl: server.url, dimensions: 3 })
      yield* Effect.provide(Embedder.embed(TEXTS), layer)
      yield* Effect.promise(() => viaOpenAi(new AzureOpenAI({ ...settings, endpoint: server.url }), "search"))
      expect(wire(server.requests[0])).toEqual(wire(server.requests[1]))
    })
  )

  it.scopedLive.each([
    ["gemini-embedding-001", TEXTS, { taskType: "RETRIEVAL_QUERY" }],
    ["gemini-embedding-2", TEXTS.map((text) => `task: search result | query: ${text}`), {}]
  ])("Gemini, %s", ([model, texts, config]) =>
    compare(`google/${model}`, { purpose: "query" }, (url) => viaGoogle({ apiKey: KEY }, url, model, texts, config))
  )

  it.scopedLive.each([
    ["gemini-embedding-001", TEXTS],
    ["gemini-embedding-001", TEXTS.slice(1)],
    ["text-embedding-005", TEXTS]
  ])("Vertex, %s", ([model, texts]) => {
    const authClient = new OAuth2Client()
    authClient.setCredentials({ access_token: KEY })
    const settings = { vertexai: true, project: "acme", location: "global", googleAuthOptions: { authClient } }
    return compare(`vertex/${model}`, { texts, purpose: "document" }, (url) =>
      viaGoogle(settings, url, model, texts, { taskType: "RETRIEVAL_DOCUMENT", autoTruncate: false })
    )
  })
})

it.scopedLive("Mistral has its own field for dimensions, and takes a layer's headers and extra", () =>
  Effect.gen(function* () {
    const layer = { headers: { "X-Team": "a" }, extra: { mistral: { output_dtype: "float" }, openai: { user: "u" } } }
    const { requests } = yield* embedWith(embedding, "mistral/codestral-embed", { dimensions: 3, layer })
    expect(requests[0].body).toEqual({
      model: "codestral-embed",
      input: TEXTS,
      output_dimension: 3,
      output_dtype: "float"
    })
    expect(requests[0].headers["x-team"]).toBe("a")
  })
)

it.scopedLive.each([
  [SMALL, numbered(5000), [2048, 2048, 904], 0.02],
  [SMALL, numbered(40).map((text) => text.padEnd(9990, "x")), [30, 10], 0.02],
  ["google/models/gemini-embedding-001", numbered(250), [100, 100, 50], 0.15],
  ["vertex/gemini-embedding-2", numbered(101), [100, 1], 0.2],
  ["azure/text-embedding-3-large", numbered(2), [2], 0.13],
  ["mistral/mistral-embed", numbered(130), [128, 2], 0.1]
])("%s: a call is split by the limits, and comes back in order with its cost", ([name, texts, sizes, price]) =>
  Effect.gen(function* () {
    const late = (request, res, index) => setTimeout(() => embedding(request, res), index === 0 ? 30 : 0)
    const result = yield* embedWith(late, name, { texts })
    expect(result.requests.map((request) => textsIn(request).length).sort((a, b) => b - a)).toEqual(sizes)
    expect(firstElements(result)).toEqual([...texts.keys()])
    expect(result.cost.total).toBeCloseTo((10 * texts.length * price) / 1e6, 12)
  })
)

it.scopedLive.each([
  [400, "Invalid 'input[5]': maximum input length is 8192 tokens.", 1],
  [400, "This model's maximum context length is 8192 tokens, however you requested 9001 tokens", 6],
  [500, "input (602 tokens) is too large to process. increase the physical batch size (current batch size: 512)", 6],
  [400, "Input id 0 has 9001 tokens, exceeding max 8192 tokens.", 6]
])("the text that is too long is named: %s %s", ([status, message, requests]) =>
  Effect.gen(function* () {
    const server = yield* serve((request, res) =>
      textsIn(request).includes("text 5") ? sendJson(res, { error: { message } }, status) : embedding(request, res)
    )
    const error = yield* Effect.flip(Effect.provide(Embedder.embed(numbered(8)), embedderAt(server)))
    expect(error).toMatchObject({ _tag: "ContextOverflowError", textIndex: 5, status })
    expect(error.message).toBe(`The text at index 5 is too long: ${message}`)
    expect(server.requests).toHaveLength(requests)
  })
)

it.scopedLive("a compatible server with a lower limit gets smaller requests", () =>
  Effect.gen(function* () {
    const error = { message: "Too many inputs in request, split into more batches." }
    const server = yield* serve((request, res) =>
      textsIn(request).length > 3 ? sendJson(res, { error }, 400) : embedding(request, res)
    )
    const layer = Compatible.embedder({ name: "proxy", baseUrl: server.url, model: "bge" })
    const result = yield* Effect.provide(Embedder.embed(numbered(10)), Layer.provide(layer, transport()))
    expect(firstElements(result)).toEqual([...Array(10).keys()])
    expect([result.usage.inputTokens, result.cost]).toEqual([100, undefined])
  })
)

it.scopedLive.each([
  [[[1]], /1 vectors for 2 texts/],
  [[[1], [1, 2]], /differ in length/],
  [[[1], [null]], /not a list of embeddings/],
  [[[], []], /not a vector/],
  [["AAAAAA==", "AAA*AA=="], /not a vector/],
  [["AAAA", "AAAA"], /not a vector/]
])("a reply with the embeddings %j is a ResponseError", ([embeddings, message]) =>
  Effect.gen(function* () {
    const error = yield* Effect.flip(embedWith(replying({ data: embeddings.map((embedding) => ({ embedding })) })))
    expect(error).toMatchObject({ _tag: "ResponseError", message: expect.stringMatching(message) })
  })
)

it.prop(
  "base64 vectors are read exactly, wherever the reply is cut and however it is written",
  [Schema.NonEmptyArray(Schema.NonEmptyArray(Schema.Number)), Schema.Int.pipe(Schema.between(1, 99)), Schema.Boolean],
  ([lists, size, escapesSlashes]) => {
    const vectors = lists.map((values) => Float32Array.from(values))
    const data = vectors.map(({ buffer }) => ({
      object: "embedding",
      embedding: Buffer.from(buffer).toString("base64")
    }))
    const json = JSON.stringify({ data }, null, size % 2).replaceAll("/", escapesSlashes ? "\\/" : "/")
    const { sink, decode } = openAiEmbeddings("any", {}).reader()
    for (let at = 0; at < json.length; at += size) sink.add(json.slice(at, at + size))
    expect(decode(JSON.parse(sink.text)).vectors).toEqual(vectors)
    if (!escapesSlashes) expect(sink.vectors).toHaveLength(vectors.length)
  }
)

it.scopedLive("a reply without a count has an estimate and no cost, and says what the server changed", () =>
  Effect.gen(function* () {
    const reply = replying({ embeddings: [{ values: [1, 2] }] })
    const result = yield* embedWith(reply, "google/gemini-embedding-001", {
      texts: "Eisenbahn ".repeat(1000),
      dimensions: 8
    })
    expect([result.usage, result.cost]).toEqual([{ inputTokens: 2500, estimated: true }, undefined])
    expect(result.warnings.join()).toMatch(/ignored dimensions.*probably left out the end of "Eisenbahn/)
  })
)

it.scopedLive("errors are typed and hold no key", () =>
  Effect.gen(function* () {
    const refused = yield* Effect.flip(embedWith(replying({ error: { message: `Bad key ${KEY}` } }, 401)))
    expect(refused).toMatchObject({ _tag: "AuthError", provider: "openai", status: 401 })
    expect(refused.message).not.toContain(KEY)
    for (const [name, layer] of [["anthropic/any"], [SMALL, { dimensions: 0 }], [SMALL, { concurrency: 0 }]])
      expect((yield* Effect.flip(embedWith(embedding, name, { layer })))._tag).toBe("ConfigurationError")
  })
)

it.scopedLive("a cassette replays embeddings", () =>
  Effect.gen(function* () {
    const [server, folder] = [yield* serve(embedding), yield* temporaryFolder]
    const cassette = Layer.provide(Cassette.layer({ path: `${folder}/tape.json` }), transport())
    const call = Effect.provide(Embedder.embed(numbered(150)), embedderAt(server, "ollama/bge", {}, cassette))
    expect(yield* call).toEqual(yield* call)
    expect(server.requests).toHaveLength(3)
  })
)

it.scopedLive("each request has a span without its texts, and counts in the metrics", () =>
  Effect.gen(function* () {
    const exporter = new InMemorySpanExporter()
    const spanProcessor = new SimpleSpanProcessor(exporter)
    const [span, parent] = yield* embedWith(embedding, SMALL, { texts: "private" }).pipe(
      Effect.withSpan("search"),
      Effect.tagMetrics("test", "embeddings"),
      Effect.map(() => exporter.getFinishedSpans()),
      Effect.provide(NodeSdk.layer(() => ({ resource: { serviceName: "test" }, spanProcessor })))
    )
    expect([span.name, span.parentSpanContext.spanId]).toEqual([
      "embeddings text-embedding-3-small",
      parent.spanContext().spanId
    ])
    expect(span.attributes).toMatchObject({
      "gen_ai.operation.name": "embeddings",
      "gen_ai.embeddings.dimension.count": 3,
      "gen_ai.usage.input_tokens": 10
    })
    expect(JSON.stringify(span.attributes)).not.toContain("private")
    const cost = (yield* Metric.snapshot).find(
      ({ metricKey }) => metricKey.name === "switchyard.cost" && metricKey.tags.some(({ key }) => key === "test")
    )
    expect(cost.metricState.count).toBeCloseTo(2e-7, 12)
  })
)
