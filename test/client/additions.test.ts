import { expect, it } from "@effect/vitest"
import { Effect, Schema } from "effect"
import { Engine, Message, Tool } from "effect-switchyard"
import { engineAt, STUB, streamed, stubClient } from "../support/engines.js"
import { protocolOf, wholeReply } from "../support/replies.js"

const Pier = Schema.Struct({ pier: Schema.Number })
const tide = Tool.make({ name: "tide" })

/** A provider that refuses every request whose text holds `field`. It answers through the answer tool if there is one. */
const refusing = (name, field, message, options) => {
  const requests = []
  const client = stubClient(({ url, text }) => {
    if (field.test(text)) return { status: 400, chunks: [JSON.stringify({ error: { message } })] }
    const reply = text.includes("final_answer_json")
      ? { calls: [{ id: "c1", name: "final_answer_json", arguments: { pier: 4 } }] }
      : { text: '{"pier":4}' }
    return { chunks: [JSON.stringify(wholeReply(protocolOf(url), reply))] }
  }, requests)
  return { requests, engine: engineAt(STUB, name, options, client) }
}

const object = (options) => Effect.map(Engine.object(Pier, "Which pier?", options), ({ response }) => response)
const earlier = {
  role: "assistant",
  origin: { provider: "groq", protocol: "completions", model: "m" },
  parts: [
    { type: "reasoning", text: "Hm", opaque: { field: "reasoning_content" } },
    { type: "text", text: "Yes." }
  ]
}

// prettier-ignore
const REFUSALS = [
  ["responses", Engine.chat("Hi"), /"summary"/, "Your organization must be verified to generate reasoning summaries."],
  ["responses", Engine.chat("Hi"), /"include"/, "Encrypted content is not supported with this model."],
  ["anthropic", Engine.chat("Hi"), /"display"/, "thinking.adaptive.display: Extra inputs are not permitted"],
  ["anthropic", Engine.chat("Hi"), /cache_control/, "messages.0.content.0.cache_control: Extra inputs are not permitted"],
  ["anthropic", object(), /"format"/, "Organization Policy constraint violated: structured_outputs"],
  ["anthropic", object(), /"format"/, "output_config.format: Extra inputs are not permitted"],
  ["gemini", Engine.chat("Hi"), /includeThoughts/, 'Unknown name "includeThoughts": Cannot find field.'],
  ["gemini", object({ tools: [tide] }), /responseMimeType/, "Function calling with a response mime type: 'application/json' is unsupported"],
  ["vllm/m", Engine.chat("Hi", { maxTokens: 9 }), /"max_tokens"/, "Unsupported parameter: 'max_tokens' is not supported with this model."],
  ["groq/m", Engine.chat("Hi", { maxTokens: 9 }), /"max_completion_tokens"/, "Unrecognized request argument supplied: max_completion_tokens"],
  ["vllm/m", streamed("Hi"), /stream_options/, "Unknown parameter: 'stream_options'."],
  ["qwen/m", Engine.chat("Hi"), /^(?!.*"stream":true)/, "This model only support stream mode, please enable the stream parameter."],
  ["groq/m", object(), /"json_schema"/, "This model does not support response format `json_schema`."],
  ["vllm/m", object(), /response_format/, "Unknown parameter: 'response_format'."],
  ["vllm/m", object({ tools: [tide] }), /"required"}|"tool_choice":"required"/, "tool_choice 'required' is not supported"],
  ["groq/m", Engine.chat([Message.user("A"), earlier, Message.user("B")]), /reasoning_content/, "'messages.1' : property 'reasoning_content' is unsupported"]
]

it.effect.each(REFUSALS.map(([name, call, field, message]) => ({ name, call, field, message })))(
  "$name is asked once more, and never so again, after: $message",
  ({ name, call, field, message }) =>
    Effect.gen(function* () {
      const { requests, engine } = refusing(name, field, message)
      const responses = yield* Effect.provide(Effect.all([call, call]), engine)
      expect(requests.map(({ text }) => field.test(text))).toEqual([true, false, false])
      for (const { content, warnings } of responses) {
        expect([content, warnings[0]]).toEqual(['{"pier":4}', expect.stringContaining("The provider refused")])
      }
    })
)

it.effect("calls that are refused at the same time are all sent again", () =>
  Effect.gen(function* () {
    const { engine } = refusing("responses", /"summary"/, "Unsupported value: reasoning.summary")
    const calls = Effect.all([Engine.chat("A"), Engine.chat("B"), Engine.chat("C")], { concurrency: 3 })
    expect((yield* Effect.provide(calls, engine)).map(({ content }) => content)).toEqual(Array(3).fill('{"pier":4}'))
  })
)

it.effect.each([
  ["responses", { extra: { openai: { reasoning: { summary: "detailed" } } } }, "Unsupported value: reasoning.summary"],
  ["anthropic", { cache: { ttl: "1h" } }, "cache_control: Extra inputs are not permitted"],
  ["vllm/m", { seed: 1 }, "Unsupported parameter: 'seed'"],
  ["vllm/m", { maxTokens: 9 }, "Unsupported value: max_tokens is too large"],
  ["vllm/m", { tools: [tide], toolChoice: "required" }, "tool_choice 'required' is not supported"]
])("what the caller asked for is never withdrawn: %s %j", ([name, options, message]) =>
  Effect.gen(function* () {
    const { requests, engine } = refusing(name, /./, message)
    const error = yield* Effect.flip(Effect.provide(Engine.chat("Hi", options), engine))
    expect([error._tag, error.message, requests.length]).toEqual(["RequestError", message, 1])
  })
)

it.effect("a complaint about one schema, or a change that did not help, is not remembered", () =>
  Effect.gen(function* () {
    const oneSchema = refusing("responses", /"json_schema"/, "Invalid schema for response_format 'output'")
    yield* Effect.provide(Effect.all([object(), object()]), oneSchema.engine)
    expect(oneSchema.requests.map(({ body }) => body.text.format.type).join()).toBe(
      "json_schema,json_object,json_schema,json_object"
    )
    const hopeless = refusing("vllm/m", /./, "Unknown parameter: 'stream_options'")
    yield* Effect.provide(Effect.all([Effect.flip(streamed("A")), Effect.flip(streamed("B"))]), hopeless.engine)
    expect(hopeless.requests.map(({ body }) => "stream_options" in body)).toEqual([true, false, true, false])
  })
)
