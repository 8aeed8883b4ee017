import { readFileSync } from "node:fs"
import * as Chat from "effect/ai/Chat"
import * as EmbeddingModel from "effect/ai/EmbeddingModel"
import * as LanguageModel from "effect/ai/LanguageModel"
import * as Tool from "effect/ai/Tool"
import * as Toolkit from "effect/ai/Toolkit"
import * as Duration from "effect/Duration"
import * as Effect from "effect/Effect"
import * as FetchHttpClient from "effect/http/FetchHttpClient"
import * as Layer from "effect/Layer"
import * as Schema from "effect/Schema"
import * as Stream from "effect/Stream"
import { EngineError, Providers } from "effect-switchyard"
import * as EffectAi from "effect-switchyard/EffectAi"
import * as TestEngine from "effect-switchyard/TestEngine"
import { describe, expect, it } from "vitest"
import { answer, PROTOCOLS, replyEvents, sse } from "../support/replies.js"
import { openStream, sendJson, serve, until } from "../support/server.js"

const MODELS = {
  anthropic: "anthropic/claude-sonnet-5-5",
  completions: "deepseek/deepseek-v4-pro",
  responses: "openai/gpt-6.1-sol",
  gemini: "google/gemini-3.8-flash"
}
const PNG = "iVBORw0KGgoAAAANSUhEUgAAAAEAAAABCAYAAAAfFcSJAAAADUlEQVR42mNk+M9QDwADhgGAWjR9awAAAABJRU5ErkJggg=="
const SIGNATURE = "c2lnbmVkLXR1cm4"
const CALL = { id: "call_1", name: "departures", arguments: { station: "Bern", after: "2026-01-02T03:04:05.000Z" } }
const CALLING = { reasoning: "I need the timetable.", text: "Looking.", calls: [CALL], signature: SIGNATURE }

const toolkit = Toolkit.make(
  Tool.make("departures", {
    parameters: Schema.Struct({ station: Schema.String, after: Schema.Date }),
    success: Schema.Array(Schema.String)
  }),
  Tool.make("book", { success: Schema.String, needsApproval: true }),
  Tool.dynamic("fare", { parameters: { type: "object", properties: { zone: { type: "integer", maximum: 99 } } } })
)
const handlers = toolkit.toLayer({
  departures: ({ station, after }) => Effect.succeed([`IC 8 from ${station} in ${after.getUTCFullYear()}`]),
  book: () => Effect.succeed("Seat 41"),
  fare: () => Effect.succeed(4)
})

const run = (body) => Effect.runPromise(Effect.scoped(Effect.gen(body)))
const at = (server) => ({ apiKey: "test", baseUrl: `${server.url}/v1` })
const engineAt = (server, protocol) =>
  Providers.layer(MODELS[protocol], at(server)).pipe(Layer.provide(FetchHttpClient.layer))
const on = (engine) => Effect.provide([EffectAi.layer().pipe(Layer.provide(engine)), handlers])
const saying = (...replies) => serve((request, res, index) => answer(request, res, replies[index] ?? replies.at(-1)))
const ofType = (parts, type) => parts.filter((part) => part.type === type)
const restored = (chat) => Effect.flatMap(chat.exportJson, Chat.fromJson)

/** Both ways to ask, each giving the parts. */
const WAYS = {
  whole: (model, options) => Effect.map(model.generateText(options), ({ content }) => content),
  streamed: (model, options) => Stream.runCollect(model.streamText(options))
}

describe.each(Object.keys(WAYS))("a %s reply", (way) => {
  const ask = WAYS[way]

  it.each(PROTOCOLS)("has its text, usage and cost over %s", (protocol) =>
    run(function* () {
      const server = yield* saying({ text: "Lake Thun is deep.", usage: { cached: 20 } })
      const parts = yield* ask(LanguageModel, { prompt: "Hi" }).pipe(on(engineAt(server, protocol)))
      expect(parts.map(({ text, delta }) => text ?? delta).join("")).toBe("Lake Thun is deep.")
      expect(parts.at(-1)).toMatchObject({
        reason: "stop",
        usage: { inputTokens: { uncached: 10, cacheRead: 20, total: 30 }, outputTokens: { total: 5 } }
      })
      expect(EffectAi.metadata(parts).cost.total).toBeGreaterThan(0)
    })
  )

  it.each(PROTOCOLS)("with a call keeps its id, and goes back signed from a restored chat over %s", (protocol) =>
    run(function* () {
      const server = yield* saying(CALLING, { text: "Take the IC 8." })
      yield* Effect.gen(function* () {
        const chat = yield* Chat.empty
        expect(ofType(yield* ask(chat, { prompt: "Trains?", toolkit }), "tool-call")).toMatchObject([{ id: "call_1" }])
        const parts = yield* ask(yield* restored(chat), { prompt: [], toolkit })
        expect(EffectAi.metadata(parts).warnings).toEqual([])
      }).pipe(on(engineAt(server, protocol)))
      const { text } = server.requests[1]
      expect(text).toContain(protocol === "completions" ? CALLING.reasoning : SIGNATURE)
      for (const sent of ["IC 8 from Bern in 2026", CALL.arguments.after, '"maximum":99']) expect(text).toContain(sent)
    })
  )

  it("without a call goes back signed too", () =>
    run(function* () {
      const server = yield* saying({ reasoning: "Hm.", text: "Thun.", signature: SIGNATURE })
      const chat = yield* Chat.empty
      const twice = Effect.andThen(ask(chat, { prompt: "A lake?" }), ask(chat, { prompt: "Another?" }))
      yield* twice.pipe(on(engineAt(server, "anthropic")))
      expect(server.requests[1].body.messages[1].content[0]).toMatchObject({ thinking: "Hm.", signature: SIGNATURE })
    }))

  it("keeps its image and sources in a restored chat", () =>
    run(function* () {
      const files = [{ kind: "image", filename: "map.png", mediaType: "image/png", data: PNG }]
      const sources = [{ url: "https://example.com/lakes", title: "Lakes" }]
      const chat = yield* Chat.empty
      const parts = yield* ask(chat, { prompt: "A map?" }).pipe(
        on(TestEngine.layer([{ content: "Here.", files, sources }]))
      )
      expect([ofType(parts, "file").length, ofType(parts, "source")[0].title]).toEqual([1, "Lakes"])
      const server = yield* saying({ text: "Seen." })
      yield* ask(yield* restored(chat), { prompt: "What is on it?" }).pipe(on(engineAt(server, "anthropic")))
      for (const sent of [PNG, sources[0].url]) expect(server.requests[0].text).toContain(sent)
    }))

  it("fails with the delay of a rate limit", () =>
    run(function* () {
      const body = { error: { type: "rate_limit_error", message: "Slow down" } }
      const server = yield* serve((_, res) => sendJson(res, body, 429, { "retry-after": "7" }))
      const error = yield* Effect.flip(ask(LanguageModel, { prompt: "Hi" })).pipe(on(engineAt(server, "anthropic")))
      expect([error.reason._tag, error.isRetryable]).toEqual(["RateLimitError", true])
      expect(Duration.toSeconds(error.retryAfter)).toBe(7)
      expect(error.reason.metadata.switchyard.message).toContain("Slow down")
    }))
})

it("a chat that was stored on Effect 3 keeps its signature", () =>
  run(function* () {
    const server = yield* saying({ text: "Noted." })
    const chat = yield* Chat.fromJson(readFileSync("test/bridge/chat.v1.json", "utf8"))
    yield* chat.generateText({ prompt: [], toolkit }).pipe(on(engineAt(server, "anthropic")))
    expect(server.requests[0].body.messages[1].content).toMatchObject([{ signature: SIGNATURE }, {}, { id: "call_1" }])
  }))

it("a call that waited for approval goes back signed, with its result", () =>
  run(function* () {
    const server = yield* saying({ ...CALLING, calls: [{ id: "call_1", name: "book" }] }, { text: "Booked." })
    yield* Effect.gen(function* () {
      const chat = yield* Chat.empty
      const { content } = yield* chat.generateText({ prompt: "Book it.", toolkit })
      const [{ approvalId }] = ofType(content, "tool-approval-request")
      const prompt = [{ role: "tool", content: [{ type: "tool-approval-response", approvalId, approved: true }] }]
      expect(EffectAi.metadata((yield* chat.generateText({ prompt, toolkit })).content).warnings).toEqual([])
    }).pipe(on(engineAt(server, "anthropic")))
    for (const sent of [SIGNATURE, "Seat 41"]) expect(server.requests[1].text).toContain(sent)
  }))

it("a tool's output for the model replaces its result, with its files", () =>
  run(function* () {
    const server = yield* saying({ text: "Seen." })
    const call = { id: "call_1", name: "map" }
    const modelOutput = [
      { type: "text", text: "The map" },
      { type: "file", mediaType: "image/png", data: PNG }
    ]
    const prompt = [
      { role: "user", content: "A map?" },
      { role: "assistant", content: [{ type: "tool-call", ...call, params: {} }] },
      { role: "tool", content: [{ type: "tool-result", ...call, isFailure: false, result: "private", modelOutput }] }
    ]
    yield* LanguageModel.generateText({ prompt }).pipe(on(engineAt(server, "anthropic")))
    for (const sent of ["The map", PNG]) expect(server.requests[0].text).toContain(sent)
    expect(server.requests[0].text).not.toContain("private")
  }))

describe("an object", () => {
  const schema = Schema.Struct({ depth: Schema.Number.annotate({ description: "Metres" }), seen: Schema.Date })

  it.each(PROTOCOLS)("is found in a fenced answer, and decoded, over %s", (protocol) =>
    run(function* () {
      const server = yield* saying({ text: 'Here:\n```json\n{"depth":217,"seen":"2026-01-02T00:00:00.000Z"}\n```' })
      const { value } = yield* LanguageModel.generateObject({ prompt: "Thun?", schema }).pipe(
        on(engineAt(server, protocol))
      )
      expect(value).toEqual({ depth: 217, seen: new Date("2026-01-02") })
      expect(server.requests[0].text).toContain("Metres")
    })
  )

  it("that does not fit fails with the model's text", () =>
    run(function* () {
      const ask = LanguageModel.generateObject({ prompt: "Thun?", schema })
      const { reason } = yield* Effect.flip(ask).pipe(on(TestEngine.layer(['{"depth":1}'])))
      expect(reason).toMatchObject({ _tag: "StructuredOutputError", responseText: '{"depth":1}' })
    }))
})

it.each([
  ["TransientError", {}, "NetworkError", true],
  ["TransientError", { status: 503 }, "InternalProviderError", true],
  ["TransientError", { status: 503, retryable: false }, "UnknownError", false],
  ["AuthError", { status: 401 }, "AuthenticationError", false],
  ["BudgetError", {}, "QuotaExhaustedError", false],
  ["ContextOverflowError", { status: 400 }, "InvalidRequestError", false],
  ["ResponseError", {}, "InvalidResponseError", false]
])("a %s with %j is a %s", (ours, fields, theirs, isRetryable) =>
  run(function* () {
    const cause = new EngineError[ours]({ message: "No luck", ...fields })
    const error = yield* Effect.flip(LanguageModel.generateText({ prompt: "Hi" })).pipe(on(TestEngine.layer([cause])))
    expect([error.reason._tag, error.isRetryable, error.reason.cause._tag]).toEqual([theirs, isRetryable, ours])
  })
)

it("a reader that stops early aborts the request", () =>
  run(function* () {
    let closed = false
    const server = yield* serve((_, res) => {
      res.on("close", () => (closed = true))
      openStream(res).write(sse(replyEvents("anthropic", { text: "A long answer" }).slice(0, 3)))
    })
    yield* Effect.gen(function* () {
      const first = yield* Stream.runCollect(Stream.take(LanguageModel.streamText({ prompt: "Hi", toolkit }), 2))
      expect(first[1].delta).toBe("A long ")
      yield* until(() => closed)
    }).pipe(on(engineAt(server, "anthropic")))
  }))

it("embeddings come back in order, with their usage", () =>
  run(function* () {
    const data = [1, 0].map((index) => ({ index, embedding: [index, 0.5] }))
    const server = yield* serve((_, res) => sendJson(res, { data, usage: { prompt_tokens: 20, total_tokens: 20 } }))
    const embedder = Providers.embedder("openai/text-embedding-3-small", at(server))
    const { embeddings, usage } = yield* EmbeddingModel.EmbeddingModel.use((model) => model.embedMany(["a", "b"])).pipe(
      Effect.provide(EffectAi.layerEmbeddings().pipe(Layer.provide(embedder), Layer.provide(FetchHttpClient.layer)))
    )
    expect([embeddings.map(({ vector }) => vector[0]), usage.inputTokens]).toEqual([[0, 1], 20])
  }))
