import { describe, expect, it } from "@effect/vitest"
import { AwsV4Signer } from "aws4fetch"
import { Effect, Layer } from "effect"
import { Catalog, Compatible, Credentials, Engine, Message, Providers, Tool } from "effect-switchyard"
import { KEY, read, sent, STUB, stubClient, transport, withSettings } from "../support/engines.js"
import { protocolOf, wholeReply } from "../support/replies.js"
import { sendJson, serve } from "../support/server.js"

const tide = Tool.make({ name: "tide" })
const call = { type: "toolCall", id: "call_1", name: "tide", arguments: {} }
const picture = { kind: "image", filename: "quay.png", mediaType: "image/png", data: "AAAA" }

/** The one request that a layer makes, through a client with no socket behind it. */
const requestOf = (layer, { settings, reply = { text: "Yes." }, options } = {}) => {
  const requests = []
  const client = stubClient(({ url }) => ({ chunks: [JSON.stringify(wholeReply(protocolOf(url), reply))] }), requests)
  return Engine.chat([Message.system("Be brief."), Message.user("Hi")], options).pipe(
    Effect.provide(layer.pipe(Layer.provide([client, withSettings(settings)]))),
    Effect.map((response) => ({ ...requests[0], response }))
  )
}

describe("hosts", () => {
  it.effect.each([
    ["groq/openai/gpt-oss-120b", "low", { reasoning_effort: "low", max_completion_tokens: 9, seed: 7 }],
    ["mistral/mistral-medium-latest", "auto", { reasoning_effort: "high", max_tokens: 9, random_seed: 7 }],
    ["together/moonshotai/Kimi-K3", "off", { reasoning: { enabled: false } }],
    ["zai/glm-4.7", "off", { thinking: { type: "disabled" } }],
    ["qwen/qwen3.7-max", { budgetTokens: 500 }, { enable_thinking: true, thinking_budget: 500 }],
    ["vllm/any", "off", { chat_template_kwargs: { enable_thinking: false } }],
    ["openrouter/openai/gpt-4o", "max", { reasoning: { effort: "max" } }]
  ])("%s spells its options its own way", ([name, reasoning, body]) =>
    Effect.map(sent(name, "Hi", { reasoning, maxTokens: 9, seed: 7 }), (request) =>
      expect(request.body).toMatchObject(body)
    )
  )

  it.effect("a listed model has a window and a price, also under Compatible, and refuses a level that it lacks", () =>
    Effect.gen(function* () {
      const options = { name: "groq", protocol: "completions", baseUrl: STUB.url, model: "openai/gpt-oss-120b" }
      const { pricing, contextWindow } = (yield* Catalog.load("groq")).find(({ id }) => id === options.model)
      expect(contextWindow).toBeGreaterThan(100_000)
      expect((yield* requestOf(Compatible.layer(options))).response.cost.total).toBeCloseTo(
        (10 * pricing.input + 5 * pricing.output) / 1e6,
        12
      )
      const error = yield* Effect.flip(sent("groq/openai/gpt-oss-120b", "Hi", { reasoning: "max" }))
      expect(error.message).toContain('"low", "medium", "high"')
      expect((yield* sent("huggingface/moonshotai/Kimi-K3:together", "Hi")).response.cost).toBeUndefined()
    })
  )

  it.effect("a host's own key variable never goes to the address of a Compatible layer", () =>
    Effect.gen(function* () {
      const settings = { HF_TOKEN: KEY }
      const byName = yield* requestOf(Providers.layer("huggingface/m", { baseUrl: STUB.url }), { settings })
      const other = Compatible.layer({ name: "huggingface", protocol: "completions", baseUrl: STUB.url, model: "m" })
      expect([byName.headers.authorization, (yield* requestOf(other, { settings })).headers.authorization]).toEqual([
        `Bearer ${KEY}`,
        undefined
      ])
    })
  )

  it.effect.each(["mistral/zai-glm-5-3", "vllm/mistralai/Devstral-2"])("%s hears no user right after a tool", (name) =>
    Effect.gen(function* () {
      const opening = [Message.user("Go"), { role: "assistant", parts: [call] }]
      for (const rest of [[Message.user("Stop")], [Message.toolResult(call, "ok"), Message.system("Now")]]) {
        const { body } = yield* sent(name, [...opening, ...rest])
        expect(body.messages.map(({ role }) => role).join()).toBe("user,assistant,tool,assistant,user")
      }
    })
  )

  it.effect("two user turns become one for a chat template, also with a picture, and stay apart for a vendor", () =>
    Effect.gen(function* () {
      const history = [Message.user("A"), Message.user("B", { attachments: [picture] }), Message.user("C")]
      const [{ content }, more] = (yield* sent("llamacpp/m", history)).body.messages
      expect([content.map(({ text = "image" }) => text).join(), more]).toEqual(["A,image,B,C", undefined])
      expect((yield* sent("moonshot/kimi-k3", history)).body.messages).toHaveLength(3)
    })
  )

  it.effect("Mistral gets its thinking back as the piece that it came in", () =>
    Effect.gen(function* () {
      const content = [
        { type: "thinking", thinking: [{ type: "text", text: "Hm" }] },
        { type: "text", text: "Yes." }
      ]
      const { message } = yield* read("mistral/m", { choices: [{ message: { content }, finish_reason: "stop" }] })
      const { body } = yield* sent("mistral/m", [Message.user("A"), message, Message.user("B")])
      expect(body.messages[1]).toEqual({ role: "assistant", content })
    })
  )

  it.effect("a full window that only the finish reason names is an overflow, or the cap once there is text", () =>
    Effect.gen(function* () {
      const full = (content) => ({
        choices: [{ message: { content }, finish_reason: "model_context_window_exceeded" }]
      })
      expect((yield* Effect.flip(read("zai/m", full(""))))._tag).toBe("ContextOverflowError")
      expect((yield* read("zai/m", full("The"))).stopReason).toBe("max_tokens")
    })
  )

  it.effect("Claude on OpenRouter is asked to cache, and other models are not", () =>
    Effect.gen(function* () {
      const mark = (name, cache) =>
        Effect.map(sent(`openrouter/${name}`, "Hi", { cache }), ({ body }) => body.cache_control)
      expect(yield* mark("anthropic/claude-sonnet-5.5")).toEqual({ type: "ephemeral" })
      expect(yield* mark("anthropic/claude-sonnet-5.5", { ttl: "1h" })).toEqual({ type: "ephemeral", ttl: "1h" })
      expect([yield* mark("anthropic/claude-sonnet-5.5", false), yield* mark("openai/gpt-4o")]).toEqual([
        undefined,
        undefined
      ])
      expect((yield* sent("openrouter/qwen/qwen4-max", "Hi")).body.messages[0].content).toEqual([
        { type: "text", text: "Hi", cache_control: { type: "ephemeral" } }
      ])
    })
  )

  it.effect("JSON output beside tools is asked for as a tool, since a host's JSON mode would silence them", () =>
    Effect.gen(function* () {
      const options = { tools: [tide], output: { schema: { type: "object" } } }
      const { body } = yield* sent("groq/m", "Hi", options)
      expect([body.response_format, body.tools.length, body.tool_choice]).toEqual([undefined, 2, "required"])
    })
  )
})

describe("Azure", () => {
  it.effect.each([
    ["", {}, "/openai/v1/chat/completions"],
    ["/openai/v1/", { baseModel: "gpt-6-luna" }, "/openai/v1/responses"],
    ["/openai", { apiVersion: "2026-01" }, "/openai/deployments/prod/chat/completions?api-version=2026-01"],
    ["/", { apiVersion: "2026-01", api: "responses" }, "/openai/responses?api-version=2026-01"],
    [
      "/openai/deployments/b/chat/completions?api-version=1",
      {},
      "/openai/deployments/b/chat/completions?api-version=1"
    ],
    ["/gateway/v1", {}, "/gateway/v1/chat/completions"]
  ])("the address %s with %j leads to %s", ([path, options, expected]) =>
    Effect.gen(function* () {
      const settings = { AZURE_OPENAI_ENDPOINT: STUB.url + path, AZURE_OPENAI_API_KEY: KEY }
      const { url, body, headers } = yield* requestOf(Providers.layer("azure/prod", options), { settings })
      expect([url, body.model, headers["api-key"], headers.authorization]).toEqual([
        STUB.url + expected,
        "prod",
        KEY,
        undefined
      ])
    })
  )

  it.effect("the model behind a deployment gives its rules and price, and an Entra token goes as a bearer token", () =>
    Effect.gen(function* () {
      const credentials = Credentials.fixed({ token: "entra-token" })
      const layer = (options) =>
        Providers.layer("azure/prod", { baseUrl: STUB.url, credentials, temperature: 0, ...options })
      const { headers, body, response } = yield* requestOf(layer({ baseModel: "gpt-6-luna" }))
      expect([headers.authorization, headers["api-key"], body.temperature]).toEqual([
        "Bearer entra-token",
        undefined,
        undefined
      ])
      expect(response.cost.total).toBeCloseTo((10 * 0.1 + 5 * 0.5) / 1e6, 12)
      const named = yield* requestOf(layer(), { reply: { text: "Yes.", model: "gpt-6-luna-2026-09-01" } })
      expect(named.response.cost).toEqual(response.cost)
    })
  )
})

it.effect("a ChatGPT plan's token is sent only what that plan takes", () =>
  Effect.gen(function* () {
    const scope = "openid chatgpt.tokens.use.direct"
    const jwt = `e30.${Buffer.from(JSON.stringify({ scope })).toString("base64url")}.c2ln`
    const bodyWith = (credential) =>
      requestOf(Providers.layer("openai/gpt-4.1", { baseUrl: STUB.url, credentials: Credentials.fixed(credential) }), {
        options: { tools: [tide], maxTokens: 99, temperature: 0 }
      })
    for (const credential of [{ token: jwt }, { token: "opaque-token", scopes: scope.split(" ") }]) {
      const { body, response } = yield* bodyWith(credential)
      expect([body.stream, body.tools, body.max_output_tokens, body.temperature]).toEqual([
        true,
        undefined,
        undefined,
        undefined
      ])
      expect(body.input.map(({ type, role }) => type ?? role)).toEqual(["additional_tools", "developer", "user"])
      expect(response.warnings.join()).toMatch(/temperature.*maxTokens/)
    }
    expect((yield* bodyWith({ token: "opaque-token" })).body.max_output_tokens).toBe(99)
  })
)

describe("Providers.models", () => {
  const ask = (provider, pages, options) =>
    Effect.gen(function* () {
      const server = yield* serve((_, res, index) =>
        sendJson(res, pages[index] ?? pages.at(-1), pages[0].error ? 401 : 200)
      )
      const models = yield* Providers.models(provider, { apiKey: KEY, baseUrl: `${server.url}/v1`, ...options }).pipe(
        Effect.provide(transport()),
        Effect.merge
      )
      return {
        models,
        urls: server.requests.map(({ method, url }) => `${method} ${url}`),
        headers: server.requests[0].headers
      }
    })

  it.scopedLive("follows Anthropic's pages", () =>
    Effect.gen(function* () {
      const first = {
        id: "a",
        display_name: "A",
        max_input_tokens: 9,
        max_tokens: 4,
        retires_at: "2027-01-22T00:00:00Z"
      }
      const { models, urls, headers } = yield* ask("anthropic", [
        { data: [first], has_more: true, last_id: "a" },
        { data: [{ id: "b" }], has_more: false }
      ])
      expect(models).toEqual([
        { provider: "anthropic", id: "a", name: "A", contextWindow: 9, maxOutputTokens: 4, shutdown: "2027-01-22" },
        { provider: "anthropic", id: "b" }
      ])
      expect(urls).toEqual(["GET /v1/models", "GET /v1/models?after_id=a"])
      expect([headers["x-api-key"], headers["anthropic-version"]]).toEqual([KEY, "2023-06-01"])
    })
  )

  it.scopedLive("follows Google's pages, on Vertex too", () =>
    Effect.gen(function* () {
      const google = yield* ask("google", [
        { models: [{ name: "models/a", inputTokenLimit: 9 }], nextPageToken: "x=" },
        {}
      ])
      expect([google.models, google.urls[1]]).toEqual([
        [{ provider: "google", id: "a", contextWindow: 9 }],
        "GET /v1/models?pageToken=x%3D"
      ])
      const vertex = yield* ask("vertex", [{ publisherModels: [{ name: "publishers/google/models/a" }] }], {
        project: "p",
        region: "global"
      })
      expect([vertex.models[0].id, vertex.urls]).toEqual(["a", ["GET /v1/publishers/google/models"]])
    })
  )

  it.scopedLive("asks Bedrock's control plane with a signed GET", () =>
    Effect.gen(function* () {
      const credentials = Credentials.fixed({ accessKeyId: "AKID", secretAccessKey: "secret" })
      const page = { modelSummaries: [{ modelId: "amazon.nova-2-lite-v1:0", modelName: "Nova 2 Lite" }] }
      const { models, urls, headers } = yield* ask("bedrock", [page], {
        region: "eu-west-1",
        apiKey: undefined,
        credentials
      })
      expect(models).toEqual([{ provider: "bedrock", id: "amazon.nova-2-lite-v1:0", name: "Nova 2 Lite" }])
      expect(urls).toEqual(["GET /v1/foundation-models"])
      const signer = new AwsV4Signer({
        ...{
          method: "GET",
          url: `http://${headers.host}/v1/foundation-models`,
          service: "bedrock",
          region: "eu-west-1"
        },
        ...{ accessKeyId: "AKID", secretAccessKey: "secret", datetime: headers["x-amz-date"], allHeaders: true },
        headers: { "x-amz-content-sha256": headers["x-amz-content-sha256"] }
      })
      expect(headers.authorization).toBe(yield* Effect.promise(() => signer.authHeader()))
    })
  )

  it.scopedLive("takes a bare list, and fails typed on a bad key, other JSON, or pages without end", () =>
    Effect.gen(function* () {
      expect((yield* ask("together", [[{ id: "a", context_length: 9 }]])).models[0].contextWindow).toBe(9)
      const { models: denied } = yield* ask("groq", [{ error: { message: `Bad key ${KEY}` } }])
      expect([denied._tag, denied.message]).toEqual(["AuthError", "Bad key <redacted>"])
      expect((yield* ask("groq", [{ hello: 1 }])).models._tag).toBe("ResponseError")
      expect((yield* ask("groq", [{ data: [{ id: "a" }], has_more: true }])).models.message).toContain("never end")
    })
  )
})
