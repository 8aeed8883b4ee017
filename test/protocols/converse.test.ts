import * as Http from "node:http"
import { BedrockRuntimeClient, ConverseCommand, ConverseStreamCommand } from "@aws-sdk/client-bedrock-runtime"
import { describe, expect, it } from "@effect/vitest"
import { Effect, Schema, TestClock } from "effect"
import { Engine, Message, Tool } from "effect-switchyard"
import * as Credentials from "effect-switchyard/Credentials"
import { engineAt, read, sent, streamed, STUB } from "../support/engines.js"
import { answer, EVENT_STREAM, frame, frames, replyEvents } from "../support/replies.js"
import { serve } from "../support/server.js"

const NOVA = "us.amazon.nova-2-lite-v1:0"
const CLAUDE = "global.anthropic.claude-sonnet-5-5"
const HAIKU = "us.anthropic.claude-haiku-4-5-20251001-v1:0"
const LLAMA = "us.meta.llama4-maverick-17b-instruct-v1:0"
const PIXTRAL = "us.mistral.pixtral-large-2502-v1:0"
const QWEN = "qwen.qwen3-32b-v1:0"
const GPT_OSS = "openai.gpt-oss-120b-1:0"

const to = (model, prompt, options, reply) =>
  sent(`bedrock/${model}`, prompt, { cache: false, ...options }, { layer: { endpoint: "converse" }, reply })

const City = Schema.Struct({ city: Schema.String })
const CITY = {
  type: "object",
  required: ["city"],
  properties: { city: { type: "string" } },
  additionalProperties: false
}
const tools = [Tool.make({ name: "weather", description: "Now.", parameters: City })]
const CALL = { id: "call-1", name: "weather", arguments: { city: "Bern" } }
const ASK = Message.user("Warm?")
const CALLING = { role: "assistant", parts: [{ type: "toolCall", ...CALL }] }
const used = (options) => [ASK, CALLING, Message.toolResult(CALL, "21 °C", options)]

const BYTES = Buffer.from("made-up file")
const file = (kind, mediaType, filename, text) => ({ kind, mediaType, filename, data: BYTES.toString("base64"), text })
const image = file("image", "image/jpeg", "a.jpg")
const pdf = (filename = "a.pdf") => file("pdf", "application/pdf", filename, "Its text.")

/** The kinds of block in each turn, as in `user: toolResult text`. */
const outline = ({ messages }) =>
  messages.map(({ role, content }) => `${role}: ${content.flatMap(Object.keys).join(" ")}`)

describe.each([false, true])("the request is that of AWS's SDK (streamed: %s)", (stream) => {
  const KEYS = { accessKeyId: "AKIDMADEUP", secretAccessKey: "made-up/secret+key", sessionToken: "made-up/session=" }
  const SPEC = { reasoning: "Hm.", text: "Grüezi 🚂", calls: [CALL] }

  // The SDK's own handler speaks HTTP/2, which the test server does not.
  const requestHandler = {
    handle: ({ hostname, port, path, method, headers, body }) =>
      new Promise((resolve, reject) => {
        const received = (reply) =>
          resolve({ response: { statusCode: reply.statusCode, headers: reply.headers, body: reply } })
        Http.request({ hostname, port, path, method, headers, agent: false }, received)
          .on("error", reject)
          .end(Buffer.from(body))
      })
  }

  const input = {
    system: [{ text: "Be brief." }, { cachePoint: { type: "default" } }],
    messages: [
      {
        role: "user",
        content: [
          { document: { name: "a", format: "pdf", source: { bytes: BYTES } } },
          { video: { format: "mp4", source: { bytes: BYTES } } },
          { text: "Warm?" },
          { cachePoint: { type: "default" } }
        ]
      },
      { role: "assistant", content: [{ toolUse: { toolUseId: CALL.id, name: CALL.name, input: CALL.arguments } }] },
      {
        role: "user",
        content: [
          {
            toolResult: {
              toolUseId: CALL.id,
              content: [{ text: "21 °C" }, { image: { format: "jpeg", source: { bytes: BYTES } } }]
            }
          }
        ]
      }
    ],
    inferenceConfig: { maxTokens: 100, temperature: 0, topP: 0.5, stopSequences: ["END"] },
    toolConfig: {
      tools: [{ toolSpec: { name: "weather", description: "Now.", inputSchema: { json: CITY } } }],
      toolChoice: { tool: { name: "weather" } }
    },
    additionalModelRequestFields: { inferenceConfig: { topK: 5 } },
    serviceTier: { type: "flex" }
  }

  it.scoped.each([NOVA, `arn:aws:bedrock:us-east-1:123456789012:inference-profile/${NOVA}`])("%s", (modelId) =>
    Effect.gen(function* () {
      const server = yield* serve((request, res) => answer(request, res, SPEC))
      const sdk = new BedrockRuntimeClient({
        ...{ endpoint: server.url, region: "us-east-1", credentials: { ...KEYS }, requestHandler, maxAttempts: 1 },
        authSchemePreference: ["sigv4"]
      })
      // The SDK reads the reply too, which shows that the replies of these tests have Bedrock's form.
      yield* Effect.promise(async () => {
        const output = await sdk.send(new (stream ? ConverseStreamCommand : ConverseCommand)({ modelId, ...input }))
        if (!stream) return expect(output.output.message.content[1]).toEqual({ text: SPEC.text })
        const events = []
        for await (const event of output.stream) events.push(event)
        expect(events).toMatchObject(replyEvents("converse", SPEC))
      })

      const [theirs] = server.requests
      yield* TestClock.setTime(Date.parse(theirs.headers["x-amz-date"].replace(/(..)(..)T(..)(..)/, "-$1-$2T$3:$4:")))
      const attachments = [pdf(), file("video", "video/mp4", "a.mp4")]
      const history = [
        Message.system("Be brief."),
        Message.user("Warm?", { attachments }),
        ...used({ attachments: [image] }).slice(1)
      ]
      const options = { tools, toolChoice: { name: "weather" }, maxTokens: 100, temperature: 0, topP: 0.5, topK: 5 }
      const response = yield* Effect.provide(
        (stream ? streamed : Engine.chat)(history, { ...options, stop: ["END"], serviceTier: "flex" }),
        engineAt(server, `bedrock/${modelId}`, {
          baseUrl: server.url,
          apiKey: undefined,
          credentials: Credentials.fixed(KEYS)
        })
      )
      const gist = ({ url, body, headers }) => ({
        url,
        body,
        scope: /Credential=[^,]+/.exec(headers.authorization)[0],
        token: headers["x-amz-security-token"]
      })
      expect(gist(server.requests[1])).toEqual(gist(theirs))
      expect(response).toMatchObject({
        reasoning: "Hm.",
        content: SPEC.text,
        toolCalls: [CALL],
        stopReason: "tool_use"
      })
    })
  )
})

describe("models", () => {
  it.scoped.each([
    [true, NOVA],
    [true, "zai.glm-5.3"],
    [true, "arn:aws:bedrock:us-east-1::foundation-model/deepseek.v3.2"],
    [true, "arn:aws:bedrock:us-east-1:1:application-inference-profile/a1", { baseModel: LLAMA }],
    [false, "arn:aws:bedrock:us-east-1:1:application-inference-profile/a1"],
    [false, CLAUDE]
  ])("Converse is the default: %s, for %s", ([expected, model, layer]) =>
    Effect.gen(function* () {
      const server = yield* serve((_, res) => res.writeHead(400).end())
      yield* Effect.flip(Effect.provide(Engine.chat("Hi"), engineAt(server, `bedrock/${model}`, layer)))
      expect(server.requests[0].url.endsWith("/converse")).toBe(expected)
    })
  )

  it.scoped.each([
    [NOVA, true],
    [`arn:aws:bedrock:us-east-1:1:inference-profile/${NOVA}`, true],
    ["sa.amazon.nova-2-lite-v1:0", false]
  ])("%s has its window, and a price: %s", ([model, priced]) =>
    Effect.map(Effect.provide(Engine.Engine, engineAt(STUB, `bedrock/${model}`)), ({ models: [facts] }) =>
      expect([facts.model, facts.contextWindow, "pricing" in facts]).toEqual([model, 1_000_000, priced])
    )
  )

  // prettier-ignore
  it.effect.each([
    [CLAUDE, "high", { thinking: { type: "adaptive", display: "summarized" }, output_config: { effort: "high" } }],
    [HAIKU, "low", { thinking: { type: "enabled", budget_tokens: 2048 } }],
    [NOVA, "auto", { reasoningConfig: { type: "enabled", maxReasoningEffort: "medium" } }],
    [NOVA, "off", undefined],
    [GPT_OSS, undefined, undefined],
    [GPT_OSS, "off", { reasoning_effort: "low" }],
    ["global.openai.gpt-6-luna", "off", { reasoning: { effort: "none" } }],
    ["us.xai.grok-4.7", "xhigh", { reasoning: { effort: "xhigh" } }],
    [QWEN, "high", { reasoning_config: "high" }],
    ["deepseek.v3.2", "auto", { reasoning_effort: "high" }]
  ])("%s is told reasoning %s", ([model, reasoning, fields]) =>
    Effect.map(to(model, "Hi", { reasoning }), ({ body }) => expect(body.additionalModelRequestFields).toEqual(fields))
  )

  it.effect.each([
    [LLAMA, "high"],
    [NOVA, "max"],
    [GPT_OSS, { budgetTokens: 2000 }]
  ])("%s is not sent reasoning %j", ([model, reasoning]) =>
    Effect.map(Effect.flip(to(model, "Hi", { reasoning })), ({ message }) => expect(message).toContain("does not take"))
  )

  it.effect.each([
    [NOVA, { reasoning: "high", maxTokens: 99 }, /maxTokens was not sent/],
    [QWEN, { stop: ["END"] }, /stop was not sent/],
    [LLAMA, { topK: 5 }, /topK was not sent/],
    ["us.xai.grok-4.7", { temperature: 0 }, /temperature was not sent/],
    [LLAMA, { tools, toolChoice: "required" }, /cannot be forced/]
  ])("%s does without %j", ([model, options, warning]) =>
    Effect.map(to(model, "Hi", options), ({ body, warnings }) => {
      expect([body.inferenceConfig, body.toolConfig?.toolChoice]).toEqual([undefined, undefined])
      expect(warnings).toMatch(warning)
    })
  )

  it.scoped("Llama 3 takes no tools in a stream, so its reply comes whole", () =>
    Effect.gen(function* () {
      const server = yield* serve((request, res) => answer(request, res, { calls: [CALL] }))
      const engine = engineAt(server, "bedrock/us.meta.llama3-3-70b-instruct-v1:0")
      const { toolCalls, warnings } = yield* Effect.provide(streamed("Hi", { tools }), engine)
      expect([server.requests[0].url.endsWith("/converse"), toolCalls, warnings.length]).toEqual([true, [CALL], 1])
    })
  )

  it.effect("a JSON answer is asked for in the best way that the model has", () =>
    Effect.gen(function* () {
      const output = { schema: CITY }
      const { textFormat } = (yield* to(QWEN, "Hi", { output })).body.outputConfig
      expect(textFormat).toEqual({
        type: "json_schema",
        structure: { jsonSchema: { name: "output", schema: JSON.stringify(CITY) } }
      })
      const nova = yield* to(NOVA, "Hi", { output }, { calls: [{ ...CALL, name: "final_answer_json" }] })
      expect(nova.body.toolConfig.toolChoice).toEqual({ tool: { name: "final_answer_json" } })
      expect(nova.response.content).toBe('{"city":"Bern"}')
      const { body } = yield* to(LLAMA, "Hi", { output })
      expect([Object.keys(body), body.system[0].text]).toEqual([
        ["system", "messages"],
        expect.stringContaining('"city"')
      ])
    })
  )

  it.effect("cache points go where the model takes them", () =>
    Effect.gen(function* () {
      const points = (model) =>
        Effect.map(to(model, used(), { tools, cache: { ttl: "1h" } }), ({ text }) => text.match(/"cachePoint":.*?}/g))
      expect(yield* points(CLAUDE)).toEqual(Array(3).fill('"cachePoint":{"type":"default","ttl":"1h"}'))
      expect(yield* points(NOVA)).toEqual(['"cachePoint":{"type":"default"}'])
      expect(yield* points(LLAMA)).toBeNull()
    })
  )
})

describe("history", () => {
  const withFile = (attachment, isError) => used({ attachments: [attachment], isError })

  // prettier-ignore
  it.effect.each([
    [NOVA, [...used(), ASK], ["user: toolResult text"]],
    [LLAMA, [...used(), ASK], ["user: toolResult", "assistant: text", "user: text"]],
    [NOVA, withFile(image), ["user: toolResult"]],
    [NOVA, withFile(pdf()), ["user: toolResult document text"]],
    [PIXTRAL, withFile(image), ["user: toolResult", "assistant: text", "user: image text"]],
    [CLAUDE, withFile(pdf()), ["user: toolResult"]],
    [CLAUDE, withFile(image, true), ["user: toolResult image text"]],
    [CLAUDE, [...used(), Message.user("", { attachments: [pdf()] })], ["user: toolResult", "assistant: text", "user: document text"]]
  ])("%s gets what follows a call in turns that it takes (%#)", ([model, history, turns]) =>
    Effect.map(to(model, history, { tools }), ({ body }) =>
      expect(outline(body)).toEqual(["user: text", "assistant: toolUse", ...turns])
    )
  )

  it.effect("a failed result has a status, or says so in its text", () =>
    Effect.gen(function* () {
      const resultAt = (model) =>
        Effect.map(to(model, used({ isError: true }), { tools }), ({ body }) => body.messages[2].content[0].toolResult)
      expect(yield* resultAt(NOVA)).toEqual({ toolUseId: CALL.id, content: [{ text: "21 °C" }], status: "error" })
      expect(yield* resultAt(PIXTRAL)).toEqual({
        toolUseId: expect.stringMatching(/^[A-Za-z0-9]{9}$/),
        content: [{ text: "Error: 21 °C" }]
      })
    })
  )

  it.effect.each([{}, { tools, toolChoice: "none" }])("no tool is on offer after a call (%#)", (options) =>
    Effect.gen(function* () {
      const nova = yield* to(NOVA, used(), options)
      expect([outline(nova.body), nova.body.toolConfig]).toEqual([
        ["user: text", "assistant: text", "user: text"],
        undefined
      ])
      expect(nova.text).toMatch(/weather.*Bern.*21 °C/)
      expect(nova.warnings).toContain("sent as text")
      const { body } = yield* to(CLAUDE, used(), options)
      expect(outline(body).at(-1)).toBe("user: toolResult")
      expect(body.toolConfig).toEqual({ tools: [{ toolSpec: expect.objectContaining({ name: "weather" }) }] })
      expect(body.additionalModelRequestFields.tool_choice).toEqual({ type: "none" })
    })
  )

  it.effect("documents get plain names of their own, and those past the fifth go as text", () =>
    Effect.gen(function* () {
      const attachments = ["Zürich_v1.2.pdf", "Zürich v1 2.pdf", "東京.pdf", "d.pdf", "e.pdf", "f.pdf"].map(pdf)
      const { body, warnings } = yield* to(NOVA, [Message.user("Read.", { attachments })])
      expect(body.messages[0].content.map(({ document, text }) => document?.name ?? text)).toEqual([
        ...["Zurich v1 2", "Zurich v1 2 (2)", "Document", "d", "e"],
        ...[expect.stringContaining("Its text."), "Read."]
      ])
      expect(warnings).toContain('"f.pdf"')
    })
  )

  it.effect("nothing blank is sent: no text, description or key", () =>
    Effect.gen(function* () {
      const parts = [
        { type: "text", text: "\n" },
        { type: "toolCall", ...CALL, arguments: { a: [{ "": 1 }] } }
      ]
      const history = [ASK, { role: "assistant", parts }, Message.toolResult(CALL, "")]
      const { text, body, warnings } = yield* to(NOVA, history, { tools: [Tool.make({ name: "weather" })] })
      expect([outline(body)[1], text.includes('""')]).toEqual(["assistant: toolUse", false])
      expect(warnings).toContain("without a name")
    })
  )

  it.effect("a model without a system prompt gets it as user text", () =>
    Effect.map(to("mistral.mistral-7b-instruct-v0:2", [Message.system("Be brief."), ASK]), ({ body, warnings }) => {
      expect(body).toEqual({
        messages: [{ role: "user", content: [{ text: "<system>\nBe brief.\n</system>" }, { text: "Warm?" }] }]
      })
      expect(warnings).toContain("no system prompt")
    })
  )

  it.effect("reasoning without a signature goes back only to a model that wants it", () =>
    Effect.gen(function* () {
      for (const [model, blocks] of [
        [GPT_OSS, "reasoningContent text"],
        [NOVA, "text"]
      ]) {
        const { response } = yield* to(model, [ASK], {}, { reasoning: "Hm.", text: "Yes.", signature: null })
        expect(outline((yield* to(model, [ASK, response.message, ASK])).body)[1]).toBe(`assistant: ${blocks}`)
      }
    })
  )
})

describe("replies", () => {
  const delta = (contentBlockIndex, delta) => ({ contentBlockDelta: { contentBlockIndex, delta } })
  const start = (contentBlockIndex, start) => ({ contentBlockStart: { contentBlockIndex, start } })
  const ending = (stopReason) => ({ messageStop: { stopReason } })
  const reading = (...chunks) => read(`bedrock/${NOVA}`, { chunks, headers: EVENT_STREAM })

  it.effect("redacted reasoning and Bedrock's own tools are kept, and go back as they came", () =>
    Effect.gen(function* () {
      const toolUse = { toolUseId: "s1", name: "nova_code_interpreter", type: "server_tool_use" }
      const toolResult = { toolUseId: "s1", status: "success" }
      const response = yield* reading(
        frames([
          ...["a", "bc"].map((piece) => delta(0, { reasoningContent: { redactedContent: btoa(piece) } })),
          ...[start(1, { toolUse }), delta(1, { toolUse: { input: '{"snippet":"6*7"}' } })],
          ...[start(2, { toolResult }), delta(2, { toolResult: [{ json: { stdOut: "42" } }] })],
          ...[delta(3, { text: "42" }), ending("end_turn")]
        ])
      )
      expect(response).toMatchObject({ content: "42", reasoning: "", toolCalls: [], stopReason: "end_turn" })
      const extra = { bedrock: { toolConfig: { tools: [{ systemTool: { name: toolUse.name } }] } } }
      expect((yield* to(NOVA, [ASK, response.message, ASK], { extra })).body.messages[1].content).toEqual([
        { reasoningContent: { redactedContent: btoa("abc") } },
        { toolUse: { ...toolUse, input: { snippet: "6*7" } } },
        { toolResult: { ...toolResult, content: [{ json: { stdOut: "42" } }] } },
        { text: "42" }
      ])
    })
  )

  it.effect("cited text is content", () =>
    Effect.gen(function* () {
      const content = [
        { text: "It says " },
        { citationsContent: { content: [{ text: "42." }], citations: [{ title: "a" }] } }
      ]
      expect((yield* read(`bedrock/${NOVA}`, { output: { message: { content } } })).content).toBe("It says 42.")
    })
  )

  it.effect.each([
    ["guardrail_intervened", "refusal"],
    ["content_filtered", "refusal"],
    ["model_context_window_exceeded", "max_tokens"],
    ["malformed_tool_use", "other"],
    ["end_turn", "tool_use"]
  ])("a call that ends in %s has the stop reason %s", ([raw, stopReason]) =>
    Effect.map(reading(frames([...replyEvents("converse", { calls: [CALL] }).slice(0, -2), ending(raw)])), (response) =>
      expect(response).toMatchObject({ stopReason, rawStopReason: raw })
    )
  )

  it.effect("the usage counts before or after the end, and prices each cache lifetime", () =>
    Effect.gen(function* () {
      const cacheDetails = [
        { ttl: "1h", inputTokens: 400 },
        { ttl: "5m", inputTokens: 600 }
      ]
      const metadata = { usage: { inputTokens: 1, outputTokens: 2, cacheWriteInputTokens: 1000, cacheDetails } }
      const entry = { pricing: { input: 0, output: 0, cacheWrite: 1, cacheWriteLong: 2 } }
      for (const events of [
        [ending("end_turn"), { metadata }],
        [{ metadata }, ending("end_turn")]
      ]) {
        const { usage, cost } = yield* read(
          `bedrock/${NOVA}`,
          { chunks: [frames(events)], headers: EVENT_STREAM, open: true },
          { entry }
        )
        expect(usage.totalTokens).toBe(1003)
        expect(cost.total).toBeCloseTo(0.0014)
      }
    })
  )

  it.effect.each([
    ["throttlingException", "Slow down.", "RateLimitError"],
    ["validationException", "Number of input tokens exceeds maximum length.", "ContextOverflowError"],
    ["validationException", "No.", "RequestError"],
    ["modelStreamErrorException", "Model produced invalid sequence as part of ToolUse.", "TransientError"],
    ["serviceUnavailableException", "No.", "TransientError"]
  ])("%s in mid-stream, saying %j, is a %s", ([type, message, _tag]) =>
    Effect.gen(function* () {
      const text = frames([delta(0, { text: "Dear" })])
      const exception = frame({ ":message-type": "exception", ":exception-type": type }, { message })
      for (const last of [exception, frames([{ [type]: { message } }])]) {
        expect(yield* Effect.flip(reading(text, last))).toMatchObject({ _tag, message })
      }
    })
  )
})
