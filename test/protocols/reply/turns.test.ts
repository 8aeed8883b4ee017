// Replies in which not all that was written is the answer: commentary, pauses, and a model that declined.
import { expect, it } from "@effect/vitest"
import { Effect, Schema } from "effect"
import { Engine, Message, ToolLoop } from "effect-switchyard"
import { collect, engineAt, read, replying, sent, STUB, stubClient } from "../../support/engines.js"

const Pier = Schema.Struct({ pier: Schema.String })

it.effect("commentary stays in the content, and is no part of an object or of a loop's output", () =>
  Effect.gen(function* () {
    const item = (phase, text) => ({ type: "message", id: phase, phase, content: [{ type: "output_text", text }] })
    const engine = replying("responses", {
      output: [item("commentary", '{"pier":"?"}'), item("final_answer", '{"pier":"N"}')]
    })
    const [partial, done] = yield* Effect.provide(collect(Engine.streamObject(Pier, "Hi")), engine)
    expect([partial.value, done.value, done.response.content]).toEqual([
      { pier: "N" },
      { pier: "N" },
      '{"pier":"?"}{"pier":"N"}'
    ])
    expect((yield* Effect.provide(ToolLoop.run("Hi", { tools: [] }), engine)).output).toBe('{"pier":"N"}')
  })
)

it.effect("an object goes on after Gemini's pause, under a cap above that of one request", () =>
  Effect.gen(function* () {
    const requests = []
    const client = stubClient(({ body }) => {
      const candidate = body.continuationToken
        ? { content: { parts: [{ text: 'rth"}' }] }, finishReason: "STOP" }
        : { content: { parts: [{ text: '{"pier":"No' }] }, finishReason: "CONTINUATION", continuationToken: "dG9r" }
      return { chunks: [JSON.stringify({ candidates: [candidate], usageMetadata: { candidatesTokenCount: 5 } })] }
    }, requests)
    const engine = engineAt(STUB, "google/gemini-4-argon", {}, client)
    const { value, response } = yield* Effect.provide(Engine.object(Pier, "Hi", { maxTokens: 200_000 }), engine)
    expect([value, response.usage.outputTokens, response.warnings]).toEqual([{ pier: "North" }, 10, []])
    expect(requests.map(({ body }) => body.generationConfig.maxOutputTokens)).toEqual([200_000, 200_000])
  })
)

const use = (id) => ({ type: "tool_use", id, name: "act", input: { by: id } })
const handover = { type: "fallback", from: { model: "claude-fable-5-1" }, to: { model: "claude-opus-5" } }
const hop = (type, model, output_tokens) => ({ type, model, input_tokens: 1e6, output_tokens })
const declined = (output) => ({
  content: [
    { type: "thinking", thinking: "Hm", signature: "c2ln" },
    { type: "text", text: "I will." },
    use("first"),
    handover,
    use("second")
  ],
  stop_reason: "tool_use",
  usage: {
    input_tokens: 1e6,
    output_tokens: 0,
    iterations: [hop("message", "claude-sonnet-5-5", output), hop("fallback_message", "claude-opus-5", 0)]
  }
})

it.effect("the thinking and calls of a model that declined are neither announced nor kept", () =>
  Effect.gen(function* () {
    const engine = replying("anthropic", declined(0), { extra: { anthropic: { fallbacks: "default" } } })
    const events = yield* Effect.provide(collect(Engine.stream("Hi")), engine)
    const { message, warnings } = events.at(-1).response
    expect(events.flatMap(({ call }) => call?.id ?? [])).toEqual(["second"])
    expect(message.parts.map(({ type }) => type)).toEqual(["text", "opaque", "toolCall"])
    expect(warnings.join()).toContain("declined")
  })
)

it.effect("its tokens are counted, and charged only if it had begun to write", () =>
  Effect.gen(function* () {
    const [silent, begun] = [yield* read("anthropic", declined(0)), yield* read("anthropic", declined(1e5))]
    expect([silent.usage.inputTokens, silent.cost.total, begun.cost.total]).toEqual([2e6, 5, 8])
  })
)

it.effect("a stored turn that still has them is sent without", () =>
  Effect.gen(function* () {
    const origin = { provider: "anthropic", protocol: "anthropic", model: "claude-sonnet-5-5" }
    const parts = [
      { type: "toolCall", id: "first", name: "act", arguments: {} },
      { type: "opaque", opaque: handover },
      { type: "text", text: "Done." }
    ]
    const { body } = yield* sent("anthropic", [
      Message.user("Go"),
      { role: "assistant", parts, origin },
      Message.user("More")
    ])
    expect(body.messages[1].content.map(({ type }) => type)).toEqual(["fallback", "text"])
  })
)
