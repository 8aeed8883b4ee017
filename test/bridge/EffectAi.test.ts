import { readFileSync } from "node:fs"
import { AiError, Chat, EmbeddingModel, LanguageModel, Prompt, Tool, Toolkit } from "@effect/ai"
import { describe, expect, it } from "@effect/vitest"
import { Effect, Layer, Logger, Ref, Schema, Stream } from "effect"
import { EngineError, Policy } from "effect-switchyard"
import * as EffectAi from "effect-switchyard/EffectAi"
import * as TestEngine from "effect-switchyard/TestEngine"
import { embedderAt, embedding, numbered } from "../support/embeddings.js"
import { collect, engineAt } from "../support/engines.js"
import { answer, PROTOCOLS, replyEvents, sse, wholeReply } from "../support/replies.js"
import { openStream, sendJson, serve, until } from "../support/server.js"

const PNG = "iVBORw0KGgoAAAANSUhEUgAAAAEAAAABCAYAAAAfFcSJAAAADUlEQVR42mNk+M9QDwADhgGAWjR9awAAAABJRU5ErkJggg=="
const SIGNATURE = "c2lnbmVkLXR1cm4"
const CALL = { id: "call_1", name: "departures", arguments: { station: "Bern", after: "2026-01-02T03:04:05.000Z" } }
const CALLING = { reasoning: "I need the timetable.", text: "Looking.", calls: [CALL], signature: SIGNATURE }

const Departures = Tool.make("departures", {
  description: "Lists trains",
  parameters: { station: Schema.String, after: Schema.Date, limit: Schema.optional(Schema.Int) },
  success: Schema.Array(Schema.String)
})
const toolkit = Toolkit.make(Departures, Tool.make("clock", { success: Schema.String }))
const handlers = toolkit.toLayer({
  departures: ({ station, after }) => Effect.succeed([`IC 8 from ${station} in ${after.getUTCFullYear()}`]),
  clock: () => Effect.succeed("noon")
})

const on = (engine, options) => Effect.provide([EffectAi.layer(options).pipe(Layer.provide(engine)), handlers])
const saying = (...replies) => serve((request, res, index) => answer(request, res, replies[index] ?? replies.at(-1)))
const ofType = (parts, type) => parts.filter((part) => part.type === type)
const deltas = (parts, kind) => ofType(parts, `${kind}-delta`).reduce((all, { delta }) => all + delta, "")

/** Both ways to ask, each giving the parts. */
const WAYS = {
  whole: (model, options) => Effect.map(model.generateText(options), ({ content }) => content),
  streamed: (model, options) => collect(model.streamText(options))
}

describe.each(PROTOCOLS)("over %s", (protocol) => {
  const reply = { reasoning: "A lake is asked for.", text: "Lake Thun is deep.", usage: { cached: 20 } }

  it.scopedLive("text has its reasoning, usage and cost", () =>
    Effect.gen(function* () {
      const server = yield* saying(reply)
      const prompt = Prompt.make("Name a lake.").pipe(Prompt.setSystem("Be brief."))
      const response = yield* LanguageModel.generateText({ prompt }).pipe(
        on(engineAt(server, protocol), { maxTokens: 4321 })
      )
      expect(response).toMatchObject({ text: reply.text, reasoningText: reply.reasoning, finishReason: "stop" })
      expect(response.usage).toMatchObject({ inputTokens: 30, cachedInputTokens: 20, outputTokens: 5, totalTokens: 35 })
      expect(EffectAi.metadata(response.content).cost.total).toBeGreaterThan(0)
      for (const sent of ["Be brief.", "Name a lake.", "4321"]) expect(server.requests[0].text).toContain(sent)
    })
  )

  it.scopedLive("a stream has well-formed blocks, and ends with the cost", () =>
    Effect.gen(function* () {
      const server = yield* saying(reply)
      const parts = yield* WAYS.streamed(LanguageModel, { prompt: "Hi" }).pipe(on(engineAt(server, protocol)))
      expect([...new Set(parts.map(({ type }) => type))]).toEqual([
        ...["reasoning-start", "reasoning-delta", "reasoning-end", "text-start", "text-delta", "text-end"],
        ...["response-metadata", "finish"]
      ])
      expect([deltas(parts, "reasoning"), deltas(parts, "text")]).toEqual([reply.reasoning, reply.text])
      expect(parts.at(-1).metadata.switchyard.cost.total).toBeGreaterThan(0)
    })
  )

  it.scopedLive.each(Object.keys(WAYS))("a restored chat sends a %s tool turn back signed", (way) =>
    Effect.gen(function* () {
      const server = yield* saying(CALLING, { text: "Take the IC 8." })
      const saved = yield* Effect.gen(function* () {
        const chat = yield* Chat.empty
        yield* WAYS[way](chat, { prompt: "Trains?", toolkit })
        return yield* chat.exportJson
      }).pipe(on(engineAt(server, protocol)))
      const parts = yield* Chat.fromJson(saved).pipe(
        Effect.flatMap((chat) => WAYS[way](chat, { prompt: [], toolkit })),
        on(engineAt(server, protocol))
      )
      const { text } = server.requests[1]
      expect(text).toContain(protocol === "completions" ? CALLING.reasoning : SIGNATURE)
      for (const sent of ["IC 8 from Bern in 2026", CALL.arguments.after, '"call_1"']) expect(text).toContain(sent)
      expect(text).not.toContain("__swy")
      expect(EffectAi.metadata(parts).warnings).toEqual([])
    })
  )

  it.scopedLive("arguments that were edited in the history are sent as edited", () =>
    Effect.gen(function* () {
      const server = yield* saying(CALLING, { text: "Noted." })
      yield* Effect.gen(function* () {
        const chat = yield* Chat.empty
        yield* chat.generateText({ prompt: "Trains?", toolkit })
        const edited = yield* Chat.fromJson((yield* chat.exportJson).replaceAll("Bern", "Thun"))
        yield* edited.generateText({ prompt: [], toolkit })
      }).pipe(on(engineAt(server, protocol)))
      expect(server.requests[1].text).toContain("Thun")
      expect(server.requests[1].text).not.toContain("Bern")
    })
  )

  it.scopedLive("an object is found in a fenced answer, and decoded", () =>
    Effect.gen(function* () {
      const server = yield* saying({
        text: 'Here:\n```json\n{"depth":217,"name":null,"seen":"2026-01-02T00:00:00.000Z"}\n```'
      })
      const schema = Schema.Struct({
        depth: Schema.Number.annotations({ description: "Metres" }),
        name: Schema.optional(Schema.String),
        seen: Schema.Date
      })
      const { value, content } = yield* LanguageModel.generateObject({ prompt: "Thun?", schema }).pipe(
        on(engineAt(server, protocol))
      )
      expect(value).toEqual({ depth: 217, seen: new Date("2026-01-02") })
      expect(server.requests[0].text).toContain("Metres")
      expect(EffectAi.metadata(content).warnings.join()).toContain("In the answer")
    })
  )
})

describe("a chat", () => {
  const stored = Chat.fromJson(readFileSync("test/bridge/chat.v1.json", "utf8"))
  const goOn = (chat) => chat.generateText({ prompt: [], toolkit })

  it.scopedLive("that was stored with version 1 of the turn data keeps its signature", () =>
    Effect.gen(function* () {
      const server = yield* saying({ text: "Noted." })
      yield* stored.pipe(Effect.flatMap(goOn), on(engineAt(server, "anthropic")))
      expect(server.requests[0].body.messages[1].content).toEqual([
        { type: "thinking", thinking: CALLING.reasoning, signature: SIGNATURE },
        { type: "text", text: "Looking." },
        { type: "tool_use", id: "call_1", name: "departures", input: CALL.arguments }
      ])
    })
  )

  it.scopedLive("moves to another provider without the first one's signature", () =>
    Effect.gen(function* () {
      const server = yield* saying({ text: "Noted." })
      const { content } = yield* stored.pipe(Effect.flatMap(goOn), on(engineAt(server, "responses")))
      expect(server.requests[0].text).toContain("IC 8 from Bern")
      expect(server.requests[0].text).not.toMatch(new RegExp(`${SIGNATURE}|__swy`))
      expect(EffectAi.metadata(content).warnings.join()).toContain("another model")
    })
  )

  it.scopedLive("whose turn was edited sends the edit, and warns once in the log", () =>
    Effect.gen(function* () {
      const server = yield* saying({ text: "Noted." })
      const logged = []
      const logger = Logger.replace(
        Logger.defaultLogger,
        Logger.make(({ message }) => logged.push(String(message)))
      )
      const { content } = yield* Effect.gen(function* () {
        const chat = yield* Chat.fromJson((yield* (yield* stored).exportJson).replace("Looking.", "Edited."))
        yield* goOn(chat)
        return yield* chat.generateText({ prompt: "More", toolkit })
      }).pipe(on(engineAt(server, "anthropic")), Effect.provide(logger))
      expect(server.requests[0].text).toContain("Edited.")
      expect(server.requests[0].text).not.toContain(SIGNATURE)
      expect(EffectAi.metadata(content).warnings.join()).toContain("edited or damaged")
      expect(logged.filter((line) => line.includes("edited or damaged"))).toHaveLength(1)
    })
  )

  it.scopedLive("says that reasoning without a call was left out", () =>
    Effect.gen(function* () {
      const server = yield* saying({ reasoning: "Hm.", text: "Thun." })
      const chat = yield* Chat.empty
      const ask = chat.generateText({ prompt: "A lake?" })
      const { content } = yield* Effect.zipRight(ask, ask).pipe(on(engineAt(server, "anthropic")))
      expect(server.requests[1].body.messages[1].content).toEqual([{ type: "text", text: "Thun." }])
      expect(EffectAi.metadata(content).warnings).toEqual([expect.stringContaining("earlier reasoning")])
      expect((yield* Ref.get(chat.history)).content).toHaveLength(4)
    })
  )
})

describe("tools", () => {
  it.scopedLive.each([
    ["required", { type: "any" }, ["clock", "departures"]],
    [{ tool: "clock" }, { type: "tool", name: "clock" }, ["clock", "departures"]],
    [{ oneOf: ["clock"], mode: "required" }, { type: "any" }, ["clock"]]
  ])("the choice %j reaches the provider", ([toolChoice, sent, names]) =>
    Effect.gen(function* () {
      const server = yield* saying({ calls: [{ id: "call_1", name: "clock" }] })
      const response = yield* LanguageModel.generateText({ prompt: "Time?", toolkit, toolChoice }).pipe(
        on(engineAt(server, "anthropic/claude-haiku-4-5"))
      )
      const { tool_choice, tools } = server.requests[0].body
      expect([tool_choice, tools.map(({ name }) => name)]).toEqual([sent, names])
      expect(tools[0].input_schema.type).toBe("object")
      expect(response.toolResults).toMatchObject([{ id: "call_1", result: "noon" }])
      expect(response.finishReason).toBe("tool-calls")
    })
  )

  it.scopedLive("arguments stream, and a near miss is mended with a warning", () =>
    Effect.gen(function* () {
      const input = { ...CALL.arguments, limit: null }
      const server = yield* saying({ calls: [{ ...CALL, arguments: input }] })
      const parts = yield* WAYS.streamed(LanguageModel, { prompt: "Trains?", toolkit }).pipe(
        on(engineAt(server, "completions"))
      )
      expect(JSON.parse(deltas(parts, "tool-params"))).toEqual(input)
      expect(ofType(parts, "tool-call")[0].params).toEqual({ station: "Bern", after: new Date(input.after) })
      expect(EffectAi.metadata(parts).warnings.join()).toContain('In the call to "departures"')
    })
  )

  it.effect("a call that is not JSON fails, unless the output cap explains it", () =>
    Effect.gen(function* () {
      const toolCalls = [{ name: "departures", arguments: '{"station":"Be' }]
      const ask = (stopReason) =>
        LanguageModel.generateText({ prompt: "Trains?", toolkit }).pipe(
          on(TestEngine.layer([{ toolCalls, stopReason }]))
        )
      expect(yield* Effect.flip(ask("tool_use"))).toMatchObject({ _tag: "MalformedOutput" })
      const cut = yield* ask("max_tokens")
      expect([cut.finishReason, cut.toolCalls]).toEqual(["length", []])
      expect(EffectAi.metadata(cut.content).warnings.join()).toContain("left out")
    })
  )

  it.effect("one that another provider package defines is refused by name", () =>
    Effect.gen(function* () {
      const search = Tool.providerDefined({ id: "x.search", toolkitName: "Search", providerName: "search", args: {} })
      const ask = LanguageModel.generateText({ prompt: "Hi", toolkit: Toolkit.make(search({})) })
      const error = yield* Effect.flip(ask).pipe(on(TestEngine.layer([])))
      expect(error).toMatchObject({
        _tag: "MalformedInput",
        description: expect.stringMatching(/Search.*providerTools/)
      })
    })
  )

  it.scopedLive("a turn that the provider pauses is finished, and costs both requests", () =>
    Effect.gen(function* () {
      const paused = { ...wholeReply("anthropic", { text: "Searching. " }), stop_reason: "pause_turn" }
      const server = yield* serve((request, res, index) =>
        index === 0 ? sendJson(res, paused) : answer(request, res, { text: "Found." })
      )
      const response = yield* LanguageModel.generateText({ prompt: "Hi" }).pipe(on(engineAt(server, "anthropic")))
      expect(response).toMatchObject({ text: "Searching. Found.", finishReason: "stop", usage: { totalTokens: 30 } })
    })
  )
})

describe("files and sources", () => {
  const ask = (...content) => LanguageModel.generateText({ prompt: [{ role: "user", content }] })

  it.scopedLive("a file is taken as bytes, base64 or a URL", () =>
    Effect.gen(function* () {
      const server = yield* saying({ text: "Seen." })
      const url = `${server.url}/photo`
      const images = [Buffer.from(PNG, "base64"), PNG, `data:image/png;base64,${PNG}`, new URL(url), url]
      const { content } = yield* ask(
        ...images.map((data) => ({ type: "file", mediaType: "image/*", data })),
        { type: "file", mediaType: "text/csv", fileName: "fares.csv", data: Buffer.from("Zürich,41") },
        { type: "text", text: "What is this?", options: { anthropic: { cacheControl: { type: "ephemeral" } } } }
      ).pipe(on(engineAt(server, "anthropic")))
      const sources = ofType(server.requests[0].body.messages[0].content, "image").map(({ source }) => source)
      const inline = { type: "base64", media_type: "image/png", data: PNG }
      expect(sources).toEqual([inline, inline, inline, { type: "url", url }, { type: "url", url }])
      expect(server.requests[0].text).toMatch(/fares\.csv.*Zürich,41/)
      expect(EffectAi.metadata(content).warnings.join()).toContain('options for "anthropic"')
    })
  )

  it.effect("a damaged file is named", () =>
    Effect.gen(function* () {
      const file = { type: "file", mediaType: "image/png", fileName: "map.png", data: "not base64!" }
      const error = yield* Effect.flip(ask(file)).pipe(on(TestEngine.layer([])))
      expect(error).toMatchObject({ _tag: "MalformedInput", description: expect.stringContaining("map.png") })
    })
  )

  it.effect.each(Object.keys(WAYS))("what the model made and found is in a %s reply", (way) =>
    Effect.gen(function* () {
      const files = [{ kind: "image", filename: "map.png", mediaType: "image/png", data: PNG }]
      const sources = [{ url: "https://example.com/lakes", title: "Lakes" }, { url: "no address" }]
      const providerToolCalls = [{ name: "webSearch", input: { query: "lakes" } }]
      const parts = yield* WAYS[way](LanguageModel, { prompt: "Hi" }).pipe(
        on(TestEngine.layer([{ content: "Here.", files, sources, providerToolCalls }]))
      )
      expect(ofType(parts, "file").map(({ data }) => Buffer.from(data).toString("base64"))).toEqual([PNG])
      expect(ofType(parts, "source").map(({ url, title }) => ({ url: url.href, title }))).toEqual([sources[0]])
      expect(EffectAi.metadata(parts)).toMatchObject({ sources, providerToolCalls })
      expect(EffectAi.metadata(parts.slice(0, -1))).toBeUndefined()
    })
  )
})

describe("failures", () => {
  it.scopedLive.each(Object.keys(WAYS))("a rate limit in a %s call keeps its status, delay and cause", (way) =>
    Effect.gen(function* () {
      const body = { error: { type: "rate_limit_error", message: "Slow down" } }
      const server = yield* serve((_, res) => sendJson(res, body, 429, { "retry-after": "7" }))
      const error = yield* Effect.flip(WAYS[way](LanguageModel, { prompt: "Hi" })).pipe(
        on(engineAt(server, "anthropic"))
      )
      expect(error).toBeInstanceOf(AiError.HttpResponseError)
      expect(error.response).toEqual({ status: 429, headers: { "retry-after": "7" } })
      expect(error.message).toContain("Slow down")
      expect(error.cause).toBeInstanceOf(EngineError.RateLimitError)
    })
  )

  it.effect.each([
    ["TransientError", "HttpRequestError"],
    ["ContextOverflowError", "MalformedInput"],
    ["ResponseError", "MalformedOutput"],
    ["BudgetError", "UnknownError"]
  ])("%j", ([ours, theirs]) =>
    Effect.gen(function* () {
      const engine = TestEngine.layer([new EngineError[ours]({ message: "No luck" })])
      const error = yield* Effect.flip(LanguageModel.generateText({ prompt: "Hi" })).pipe(on(engine))
      expect(error).toMatchObject({ _tag: theirs, description: "No luck", cause: { _tag: ours } })
    })
  )

  it.effect("an object that was refused says so", () =>
    Effect.gen(function* () {
      const ask = LanguageModel.generateObject({ prompt: "Hi", schema: Schema.Struct({ depth: Schema.Number }) })
      const error = yield* Effect.flip(ask).pipe(on(TestEngine.layer([{ stopReason: "refusal" }])))
      expect(error).toMatchObject({ _tag: "MalformedOutput", description: "The model refused to answer." })
    })
  )

  it.scopedLive("the engine's policies apply", () =>
    Effect.gen(function* () {
      const down = yield* serve((_, res) => sendJson(res, { error: { message: "Down" } }, 503))
      const up = yield* saying({ text: "Here." })
      const engine = Policy.fallback([engineAt(down, "anthropic"), engineAt(up, "gemini")])
      const { content } = yield* LanguageModel.generateText({ prompt: "Hi" }).pipe(on(engine))
      expect(EffectAi.metadata(content).provider).toBe("google")
    })
  )

  it.scopedLive("a reader that stops early aborts the request", () =>
    Effect.gen(function* () {
      let closed = false
      const server = yield* serve((_, res) => {
        res.on("close", () => (closed = true))
        openStream(res).write(sse(replyEvents("anthropic", { text: "A long answer" }).slice(0, 3)))
      })
      yield* Effect.gen(function* () {
        const first = yield* collect(Stream.take(LanguageModel.streamText({ prompt: "Hi", toolkit }), 2))
        expect(deltas(first, "text")).toBe("A long ")
        yield* until(() => closed)
      }).pipe(on(engineAt(server, "anthropic")))
    })
  )
})

describe("embeddings", () => {
  const embedMany = (server, texts) =>
    Effect.flatMap(EmbeddingModel.EmbeddingModel, (model) => model.embedMany(texts)).pipe(
      Effect.provide(EffectAi.layerEmbeddings({ dimensions: 3 }).pipe(Layer.provide(embedderAt(server))))
    )

  it.scopedLive("many texts go in one request, and come back in order", () =>
    Effect.gen(function* () {
      const server = yield* serve(embedding)
      expect(yield* embedMany(server, numbered(3))).toEqual([0, 1, 2].map((first) => [first, 0.5, -0.25]))
      expect(server.requests.map(({ body }) => body.dimensions)).toEqual([3])
    })
  )

  it.scopedLive("a failure is theirs", () =>
    Effect.gen(function* () {
      const server = yield* serve((_, res) => sendJson(res, { error: { message: "Bad key" } }, 401))
      const error = yield* Effect.flip(embedMany(server, numbered(2)))
      expect(error).toMatchObject({ module: "EmbeddingModel", response: { status: 401 } })
    })
  )
})
