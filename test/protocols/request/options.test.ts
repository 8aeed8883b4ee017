import { createHash } from "node:crypto"
import { describe, expect, it } from "@effect/vitest"
import { Effect, TestClock } from "effect"
import { Engine, Message, Tool } from "effect-switchyard"
import { collect, replying, sent } from "../../support/engines.js"
import { PROTOCOLS, replyEvents } from "../../support/replies.js"

const tools = [Tool.make({ name: "find" })]
const CHAT = { layer: { api: "completions" } }
const switches = ({ thinking, output_config, reasoning, reasoning_effort, generationConfig }) =>
  JSON.parse(
    JSON.stringify({ thinking, ...output_config, ...reasoning, reasoning_effort, ...generationConfig?.thinkingConfig })
  )
const ADAPTIVE = { type: "adaptive", display: "summarized" }

describe("reasoning", () => {
  it.effect.each([
    ["anthropic/claude-opus-5-5", undefined, { thinking: ADAPTIVE }],
    ["anthropic/claude-opus-5-5", "max", { thinking: ADAPTIVE, effort: "max" }],
    ["anthropic/claude-opus-5-5", "off", { thinking: ADAPTIVE, effort: "low" }, "cannot stop"],
    ["anthropic/claude-sonnet-5-5", "off", { thinking: { type: "between_tools" } }, "cannot stop"],
    ["anthropic/claude-haiku-5-5", "off", { thinking: { type: "disabled" } }],
    ["anthropic/claude-opus-4-7", undefined, {}],
    ["anthropic/claude-opus-4-7", "auto", { thinking: ADAPTIVE }],
    ["anthropic/claude-sonnet-4-6", { budgetTokens: 2000 }, { thinking: { type: "enabled", budget_tokens: 2000 } }],
    ["anthropic/claude-haiku-4-5", "high", { thinking: { type: "enabled", budget_tokens: 16384 } }],
    ["anthropic/claude-opus-4-5", "low", { thinking: { type: "enabled", budget_tokens: 2048 }, effort: "low" }],
    ["anthropic/claude-next-9", undefined, {}],
    ["anthropic/claude-next-9", "xhigh", { thinking: ADAPTIVE, effort: "xhigh" }],
    ["openai/gpt-6-luna", undefined, { summary: "auto" }],
    ["openai/gpt-6-luna", "off", { effort: "none" }],
    ["openai/gpt-6.1-sol", "off", { effort: "low", summary: "auto" }, "cannot stop"],
    ["openai/gpt-5.4", undefined, {}],
    ["openai/gpt-5.4", "auto", { effort: "medium", summary: "auto" }],
    ["openai/gpt-4o", "off", {}],
    ["google/gemini-4-neon", "xhigh", { includeThoughts: true, thinkingLevel: "xhigh" }],
    ["google/gemini-3.6-flash", "off", { includeThoughts: true, thinkingLevel: "minimal" }, "cannot stop"],
    ["google/gemini-2.5-flash", "off", { thinkingBudget: 0 }],
    ["google/gemini-2.5-flash-lite", undefined, {}],
    ["google/gemini-2.5-flash-lite", "auto", { includeThoughts: true, thinkingBudget: -1 }],
    ["google/gemini-2.5-pro", "off", { includeThoughts: true, thinkingBudget: 128 }, "cannot stop"],
    ["deepseek/deepseek-flash", "off", { thinking: { type: "disabled" } }],
    ["deepseek/deepseek-flash", "max", { thinking: { type: "enabled" }, reasoning_effort: "max" }],
    ["xai/grok-4.3", "off", { effort: "none" }],
    ["xai/grok-4.7", "off", { effort: "low", summary: "auto" }, "cannot stop"],
    ["moonshot/kimi-k3", "high", { reasoning_effort: "high" }],
    ["moonshot/kimi-k2.6", "off", { thinking: { type: "disabled" } }],
    ["moonshot/kimi-k2.7-code", "off", {}, "cannot stop"],
    ["openrouter/a/b", { budgetTokens: 500 }, { max_tokens: 500 }],
    ["ollama/qwen3", "off", { reasoning_effort: "none" }]
  ])("%s with %j", ([name, reasoning, expected, warning]) =>
    Effect.gen(function* () {
      const { body, warnings } = yield* sent(name, "Hi", { reasoning })
      expect(switches(body)).toEqual(expected)
      expect(warnings).toEqual(warning ? expect.stringContaining(warning) : "")
    })
  )

  it.effect.each([
    ["google/gemini-3.8-flash", "max", '"low", "medium", "high"'],
    ["anthropic/claude-opus-4-7", { budgetTokens: 2000 }, '"xhigh"'],
    ["anthropic/claude-haiku-4-5", { budgetTokens: 10 }, "from 1024"],
    ["openai/gpt-4o", "low", '"off"'],
    ["ollama/qwen3", "lots", '"minimal"']
  ])("%s refuses %j and names what it takes", ([name, reasoning, valid]) =>
    Effect.gen(function* () {
      const message = expect.stringContaining(valid)
      expect(yield* Effect.flip(sent(name, "Hi", { reasoning }))).toMatchObject({ _tag: "RequestError", message })
      expect(yield* Effect.flip(sent(name, "Hi", {}, { layer: { reasoning } }))).toMatchObject({
        _tag: "ConfigurationError",
        message
      })
    })
  )

  it.effect("a budget stays below max_tokens", () =>
    Effect.gen(function* () {
      const name = "anthropic/claude-haiku-4-5"
      expect((yield* sent(name, "Hi", { reasoning: { budgetTokens: 40_000 } })).body.max_tokens).toBe(41_024)
      expect((yield* sent(name, "Hi", { reasoning: "high", maxTokens: 4096 })).body.thinking.budget_tokens).toBe(3072)
      expect((yield* Effect.flip(sent(name, "Hi", { reasoning: "low", maxTokens: 500 })))._tag).toBe("RequestError")
    })
  )

  it.effect("swaps to the paired id, and warns of a model past its shutdown", () =>
    Effect.gen(function* () {
      yield* TestClock.setTime(Date.parse("2026-12-21"))
      const { body, warnings } = yield* sent("xai/grok-4-1-fast-reasoning", "Hi", { reasoning: "off" })
      expect([body.model, warnings]).toEqual(["grok-4-1-fast-non-reasoning", expect.stringContaining("2026-05-15")])
      expect((yield* sent("deepseek/deepseek-chat", "Hi", { reasoning: "auto" })).body.model).toBe("deepseek-reasoner")
    })
  )

  it.effect("Chat Completions takes tools only without reasoning", () =>
    Effect.gen(function* () {
      const { body, warnings } = yield* sent("openai/gpt-6-luna", "Hi", { tools }, CHAT)
      expect([body.reasoning_effort, warnings]).toEqual(["none", expect.stringContaining("switched off")])
      expect(
        (yield* Effect.flip(sent("openai/gpt-6-luna", "Hi", { tools, reasoning: "low" }, CHAT))).message
      ).toContain("Responses")
      expect((yield* Effect.flip(sent("openai/gpt-6-luna", "Hi", { reasoning: "max" }, CHAT)))._tag).toBe(
        "RequestError"
      )
    })
  )

  it.effect("a silent model gets one synthetic event, which is in no response", () =>
    Effect.gen(function* () {
      const layer = replying("openai/gpt-6-luna", replyEvents("completions", { text: "Hi" }), CHAT.layer)
      const events = yield* Effect.provide(collect(Engine.stream("Hi")), layer)
      expect(events.map((event) => event.synthetic ?? event._tag)).toEqual([true, "Text", "Done"])
      expect(events.at(-1).response.message.parts).toEqual([{ type: "text", text: "Hi" }])
      expect((yield* Effect.provide(collect(Engine.stream("Hi", { reasoning: "off" })), layer))[0]._tag).toBe("Text")
    })
  )
})

describe("other options", () => {
  it.effect("nothing is sent that was not asked for", () =>
    Effect.gen(function* () {
      const keys = (name) => Effect.map(sent(name, "Hi"), ({ body }) => Object.keys(body).join(" "))
      expect(yield* keys("ollama/qwen3")).toBe("model messages")
      expect(yield* keys("openai/gpt-4.1")).toBe("model input store")
      expect(yield* keys("google/gemini-2.0-flash")).toBe("contents")
      expect((yield* sent("anthropic", "Hi")).body.max_tokens).toBe(32_000)
      expect((yield* sent("anthropic/claude-next-9", "Hi")).body.max_tokens).toBe(8192)
    })
  )

  it.effect.each([
    ["anthropic/claude-opus-5", "off", false],
    ["anthropic/claude-sonnet-4-6", "low", false],
    ["anthropic/claude-sonnet-4-6", undefined, true],
    ["openai/gpt-6-luna", undefined, false],
    ["openai/gpt-6-luna", "off", true],
    ["moonshot/kimi-k3", undefined, false],
    ["google/gemini-3.8-flash", undefined, true]
  ])("temperature on %s with reasoning %s is sent: %s", ([name, reasoning, taken]) =>
    Effect.gen(function* () {
      const { text, warnings } = yield* sent(name, "Hi", { temperature: 0.3, reasoning })
      expect([text.includes('"temperature":0.3'), warnings.includes("temperature")]).toEqual([taken, !taken])
    })
  )

  it.effect("a forced tool that the model rejects is handled before the request", () =>
    Effect.gen(function* () {
      const forced = { tools, toolChoice: { name: "find" } }
      expect((yield* sent("anthropic/claude-haiku-5-5", "Hi", forced)).body.tool_choice).toEqual({
        type: "tool",
        name: "find"
      })
      expect(yield* sent("anthropic", "Hi", forced)).toMatchObject({
        body: { tool_choice: { type: "auto" } },
        warnings: expect.stringContaining("forced")
      })
      expect((yield* sent("completions", "Hi", forced)).body).toMatchObject({
        thinking: { type: "disabled" },
        tool_choice: { type: "function" }
      })
      expect((yield* sent("completions", "Hi", { ...forced, reasoning: "high" })).body.tool_choice).toBe("auto")
    })
  )

  it.effect.each([
    { maxTokens: 0 },
    { temperature: NaN },
    { toolChoice: { name: "x" } },
    { tools: [...tools, ...tools] },
    { headers: { a: "b\nc" } }
  ])("refuses %o", (options) =>
    Effect.map(Effect.flip(sent("anthropic", "Hi", options)), (error) => expect(error._tag).toBe("RequestError"))
  )

  it.effect("extra reaches its own provider only, and a call's options overrule the layer's", () =>
    Effect.gen(function* () {
      const extra = { google: { generationConfig: { seed: 1 }, tools: [{ googleSearch: {} }] } }
      const { body } = yield* sent("gemini", "Hi", { extra, tools, topP: 0.5 }, { layer: { maxTokens: 99, topP: 0.9 } })
      expect(body.generationConfig).toMatchObject({ seed: 1, maxOutputTokens: 99, topP: 0.5 })
      expect(body.tools).toHaveLength(2)
      expect((yield* sent("anthropic", "Hi", { extra })).text).not.toContain("seed")
    })
  )
})

describe("caching", () => {
  const marks = ({ text }) => text.match(/"cache_control":\{[^}]*\}/g) ?? []
  const ids = ["a", "b", "c", "d", "e"]
  const origin = { provider: "anthropic", protocol: "anthropic", model: "claude-sonnet-5-5" }
  const parts = [
    { type: "reasoning", text: "Hm", opaque: { signature: "S" } },
    ...ids.map((id) => ({ type: "toolCall", id, name: "find", arguments: {} }))
  ]
  const history = [
    Message.system("Rules"),
    Message.user("Go"),
    { role: "assistant", parts, origin },
    ...ids.map((id) => Message.toolResult({ id, name: "find" }, "ok"))
  ]

  it.effect.each(PROTOCOLS)("%s: tools in another order on another day are the same bytes", (protocol) =>
    Effect.gen(function* () {
      const many = ["b", "a.x", "c"].map((name) => Tool.make({ name }))
      const first = yield* sent(protocol, history, { tools: many })
      yield* TestClock.adjust("3 days")
      expect((yield* sent(protocol, history, { tools: many.toReversed() })).text).toBe(first.text)
    })
  )

  it.effect("Anthropic gets at most four marks with the caller's own, and none on thinking", () =>
    Effect.gen(function* () {
      const plain = yield* sent("anthropic", history, { tools })
      expect(marks(plain)).toHaveLength(3)
      expect(plain.body.messages[2].content.map((block) => "cache_control" in block)).toEqual([
        false,
        false,
        false,
        false,
        true
      ])
      expect(JSON.stringify(plain.body.messages[1])).not.toContain("cache_control")
      const cache_control = { type: "ephemeral" }
      const extra = { anthropic: { cache_control, tools: [{ name: "x", cache_control }] } }
      expect(marks(yield* sent("anthropic", history, { tools, extra }))).toHaveLength(4)
    })
  )

  it.effect("the lifetime can be chosen, and caching turned off", () =>
    Effect.gen(function* () {
      expect(marks(yield* sent("anthropic", "Hi", { cache: { ttl: "1h" } }))).toEqual([
        '"cache_control":{"type":"ephemeral","ttl":"1h"}'
      ])
      expect(marks(yield* sent("anthropic", history, { cache: false }))).toEqual([])
      expect((yield* sent("responses", history, { cache: { ttl: "12h" } })).body.prompt_cache_options).toEqual({
        ttl: "12h"
      })
      const { body } = yield* sent("responses", history, { cache: false })
      expect([body.prompt_cache_key, body.prompt_cache_options]).toEqual([undefined, { mode: "explicit" }])
    })
  )

  it.effect.each(["responses", "xai/grok-4.7", "moonshot/kimi-k3"])(
    "%s gets the system prompt's SHA-256 as its key",
    (name) =>
      Effect.gen(function* () {
        expect((yield* sent(name, history)).body.prompt_cache_key).toBe(
          createHash("sha256").update("Rules").digest("hex")
        )
      })
  )
})
