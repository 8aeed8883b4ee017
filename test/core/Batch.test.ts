import { readFileSync } from "node:fs"
import { describe, expect, it } from "@effect/vitest"
import { Effect, Layer, Schema } from "effect"
import { Batch, Engine, EngineError, Message, TestEngine, Tool } from "effect-switchyard"
import * as Cassette from "effect-switchyard/Cassette"
import { batchEngine, batchService, SERVICES } from "../support/batches.js"
import { collect, engineAt, KEY, transport } from "../support/engines.js"
import { temporaryFolder } from "../support/folder.js"
import { wholeReply } from "../support/replies.js"
import { sendJson } from "../support/server.js"

const job = (...ids) => ids.map((id) => ({ id, prompt: "Which pass?" }))
const stored = (handle) => JSON.parse(JSON.stringify(handle))
const resultsOf = (handle) =>
  Effect.map(collect(Batch.results(stored(handle), { pollInterval: 1 })), (all) =>
    all.toSorted((a, b) => (a.id < b.id ? -1 : 1))
  )
const run = (requests, options) => Effect.flatMap(Batch.submit(requests, options), resultsOf)
const outcomes = (results) => results.map(({ id, response, error }) => [id, response?.content ?? error._tag])

const find = Tool.make({ name: "find a train", description: "Finds one.", parameters: Schema.Struct({}) })

describe.each(Object.keys(SERVICES))("on %s", (name) => {
  it.scopedLive("sends what chat sends, and another layer reads what chat reads at half the price", () =>
    Effect.gen(function* () {
      const reply = (body) => ({
        text: "Looking.",
        calls: [{ id: "c1", name: /find_a_train_\w+/.exec(JSON.stringify(body))[0], arguments: { to: "Chur" } }]
      })
      const server = yield* batchService({ reply })
      const unanswered = { role: "assistant", parts: [{ type: "toolCall", id: "c0", name: "other", arguments: {} }] }
      const prompt = [Message.system("Be brief."), Message.user("A secret"), unanswered, Message.user("Go on")]
      const engine = batchEngine(server, name, { maxTokens: 10_000_000 })
      const chat = yield* Effect.provide(Engine.chat(prompt, { tools: [find] }), engine)
      const handle = yield* Effect.provide(Batch.submit([{ id: "a", prompt, options: { tools: [find] } }]), engine)
      const [{ response }] = yield* Effect.provide(resultsOf(handle), engineAt(server, SERVICES[name][0]))

      expect(server.batches[0].requests).toEqual([{ id: "a", body: server.requests[0].body }])
      expect(chat.toolCalls[0].name).toBe("find a train")
      expect(chat.warnings.join()).toContain("maxTokens was lowered")
      expect({ ...response, cost: 0, performance: 0 }).toEqual({ ...chat, cost: 0, performance: 0 })
      expect(response.cost.total / chat.cost.total).toBeCloseTo(0.5, 9)
      expect(JSON.stringify(handle)).not.toMatch(new RegExp(`${KEY}|A secret|127\\.0`))
    })
  )

  it.scopedLive("takes any id", () =>
    Effect.gen(function* () {
      const server = yield* batchService()
      const ids = ["", "__proto__", 'a "b"\n/ü', "x".repeat(64), "x".repeat(500), "\ud800", "\ud801", "plain-1"].sort()
      const results = yield* Effect.provide(run(job(...ids)), batchEngine(server, name))
      const sent = server.batches[0].requests.map(({ id }) => id)
      expect(sent.filter((id) => !/^[\w-]{1,64}$/.test(id))).toEqual([])
      expect(outcomes(results)).toEqual(ids.map((id, index) => [id, `To ${sent[index]}`]))
    })
  )

  it.scopedLive("splits a job, waits for it, and types the error of one request", () =>
    Effect.gen(function* () {
      const server = yield* batchService({
        reply: (_, __, id) => (id === "b" ? undefined : { text: id }),
        intercept: (_, __, service) => void (--service.pollsLeft === 0 && (service.state = "completed"))
      })
      server.state = "running"
      yield* Effect.gen(function* () {
        const handle = yield* Batch.submit(job("a", "b", "c"), { maxRequests: 2 })
        expect(yield* Batch.status(handle)).toMatchObject({ state: "running", total: 3, succeeded: 2, pending: 1 })
        server.pollsLeft = 3
        const results = yield* resultsOf(handle)
        expect(outcomes(results)).toEqual([
          ["a", "a"],
          ["b", "ContextOverflowError"],
          ["c", "c"]
        ])
        expect(results[1].error.requestId).toBe(name === "gemini" ? undefined : "req_7")
        const status = yield* Batch.status(handle)
        expect(status).toMatchObject({ state: "completed", succeeded: 2, failed: 1, pending: 0 })
        expect(status.parts.map(({ total }) => total)).toEqual([2, 1])
      }).pipe(Effect.provide(batchEngine(server, name)))
    })
  )

  it.scopedLive("keeps every upload within maxBytes", () =>
    Effect.gen(function* () {
      const server = yield* batchService()
      const requests = [..."abcdefg"].map((id) => ({ id, prompt: "€".repeat(1000) }))
      const results = yield* Effect.provide(run(requests, { maxBytes: 8000 }), batchEngine(server, name))
      expect(results.map(({ id }) => id).join("")).toBe("abcdefg")
      expect(server.batches.map(({ requests }) => requests.length)).toEqual([2, 2, 2, 1])
      expect(Math.max(...server.requests.map(({ text }) => Buffer.byteLength(text)))).toBeLessThan(8000)
    })
  )

  it.scopedLive("ends every request of a job that was cancelled or expired", () =>
    Effect.gen(function* () {
      const server = yield* batchService()
      yield* Effect.gen(function* () {
        server.state = "running"
        const handle = yield* Batch.submit(job("a", "b"))
        expect(yield* Batch.cancel(handle)).toMatchObject({ state: "cancelled", succeeded: 1, failed: 1 })
        expect((yield* Batch.cancel(handle)).state).toBe("cancelled")
        expect(outcomes(yield* resultsOf(handle))).toEqual([
          ["a", "To a"],
          ["b", "RequestError"]
        ])
        server.state = "expired"
        const [, late] = yield* run(job("a", "b"))
        expect(late.error).toMatchObject({ _tag: "TransientError", message: expect.stringContaining("expired") })
      }).pipe(Effect.provide(batchEngine(server, name)))
    })
  )

  it.scopedLive("replays from a cassette", () =>
    Effect.gen(function* () {
      const server = yield* batchService()
      const path = `${yield* temporaryFolder}/job.json`
      const through = (client) => Effect.provide(run(job("a", "b")), batchEngine(server, name, {}, client))
      const recorded = yield* through(Layer.provide(Cassette.record({ path }), transport()))
      const sent = server.requests.length
      expect(outcomes(recorded)).toEqual([
        ["a", "To a"],
        ["b", "To b"]
      ])
      expect(yield* through(Cassette.replay({ path }))).toEqual(recorded)
      expect(server.requests).toHaveLength(sent)
      expect(readFileSync(path, "utf8")).not.toContain(KEY)
    })
  )
})

it.scopedLive.each(["responses", "gemini"])(
  "a batch of %s that fails as a whole gives each request the reason",
  (name) =>
    Effect.gen(function* () {
      const server = Object.assign(yield* batchService(), { state: "failed" })
      const results = yield* Effect.provide(run(job("a", "b")), batchEngine(server, name))
      expect(outcomes(results)).toEqual([
        ["a", "RequestError"],
        ["b", "RequestError"]
      ])
      expect(results[0].error.message).toContain("No such model.")
    })
)

it.scopedLive("Azure takes a job at its own paths", () =>
  Effect.gen(function* () {
    const server = yield* batchService()
    const engine = engineAt(server, "azure/nightly", { baseUrl: server.url, baseModel: "gpt-4.1", api: "completions" })
    const [{ response }] = yield* Effect.provide(run(job("a")), engine)
    expect(server.requests.map(({ url, headers }) => [url, headers["api-key"]])).toEqual(
      ["files", "batches", "batches/b1", "files/out-b1/content"].map((path) => [`/openai/v1/${path}`, KEY])
    )
    expect(response.cost.total).toBeCloseTo((10 * 1 + 5 * 4) / 1e6, 12)
  })
)

it.scopedLive(
  "a job beyond OpenAI's 50,000 requests is split",
  () =>
    Effect.gen(function* () {
      const server = Object.assign(yield* batchService(), { state: "running" })
      const requests = Array.from({ length: 50_001 }, (_, id) => ({ id: `${id}`, prompt: "?" }))
      yield* Effect.provide(Batch.submit(requests), batchEngine(server, "responses"))
      expect(server.uploads.map((lines) => lines.length)).toEqual([50_000, 1])
    }),
  60_000
)

it.scopedLive("a job that cannot be sent whole is refused before any request", () =>
  Effect.gen(function* () {
    const server = yield* batchService()
    const refusal = (requests, options) =>
      Effect.map(
        Effect.flip(Effect.provide(Batch.submit(requests, options), batchEngine(server, "anthropic"))),
        ({ _tag, message }) => `${_tag}: ${message}`
      )
    const bad = { id: "b", prompt: "?", options: { maxTokens: 0 } }
    expect(yield* refusal([...job("a"), bad], { maxRequests: 1 })).toMatch(/^RequestError: Request "b": maxTokens/)
    expect(yield* refusal(job("a", "a"))).toBe('RequestError: Two requests have the id "a".')
    expect(yield* refusal(job(7))).toContain("index 0 is not a string")
    expect(yield* refusal(job("a"), { maxBytes: 10 })).toMatch(/Request "a": .*maxBytes/)
    expect(yield* refusal(job("a"), { maxRequests: 0 })).toContain("maxRequests must be 1 or more")
    expect(yield* Effect.provide(run([]), batchEngine(server, "anthropic"))).toEqual([])
    expect(server.requests).toEqual([])
  })
)

it.scopedLive("a submission that fails half way has the handle of what was accepted", () =>
  Effect.gen(function* () {
    const server = yield* batchService({
      intercept: ({ method }, res, { batches }) =>
        method === "POST" && batches.length === 2 && sendJson(res, { error: { message: "Slow down." } }, 429)
    })
    const seen = []
    const onAccepted = (handle) => Effect.sync(() => seen.push(handle))
    yield* Effect.gen(function* () {
      const error = yield* Effect.flip(Batch.submit(job("a", "b", "c"), { maxRequests: 1, onAccepted }))
      expect(error).toBeInstanceOf(EngineError.RateLimitError)
      expect(error).toMatchObject({ retryable: false, accepted: seen[1] })
      expect(error.message).toContain("2 of the 3 requests were accepted, and are running as b1, b2")
      expect(outcomes(yield* resultsOf(error.accepted))).toEqual([
        ["a", "To a"],
        ["b", "To b"]
      ])
    }).pipe(Effect.provide(batchEngine(server, "anthropic")))
  })
)

it.scopedLive("a stored handle of version 1 gives answers, tool calls, exact integers and full fees for tools", () =>
  Effect.gen(function* () {
    const handle = JSON.parse(readFileSync("test/core/fixtures/batch-handle-v1.json", "utf8"))
    const usage = {
      input_tokens: 1e5,
      output_tokens: 0,
      service_tier: "batch",
      server_tool_use: { web_search_requests: 2 }
    }
    const searched = { type: "web_search_tool_result", tool_use_id: "srv_1", content: [] }
    const replies = {
      json: { calls: [{ id: "c1", name: "final_answer_json", arguments: { pass: "Bernina" } }] },
      paused: { whole: { ...wholeReply("anthropic", {}), content: [searched], usage } }
    }
    const call = {
      calls: [{ id: "c2", name: "find_a_train_449865a8", arguments: { train: "exact:9007199254740993" } }]
    }
    const server = yield* batchService({ reply: (_, __, id) => replies[id] ?? call })
    const requests = ["json", "paused", "7c561cf049d9fe85769e02419147cdd99e208aa69ca6a906286df3e9e545a910"].map(
      (id) => ({ id })
    )
    server.batches.push({ id: "b1", vendor: "anthropic", protocol: "anthropic", requests })
    const engine = batchEngine(server, "anthropic", {
      entry: { pricing: { input: 2, output: 9, toolFees: { webSearch: 0.01 } } }
    })
    const [json, paused, tool] = yield* Effect.provide(resultsOf(handle), engine)

    expect(json.response).toMatchObject({ content: '{"pass":"Bernina"}', toolCalls: [], stopReason: "end_turn" })
    expect(paused.response.providerToolCalls).toMatchObject([{ name: "webSearch", input: { query: "passes" } }])
    expect(paused.response).toMatchObject({ cost: { input: 0.1, tools: 0.02 }, warnings: [] })
    expect(tool.id).toBe("train no. 7")
    expect(tool.response.toolCalls).toEqual([
      { id: "c2", name: "find a train", arguments: { train: "9007199254740993" } }
    ])
    expect(tool.response.warnings[0]).toContain("serviceTier was not sent")
  })
)

it.scopedLive("a handle keeps the answer tool, and the calls of a paused turn that have no result yet", () =>
  Effect.gen(function* () {
    const use = { type: "server_tool_use", id: "srv_1", name: "web_search", input: { query: "passes" } }
    const whole = { ...wholeReply("anthropic", {}), content: [use], stop_reason: "pause_turn" }
    const server = yield* batchService({ reply: () => ({ whole }) })
    const providerTools = { webSearch: true }
    const { parts } = yield* Effect.gen(function* () {
      const [{ response }] = yield* run([{ id: "a", prompt: "Search", options: { providerTools } }])
      return yield* Batch.submit([
        { id: "a", prompt: [Message.user("Search"), response.message], options: { providerTools } },
        { id: "b", prompt: "Which pass?", options: { output: { schema: { type: "object" } } } }
      ])
    }).pipe(Effect.provide(batchEngine(server, "anthropic", { entry: { noNativeOutput: true } })))
    expect(parts[0].requests).toMatchObject([{ openCalls: [use] }, { answerTool: "final_answer_json" }])
  })
)

it.scopedLive("a handle that is damaged, newer or another provider's is refused, as is an engine without batches", () =>
  Effect.gen(function* () {
    const server = yield* batchService()
    const engine = batchEngine(server, "anthropic")
    const handle = yield* Effect.provide(Batch.submit(job("a")), engine)
    const refusal = (effect, layer) => Effect.flip(Effect.provide(effect, layer))
    expect((yield* refusal(Batch.status({ ...handle, version: 2 }), engine)).message).toContain("Upgrade")
    expect((yield* refusal(Batch.cancel({ ...handle, parts: [{}] }), engine)).message).toContain(
      "damaged at parts.0.id"
    )
    expect((yield* refusal(resultsOf(handle), batchEngine(server, "gemini"))).message).toContain(
      "submitted to anthropic"
    )
    const own = Layer.succeed(Engine.Engine, Engine.make({ chat: () => Effect.die("unused") }))
    for (const layer of [engineAt(server, "completions"), TestEngine.layer([]), own]) {
      const error = yield* refusal(Batch.submit(job("a")), layer)
      expect(error).toMatchObject({
        _tag: "RequestError",
        unsupported: true,
        message: expect.stringContaining("no batches")
      })
    }
    expect(server.requests).toHaveLength(1)
  })
)
