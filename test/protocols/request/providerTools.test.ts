import { describe, expect, it } from "@effect/vitest"
import { Effect, Schema } from "effect"
import { Engine, Message, TestEngine, Tool } from "effect-switchyard"
import { engineAt, MODELS, replying, sent, STUB, stubClient } from "../../support/engines.js"
import { wholeReply } from "../../support/replies.js"

const tools = [Tool.make({ name: "tide" })]
const location = { city: "Bern", country: "CH" }
const approximate = { type: "approximate", ...location }
const allowedDomains = ["sbb.ch"]
const cloud = { layer: { project: "p" } }

describe("the spelling", () => {
  it.effect.each([
    [
      "anthropic",
      { webSearch: { allowedDomains, maxUses: 2, location }, webFetch: true, codeExecution: true },
      {
        tools: [
          {
            type: "web_search_20260318",
            allowed_callers: ["direct"],
            allowed_domains: allowedDomains,
            max_uses: 2,
            user_location: approximate
          },
          { type: "web_fetch_20260318", citations: { enabled: true } },
          { type: "code_execution_20260521" },
          { name: "tide" }
        ]
      }
    ],
    ["anthropic/claude-haiku-4-5", { webSearch: true }, { tools: [{ type: "web_search_20250305" }, { name: "tide" }] }],
    ["vertex/claude-sonnet-5-5", { webFetch: true }, { tools: [{ type: "web_fetch_20250910" }, { name: "tide" }] }],
    [
      "responses",
      { webSearch: { allowedDomains, maxUses: 3, location }, codeExecution: true, imageGeneration: { format: "webp" } },
      {
        tools: [
          { type: "web_search", filters: { allowed_domains: allowedDomains }, user_location: approximate },
          { type: "code_interpreter", container: { type: "auto" } },
          { type: "image_generation", output_format: "webp" },
          { name: "tide" }
        ],
        max_tool_calls: 3,
        include: ["reasoning.encrypted_content", "web_search_call.action.sources", "code_interpreter_call.outputs"]
      }
    ],
    [
      "xai/grok-4.3",
      { webSearch: { blockedDomains: ["x.com"] } },
      { tools: [{ type: "web_search", filters: { excluded_domains: ["x.com"] } }, { name: "tide" }] }
    ],
    [
      "gemini",
      { webSearch: true, webFetch: true, codeExecution: true },
      {
        tools: [
          { googleSearch: {} },
          { urlContext: {} },
          { codeExecution: {} },
          { functionDeclarations: [{ name: "tide" }] }
        ],
        toolConfig: { includeServerSideToolInvocations: true }
      }
    ],
    [
      "google/gemini-3-pro-image-preview",
      { imageGeneration: { aspectRatio: "16:9", size: "2K" } },
      {
        generationConfig: {
          responseModalities: ["TEXT", "IMAGE"],
          imageConfig: { aspectRatio: "16:9", imageSize: "2K" }
        }
      }
    ],
    [
      "openrouter/openai/gpt-6.1-sol",
      { webSearch: { allowedDomains } },
      {
        tools: [
          { type: "openrouter:web_search", parameters: { allowed_domains: allowedDomains } },
          { type: "function" }
        ]
      }
    ]
  ])("for %s, beside a tool of the caller's", ([model, providerTools, expected]) =>
    Effect.map(sent(model, "Tides?", { tools, providerTools }, cloud), ({ body }) =>
      expect(body).toMatchObject(expected)
    )
  )

  it.effect("Gemini's flag is also set for tools from extra, but never on Vertex or without functions", () =>
    Effect.gen(function* () {
      const search = { tools: [{ googleSearch: {} }] }
      const flagOf = (model, options) => Effect.map(sent(model, "Hi", options, cloud), ({ body }) => body.toolConfig)
      expect(yield* flagOf("gemini", { tools, toolChoice: "auto", extra: { google: search } })).toEqual({
        includeServerSideToolInvocations: true
      })
      expect(yield* flagOf("gemini", { extra: { google: search } })).toBeUndefined()
      expect(yield* flagOf("vertex/gemini-3.8-flash", { tools, providerTools: { webSearch: true } })).toBeUndefined()
    })
  )

  it.effect.each([
    [{}, 1],
    [{ providerTools: {} }, 0],
    [{ providerTools: { webSearch: false } }, 0],
    [{ toolChoice: "none" }, 0]
  ])("a layer's default under the options %j", ([options, count]) =>
    Effect.map(sent("anthropic", "Hi", options, { layer: { providerTools: { webSearch: true } } }), ({ body }) =>
      expect(body.tools ?? []).toHaveLength(count)
    )
  )

  it.effect("a wish that the provider does not take is left out with a warning", () =>
    Effect.map(sent("gemini", "Hi", { providerTools: { webSearch: { location } } }), ({ text, warnings }) => {
      expect(text).not.toContain("Bern")
      expect(warnings).toContain("providerTools.webSearch.location was not sent")
    })
  )

  it.effect("Claude, which cannot cite within an output format, is given an answer tool that is not forced", () =>
    Effect.gen(function* () {
      const output = { schema: { type: "object", properties: { tide: { type: "string" } } } }
      const { body } = yield* sent("anthropic/claude-haiku-4-5", "Hi", { output, providerTools: { webSearch: true } })
      expect([body.output_config, body.tool_choice, body.tools.length]).toEqual([undefined, { type: "auto" }, 2])
    })
  )
})

it.effect.each([
  [MODELS.completions, { webSearch: true }, /has no provider tool webSearch/, true],
  ["bedrock/global.anthropic.claude-sonnet-5-5", { webSearch: true }, /has no provider tool/, true],
  ["vertex/claude-sonnet-5-5", { codeExecution: true }, /has no provider tool codeExecution/, true],
  ["gemini", { imageGeneration: true }, /"image" in their name/, true],
  ["gemini", { webSearch: { allowedDomains } }, /cannot honour providerTools.webSearch.allowedDomains/, true],
  ["gemini", { webSearch: { maxUses: 1 } }, /cannot honour/, true],
  ["responses", { webSearch: { blockedDomains: ["a.ch"] } }, /cannot honour/, true],
  ["responses", { webSearch: { allowedDomains }, webFetch: { allowedDomains: ["b.ch"] } }, /must be the same/, true],
  ["google/gemini-2.5-flash", { webSearch: true }, /and yours in one call/, true],
  [
    "anthropic",
    { webSearch: { allowedDomain: ["a.ch"] } },
    /allowedDomain: (is unexpected|Expected no excess property)/,
    undefined
  ],
  ["anthropic", { webSearch: { allowedDomains: [] } }, /allowedDomains/, undefined],
  ["anthropic", { websearch: true }, /websearch/, undefined]
])("%s refuses %j before sending", ([model, providerTools, message, unsupported]) =>
  Engine.chat("Hi", { tools, providerTools }).pipe(
    Effect.provide(replying(model, "never read", cloud.layer)),
    Effect.flip,
    Effect.map((error) => {
      expect(error.message).toMatch(message)
      expect([error._tag, error.status, error.unsupported]).toEqual(["RequestError", undefined, unsupported])
    })
  )
)

describe("Anthropic's container", () => {
  const done = wholeReply("anthropic", { text: "42" })
  const ran = Effect.provide(Engine.chat("Sum"), replying("anthropic", { ...done, container: { id: "box_1" } }))

  it.effect("goes back as a field and not as a block, for as long as code may run", () =>
    Effect.gen(function* () {
      const history = [Message.user("Sum"), (yield* ran).message, Message.user("Again")]
      const { body } = yield* sent("anthropic", history)
      expect([body.container, body.messages[1].content]).toEqual(["box_1", [{ type: "text", text: "42" }]])
      const longer = [...history, Message.assistant("43"), Message.user("Again")]
      expect((yield* sent("anthropic", longer)).body.container).toBeUndefined()
      expect((yield* sent("anthropic", longer, { providerTools: { codeExecution: true } })).body.container).toBe(
        "box_1"
      )
    })
  )

  it.effect("is left out once it has expired, but only for that call", () =>
    Effect.gen(function* () {
      const requests = []
      const expired = {
        status: 400,
        chunks: ['{"error":{"type":"invalid_request_error","message":"Container expired"}}']
      }
      const client = stubClient(({ body }) => (body.container ? expired : { chunks: [JSON.stringify(done)] }), requests)
      const ask = Engine.chat([Message.user("Sum"), (yield* ran).message, Message.user("Again")])
      const [{ warnings }] = yield* Effect.provide(Effect.all([ask, ask]), engineAt(STUB, "anthropic", {}, client))
      expect(warnings.join()).toContain("runs in a new one")
      expect(requests.map(({ body }) => body.container)).toEqual(["box_1", undefined, "box_1", undefined])
    })
  )
})

it.effect("Engine.object keeps the sources of a turn that the provider paused", () =>
  Engine.object(Schema.Struct({ tide: Schema.String }), "Tide?").pipe(
    Effect.provide(TestEngine.layer([{ paused: true, sources: [{ url: "https://a.ch" }] }, '{"tide":"low"}'])),
    Effect.map(({ response }) => expect(response.sources).toEqual([{ url: "https://a.ch" }]))
  )
)
