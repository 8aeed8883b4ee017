import { AnthropicBedrock } from "@anthropic-ai/bedrock-sdk"
import Anthropic from "@anthropic-ai/sdk"
import { describe, expect, it } from "@effect/vitest"
import { GoogleGenAI } from "@google/genai"
import { Effect, Layer } from "effect"
import { Engine, Message, Policy, TestEngine, Tool } from "effect-switchyard"
import OpenAI from "openai"
import { command } from "../cli/support.js"
import { engineAt, KEY, MODELS, sent } from "../support/engines.js"
import { sendJson, serve } from "../support/server.js"

const counting = (_, res) => sendJson(res, { input_tokens: 7, inputTokens: 7, totalTokens: 7 })
const prompt = [Message.system("Be brief."), Message.user("Tides?")]
const tools = [Tool.make({ name: "tide", description: "The tide" })]
const wire = ({ url, body }) => ({ url, body })
const count = (server, model, ...args) =>
  Effect.provide(Engine.countTokens(...args), engineAt(server, model, { project: "p", region: "global" }))

const CLAUDE_ON_BEDROCK = "global.anthropic.claude-sonnet-5-5"

describe("the request is that of the vendor's SDK, given what chat sends", () => {
  it.scopedLive.each([
    [
      "anthropic",
      [prompt, { tools, maxTokens: 50, stop: "END" }],
      (baseURL, { model, system, messages, tools, thinking }) =>
        new Anthropic({ apiKey: KEY, baseURL }).messages.countTokens({ model, system, messages, tools, thinking })
    ],
    [
      "responses",
      [prompt, { tools, maxTokens: 50 }],
      (url, { model, input, tools, reasoning }) =>
        new OpenAI({ apiKey: KEY, baseURL: `${url}/v1` }).responses.inputTokens.count({
          model,
          input,
          tools,
          reasoning
        })
    ],
    [
      "gemini",
      ["Tides?"],
      (baseUrl, { contents }) =>
        new GoogleGenAI({ apiKey: KEY, httpOptions: { baseUrl, apiVersion: "v1" } }).models.countTokens({
          model: "gemini-3.8-flash",
          contents
        })
    ]
  ])("%s", ([model, args, viaSdk]) =>
    Effect.gen(function* () {
      const server = yield* serve(counting)
      expect(yield* count(server, model, ...args)).toEqual({ inputTokens: 7, estimated: false })
      const { body } = yield* sent(model, ...args)
      yield* Effect.promise(() => viaSdk(server.url, body))
      expect(wire(server.requests[0])).toEqual(wire(server.requests[1]))
    })
  )

  it.scopedLive("Claude on Bedrock", () =>
    Effect.gen(function* () {
      const server = yield* serve(counting)
      yield* count(server, `bedrock/${CLAUDE_ON_BEDROCK}`, prompt, { tools })
      const unwrapped = ({ url, body }) => ({ url, body: JSON.parse(atob(body.input.invokeModel.body)) })
      const ours = unwrapped(server.requests[0])
      const sdk = new AnthropicBedrock({ apiKey: KEY, awsRegion: "us-east-1", baseURL: `${server.url}/v1` })
      const { system, messages, thinking, max_tokens } = ours.body
      yield* Effect.promise(() =>
        sdk.messages.countTokens({
          model: CLAUDE_ON_BEDROCK,
          system,
          messages,
          thinking,
          max_tokens,
          tools: ours.body.tools
        })
      )
      expect(ours).toEqual(unwrapped(server.requests[1]))
    })
  )
})

it.scopedLive.each([
  ["gemini", ":countTokens", (body) => body.generateContentRequest],
  ["vertex/gemini-3.8-flash", ":countTokens", (body) => body],
  ["vertex/claude-sonnet-5-5", "/models/count-tokens:rawPredict", (body) => body],
  ["bedrock/us.amazon.nova-2-lite-v1:0", "/count-tokens", (body) => body.input.converse],
  ["llamacpp/m", "/v1/messages/count_tokens", (body) => body]
])("%s is sent the instructions and tools too", ([model, path, inner]) =>
  Effect.gen(function* () {
    const server = yield* serve(counting)
    expect((yield* count(server, model, prompt, { tools })).estimated).toBe(false)
    const [{ url, body }] = server.requests
    expect(url.slice(-path.length)).toBe(path)
    for (const words of ["Be brief.", "Tides?", "The tide"]) expect(JSON.stringify(inner(body))).toContain(words)
  })
)

it.scopedLive.each([
  [404, "Not Found", true],
  [400, "The provided model doesn't support counting tokens.", true],
  [404, "model: claude-sonnet-5-5", "RequestError"],
  [401, "invalid x-api-key", "AuthError"]
])("status %d with %j", ([status, message, expected]) =>
  Effect.gen(function* () {
    const server = yield* serve((_, res) => sendJson(res, { error: { message } }, status))
    const outcome = yield* Effect.merge(count(server, "anthropic", "Hi"))
    expect(outcome._tag ?? outcome.estimated).toBe(expected)
  })
)

it.scopedLive("engines without an endpoint estimate, and count tools and files", () =>
  Effect.gen(function* () {
    const server = yield* serve(counting)
    const file = { kind: "text", filename: "a.txt", mediaType: "text/plain", text: "word ".repeat(800) }
    const own = Layer.succeed(Engine.Engine, Engine.make({ chat: () => Effect.die("not called") }))
    for (const engine of [engineAt(server, "completions"), TestEngine.layer([]), Policy.retry()(own)]) {
      const calls = [["Hi"], ["Hi", { tools }], [[Message.user("Hi", { attachments: [file] })]]]
      const [bare, withTools, withFile] = yield* Effect.provide(
        Effect.forEach(calls, (args) => Engine.countTokens(...args)),
        engine
      )
      expect(bare.estimated).toBe(true)
      expect(withTools.inputTokens).toBeGreaterThan(bare.inputTokens)
      expect(withFile.inputTokens - bare.inputTokens).toBeCloseTo(1000, -2)
    }
    expect(server.requests).toEqual([])
  })
)

it.scopedLive("it is retried, falls back, and costs a budget nothing", () =>
  Effect.gen(function* () {
    const down = yield* serve((_, res) => sendJson(res, {}, 503))
    const up = yield* serve(counting)
    const first = engineAt(down, "anthropic").pipe(Policy.retry({ retries: 1, initialDelay: 1 }))
    const engine = Policy.fallback([first, engineAt(up, "responses")]).pipe(
      Policy.rateLimit({ requestsPerMinute: 1 }),
      Policy.budget({ usd: 0 })
    )
    expect(yield* Effect.provide(Engine.countTokens("Hi"), engine)).toEqual({ inputTokens: 7, estimated: false })
    expect([down.requests.length, up.requests.length]).toEqual([2, 1])
  })
)

it.scopedLive("the command prints the count alone, and says when it is an estimate", () =>
  Effect.gen(function* () {
    const { run, upstream } = yield* command(counting)
    const input = Buffer.from("\ufeffGrüezi\r\n", "utf16le")
    const exact = yield* Effect.promise(() => run(["count", "-m", MODELS.anthropic], { input }))
    expect([exact.stdout, exact.stderr]).toEqual(["7\n", ""])
    expect(JSON.stringify(upstream.requests[0].body)).toContain("Grüezi")
    const rough = yield* Effect.promise(() => run(["count", "-m", MODELS.completions, "Hi"]))
    expect([rough.stdout, rough.stderr]).toEqual([
      expect.stringMatching(/^\d+\n$/),
      expect.stringContaining("estimate")
    ])
  })
)
