import { inspect } from "node:util"
import { FetchHttpClient } from "@effect/platform"
import { describe, expect, it } from "@effect/vitest"
import { Cause, Effect, Layer, Logger, LogLevel, Redacted, Tracer } from "effect"
import { Anthropic, Compatible, DeepSeek, Engine, Google, Moonshot, OpenAI, Providers, XAi } from "effect-switchyard"
import { engineAt, KEY, streamed, transport, withSettings } from "../support/engines.js"
import { answer, PROTOCOLS } from "../support/replies.js"
import { sendJson, serve } from "../support/server.js"

/** One call to a server of the test's own, with settings in place of the environment. */
const requestOf = (layer, options, settings = {}) =>
  Effect.gen(function* () {
    const server = yield* serve((request, res) => answer(request, res, {}))
    yield* Engine.chat("Hi").pipe(
      Effect.provide(layer({ model: "m", baseUrl: server.url + (options.path ?? "/v1"), ...options })),
      Effect.provide(transport()),
      Effect.provide(withSettings(settings))
    )
    return server.requests[0]
  }).pipe(Effect.scoped)
const named = (name) => (options) => Providers.layer(name, options)
const BEARER = { authorization: "Bearer k" }

describe("addresses and keys", () => {
  it.effect.each([
    [
      "ANTHROPIC_API_KEY",
      "/v1/messages",
      Anthropic.layer,
      { path: "" },
      { "x-api-key": "k", "anthropic-version": "2023-06-01" }
    ],
    ["ANTHROPIC_AUTH_TOKEN", "/v1/messages", Anthropic.layer, {}, BEARER],
    ["OPENAI_API_KEY", "/v1/responses", OpenAI.layer, {}, BEARER],
    ["OPENAI_API_KEY", "/v1/chat/completions", OpenAI.layer, { api: "completions" }, BEARER],
    ["GEMINI_API_KEY", "/v1/models/m:generateContent", Google.layer, {}, { "x-goog-api-key": "k" }],
    ["DEEPSEEK_API_KEY", "/v1/chat/completions", DeepSeek.layer, {}, BEARER],
    ["XAI_API_KEY", "/v1/responses", XAi.layer, {}, BEARER],
    ["MOONSHOT_API_KEY", "/v1/chat/completions", Moonshot.layer, {}, BEARER],
    ["OPENROUTER_API_KEY", "/v1/chat/completions", named("openrouter/a/b"), {}, BEARER],
    [
      "MY_LAB_API_KEY",
      "/v1/responses?v=1",
      Compatible.layer,
      { name: "my-lab", protocol: "responses", path: "/v1/?v=1" },
      BEARER
    ]
  ])("%s goes to %s", ([variable, url, layer, options, headers]) =>
    Effect.map(requestOf(layer, options, { [variable]: " k\n" }), (request) =>
      expect(request).toMatchObject({ url, headers })
    )
  )

  it.effect("options overrule the environment, and a local server needs no key", () =>
    Effect.gen(function* () {
      const { headers } = yield* requestOf(
        Anthropic.layer,
        { apiKey: Redacted.make("mine") },
        { ANTHROPIC_API_KEY: "k" }
      )
      expect(headers["x-api-key"]).toBe("mine")
      expect((yield* requestOf(named("ollama/qwen3:8b"), {})).headers).not.toHaveProperty("authorization")
    })
  )

  it.effect("the address is read from the environment", () =>
    Effect.gen(function* () {
      const built = Effect.scoped(Layer.build(Layer.provide(XAi.layer({ model: "m", apiKey: "k" }), transport())))
      const error = yield* Effect.flip(Effect.provide(built, withSettings({ XAI_BASE_URL: "no address" })))
      expect(error.message).toContain("XAI_BASE_URL")
    })
  )

  it.effect.each([
    [/GOOGLE_API_KEY or GEMINI_API_KEY/, Google.layer, {}],
    [/Unknown provider "acme".*anthropic, openai.*ollama/, named("acme/m"), {}],
    [/not a provider\/model name/, named("openai"), {}],
    [/line break/, OpenAI.layer, { apiKey: "sk-a\nb" }],
    [/is empty/, OpenAI.layer, { apiKey: "" }],
    [/baseUrl must be/, OpenAI.layer, { apiKey: "k", baseUrl: "no address" }],
    [/Unknown protocol/, Compatible.layer, { name: "a", protocol: "soap" }]
  ])("a layer that cannot work says %s", ([message, layer, options]) =>
    Effect.map(Effect.flip(requestOf(layer, options, { GOOGLE_API_KEY: "" })), (error) =>
      expect(error).toMatchObject({ _tag: "ConfigurationError", message: expect.stringMatching(message) })
    )
  )
})

describe.each([
  ["NodeTransport", transport()],
  ["FetchHttpClient", FetchHttpClient.layer]
])("over %s", (_, client) => {
  it.scopedLive.each(PROTOCOLS)("%s chats and streams", (protocol) =>
    Effect.gen(function* () {
      const server = yield* serve((request, res) => answer(request, res, { text: "Grüezi 🚂" }))
      const both = yield* Effect.provide(
        Effect.all([Engine.chat("Hi"), streamed("Hi")]),
        engineAt(server, protocol, {}, client)
      )
      expect(both.map((response) => response.content)).toEqual(["Grüezi 🚂", "Grüezi 🚂"])
    })
  )

  it.scopedLive.each(PROTOCOLS)("%s: the key is in no error, log or span", (protocol) =>
    Effect.gen(function* () {
      const server = yield* serve((request, res, index) =>
        index === 0
          ? sendJson(res, { error: { message: `Bad key ${KEY}` } }, 401, { "x-request-id": KEY })
          : index === 1
            ? res.writeHead(500).end(`${"x".repeat(290)} ${KEY}`)
            : res.destroy()
      )
      const seen = []
      const tracer = yield* Effect.tracer
      const watchers = Layer.mergeAll(
        Layer.setTracer(
          Tracer.make({ context: tracer.context, span: (...given) => seen[seen.push(tracer.span(...given)) - 1] })
        ),
        Logger.replace(
          Logger.defaultLogger,
          Logger.map(Logger.jsonLogger, (line) => seen.push(line))
        ),
        Logger.minimumLogLevel(LogLevel.All)
      )
      for (const call of [Engine.chat, streamed, Engine.chat]) {
        const cause = yield* call("Hi").pipe(
          Effect.provide(engineAt(server, protocol, {}, client)),
          Effect.provide(watchers),
          Effect.cause
        )
        seen.push(cause, JSON.stringify(cause), Cause.pretty(cause, { renderErrorCause: true }))
      }
      const all = inspect(seen, { depth: 12, maxArrayLength: null, maxStringLength: null, showHidden: true })
      expect(JSON.stringify(server.requests[0].headers)).toContain(KEY)
      expect(server.requests[0].url).not.toContain(KEY)
      expect(all).toMatch(/Bad key <redacted>[^]*gen_ai\.request\.model/)
      expect(all).not.toContain(KEY.slice(0, 8))
    })
  )

  it.scopedLive("the key does not follow a redirect", () =>
    Effect.gen(function* () {
      const elsewhere = yield* serve((request, res) => answer(request, res, {}))
      const server = yield* serve((request, res) => res.writeHead(307, { location: elsewhere.url + request.url }).end())
      const error = yield* Engine.chat("Hi").pipe(
        Effect.provide(engineAt(server, "anthropic", {}, client)),
        Effect.flip
      )
      expect([error._tag, elsewhere.requests]).toEqual(["ResponseError", []])
    })
  )
})

it.scopedLive("the options of the user's own fetch layer are kept", () =>
  Effect.gen(function* () {
    const server = yield* serve((request, res) => answer(request, res, {}))
    const client = Layer.provide(
      FetchHttpClient.layer,
      Layer.succeed(FetchHttpClient.RequestInit, { headers: { "x-mine": "yes" } })
    )
    yield* Effect.provide(Engine.chat("Hi"), engineAt(server, "gemini", {}, client))
    expect(server.requests[0].headers["x-mine"]).toBe("yes")
  })
)
