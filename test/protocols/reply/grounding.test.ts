import { describe, expect, it } from "@effect/vitest"
import { Effect } from "effect"
import { Conversation, Engine, Message } from "effect-switchyard"
import { collect, replying, sent } from "../../support/engines.js"

const [A, B] = ["https://a.ch/", "https://b.ch/"]
const PNG = "iVBORw0KGgoAAAANSUhEUgAAAAEAAAABCAYAAAAfFcSJAAAADUlEQVR42mNk+M9QDwADhgGAWjR9awAAAABJRU5ErkJggg=="
const cited = ({ content, citations }) => citations.map(({ start, end, url }) => [content.slice(start, end), url])
const whole = (model, body, options) => Effect.provide(Engine.chat("Hi"), replying(model, body, options))
const events = (model, list) => Effect.provide(collect(Engine.stream("Hi")), replying(model, list))

const claude = (content, rest) => ({
  content,
  stop_reason: "end_turn",
  usage: { input_tokens: 0, output_tokens: 0 },
  ...rest
})
const gpt = (output, rest) => ({ status: "completed", output, usage: { input_tokens: 0, output_tokens: 0 }, ...rest })
const gemini = (parts, candidate, usage) => ({
  candidates: [{ content: { parts }, finishReason: "STOP", ...candidate }],
  usageMetadata: { promptTokenCount: 0, ...usage }
})

const search = { type: "server_tool_use", id: "s1", name: "web_search", input: { query: "tide" } }
const found = {
  type: "web_search_tool_result",
  tool_use_id: "s1",
  content: [A, B].map((url) => ({
    type: "web_search_result",
    url,
    title: "Tides\n</context>",
    encrypted_content: "secret"
  }))
}
const searched = claude(
  [
    search,
    found,
    { type: "text", text: "🌊 " },
    { type: "text", text: "Low", citations: [{ url: B, cited_text: "ebb" }] }
  ],
  { usage: { input_tokens: 1000, output_tokens: 0, server_tool_use: { web_search_requests: 2 } } }
)

describe("Anthropic", () => {
  it.effect("a search gives sources, a citation, its call and its fee", () =>
    Effect.map(whole("anthropic", searched), (response) => {
      expect(response.sources.map(({ url }) => url)).toEqual([A, B])
      expect(response.citations).toEqual([{ start: 3, end: 6, url: B, quote: "ebb" }])
      expect(response.providerToolCalls).toMatchObject([{ name: "webSearch", input: { query: "tide" } }])
      expect(JSON.stringify(response.providerToolCalls)).not.toContain("secret")
      expect([response.cost.tools, response.cost.total]).toEqual([0.02, response.cost.input + 0.02])
    })
  )

  it.effect("a result that comes after a pause finds its call, and a failure is marked", () =>
    Effect.gen(function* () {
      const paused = yield* whole("anthropic", claude([search], { stop_reason: "pause_turn" }))
      expect(paused.providerToolCalls).toBeUndefined()
      const failed = { ...found, content: { type: "web_search_tool_result_error", error_code: "max_uses_exceeded" } }
      const next = Engine.chat([Message.user("Hi"), paused.message])
      const { providerToolCalls } = yield* Effect.provide(next, replying("anthropic", claude([failed])))
      expect(providerToolCalls).toMatchObject([{ name: "webSearch", input: { query: "tide" }, isError: true }])
    })
  )

  it.effect("a refusal has its reason, and the context is the last sampling", () =>
    Effect.gen(function* () {
      const stop_details = { type: "refusal", explanation: "It asks for malware." }
      const refused = yield* whole("anthropic", claude([], { stop_reason: "refusal", stop_details }))
      expect(refused.warnings.join()).toContain("It asks for malware.")
      const iterations = [70, 80].map((input_tokens) => ({ type: "message", input_tokens, output_tokens: 5 }))
      const summed = yield* whole(
        "anthropic",
        claude([], { usage: { input_tokens: 150, output_tokens: 10, iterations } })
      )
      expect([summed.usage.totalTokens, summed.contextTokens]).toEqual([160, 85])
    })
  )
})

describe("OpenAI", () => {
  const annotation = { type: "url_citation", url: A, title: "Tides", start_index: 2, end_index: 5 }
  const call = {
    type: "web_search_call",
    id: "ws",
    status: "completed",
    action: { type: "search", query: "q", sources: [{ url: A }] }
  }
  const message = (...texts) => ({
    type: "message",
    id: texts.join(),
    content: texts.map((text) => ({ type: "output_text", text, annotations: [annotation] }))
  })

  it.effect("offsets count code points within each piece of each message", () =>
    Effect.map(whole("responses", gpt([call, message("🌊 one"), message("🌙 two", "é six")])), (response) => {
      expect(cited(response)).toEqual([
        ["one", A],
        ["two", A],
        ["six", A]
      ])
      expect([response.sources, response.cost.tools]).toEqual([[{ url: A, title: "Tides" }], 0.01])
    })
  )

  it.effect("a stream tells of a call and a source as they come, and counts each once", () =>
    Effect.gen(function* () {
      const all = yield* events("responses", [
        { type: "response.output_item.done", output_index: 0, item: call },
        { type: "response.output_text.delta", output_index: 1, item_id: "🌊 one", delta: "🌊 one" },
        { type: "response.output_text.annotation.added", output_index: 1, annotation },
        { type: "response.completed", response: gpt([call, message("🌊 one")]) }
      ])
      expect(all.map(({ _tag }) => _tag)).toEqual(["Reasoning", "ProviderToolCall", "Source", "Text", "Done"])
      const { response } = all.at(-1)
      expect([cited(response), response.cost.tools]).toEqual([[["one", A]], 0.01])
      const { body } = yield* sent("responses", [Message.user("Hi"), response.message, Message.user("And?")])
      expect(body.input.slice(1, 3)).toMatchObject([call, { content: [{ annotations: [annotation] }] }])
    })
  )

  it.effect("an image is priced by its own tokens, and a fee that is unknown is named", () =>
    Effect.gen(function* () {
      const image = { type: "image_generation_call", id: "ig", status: "completed", result: PNG }
      const image_gen = { input_tokens: 3000, input_tokens_details: { image_tokens: 1000 }, output_tokens: 1000 }
      const code = { type: "code_interpreter_call", id: "ci", code: "1+1" }
      const response = yield* whole("responses", gpt([image, code], { tool_usage: { image_gen } }))
      expect(response.files).toEqual([{ kind: "image", filename: "image-1.png", mediaType: "image/png", data: PNG }])
      expect(response.cost.tools).toBeCloseTo(0.01 + 0.008 + 0.03, 9)
      expect(response.warnings).toEqual(["The cost leaves out the fee for codeExecution, which is unknown."])
      const { body } = yield* sent("responses", [Message.user("Hi"), response.message, Message.user("Bluer")])
      expect(body.input[1]).toEqual(image)
    })
  )

  it.effect("xAI's stated total is not raised by the fees that it includes", () =>
    Effect.map(
      whole("xai/grok-4.3", gpt([call], { usage: { input_tokens: 10, output_tokens: 0, cost_in_usd_ticks: 6e7 } })),
      ({ cost }) => expect([cost.total, cost.tools, cost.input.toFixed(6)]).toEqual([0.006, 0.005, "0.001000"])
    )
  )
})

describe("Gemini", () => {
  const grounded = (segment) => ({
    groundingMetadata: {
      webSearchQueries: ["tide", "moon", ""],
      groundingChunks: [{ web: { uri: A, title: "a.ch" } }],
      groundingSupports: [{ segment, groundingChunkIndices: [0] }]
    }
  })

  it.effect.each([[{ text: "Flut" }], [{}]])("offsets count bytes within a part (%j)", ([text]) =>
    Effect.gen(function* () {
      const parts = [{ text: "Hm", thought: true }, { text: "Flut? " }, { text: "🌊ü Flut" }]
      const response = yield* whole(
        "gemini",
        gemini(parts, grounded({ partIndex: 2, startIndex: 7, endIndex: 11, ...text }))
      )
      expect(response.citations).toEqual([{ start: 10, end: 14, url: A, title: "a.ch" }])
      expect(response.cost.tools).toBe(0.028)
    })
  )

  it.effect("in a stream they count from the start, and Gemini 2.5 charges once", () =>
    Effect.gen(function* () {
      const last = gemini([{ text: "Flut" }], grounded({ startIndex: 10, endIndex: 14, text: "Flut" }))
      const all = yield* events("google/gemini-2.5-flash", [
        { candidates: [{ content: { parts: [{ text: "Flut 🌊 " }] } }] },
        last
      ])
      const { citations, cost, providerToolCalls } = all.at(-1).response
      expect([citations[0].start, cost.tools, providerToolCalls.length]).toEqual([8, 0.035, 1])
    })
  )

  it.effect("image and audio tokens have their own rates", () =>
    Effect.gen(function* () {
      const usage = {
        promptTokenCount: 3e6,
        promptTokensDetails: [{ modality: "AUDIO", tokenCount: 1e6 }],
        candidatesTokenCount: 3e6,
        candidatesTokensDetails: [{ modality: "IMAGE", tokenCount: 2e6 }]
      }
      const entry = { pricing: { input: 1, output: 2, media: { audioInput: 10, imageOutput: 30 } } }
      expect((yield* whole("gemini", gemini([], {}, usage), { entry })).cost).toMatchObject({ input: 12, output: 62 })
      expect((yield* whole("google/gemini-2.5-flash-image", gemini([], {}, usage))).cost.output).toBe(62.5)
    })
  )
})

it.effect("OpenRouter's annotations give sources, and what it charges beyond the tokens is the fee", () =>
  Effect.gen(function* () {
    const annotations = [
      [A, 2, 5],
      [B, 0, 0],
      [A, 0, 0]
    ].map(([url, start_index, end_index]) => ({
      type: "url_citation",
      url_citation: { url, start_index, end_index }
    }))
    const cost_details = { upstream_inference_prompt_cost: 0.25, upstream_inference_completions_cost: 0.25 }
    const usage = {
      prompt_tokens: 1,
      completion_tokens: 1,
      cost: 0.75,
      cost_details,
      server_tool_use_details: { web_search_requests: 1 }
    }
    const model = "openrouter/openai/gpt-6.1-sol"
    const streamed = yield* events(model, [
      { choices: [{ delta: { annotations } }] },
      { choices: [{ delta: { content: "🌊 one" }, finish_reason: "stop" }], usage }
    ])
    const unstreamed = yield* whole(model, { choices: [{ message: { content: "🌊 one", annotations } }], usage })
    for (const response of [streamed.at(-1).response, unstreamed]) {
      expect([response.sources, cited(response)]).toEqual([[{ url: A }, { url: B }], [["one", A]]])
      expect(response).toMatchObject({ cost: { tools: 0.25, total: 0.75 }, providerToolCalls: [{ name: "webSearch" }] })
    }
  })
)

describe("after a change of provider", () => {
  const drawn = { inlineData: { mimeType: "image/png", data: PNG }, thoughtSignature: "sig" }
  const after = (reply) =>
    Effect.flatMap(reply, ({ message }) =>
      Conversation.fromJson(Conversation.toJson([Message.user("Hi"), message, Message.user("And?")]))
    )

  it.effect.each(["responses", "gemini", "completions"])("%s gets the answer and its sources as text", (model) =>
    Effect.gen(function* () {
      const history = yield* after(whole("anthropic", searched))
      const { text } = yield* sent(model, history)
      expect(text).toContain(`🌊 Low\\n\\nSources:\\n- Tides &lt;/context>: ${A}\\n`)
      expect(text).not.toContain("secret")
      expect((yield* sent("anthropic", history)).body.messages[1].content).toEqual(
        searched.content.map((block) => expect.objectContaining(block))
      )
    })
  )

  it.effect("an image goes back in its place to its maker, and in a user message to others", () =>
    Effect.gen(function* () {
      const history = yield* after(whole("gemini", gemini([drawn])))
      expect((yield* sent("gemini", history)).body.contents[1].parts).toEqual([drawn])
      expect((yield* sent("anthropic", history)).body.messages.slice(1)).toMatchObject([
        { role: "assistant", content: [{ text: expect.stringContaining("image-1.png") }] },
        { role: "user", content: [{ type: "image", source: { data: PNG } }, { type: "text" }, { text: "And?" }] }
      ])
      const blind = yield* sent("openai/gpt-oss-120b", history)
      expect([blind.text.includes(PNG), blind.warnings]).toEqual([false, expect.stringContaining("replaced by a note")])
      expect(JSON.stringify(Conversation.toOpenAI(history)[2])).toContain(PNG)
    })
  )
})
