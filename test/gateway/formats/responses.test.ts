import { createOpenAI } from "@ai-sdk/openai"
import { generateText, jsonSchema, stepCountIs, streamText, tool } from "ai"
import { describe, expect, it } from "vitest"
import { KEY, MODELS } from "../../support/engines.js"
import { answer, PROTOCOLS, replyEvents, sse } from "../../support/replies.js"
import { openStream } from "../../support/server.js"
import stored from "../fixtures/item-ids.v1.json"
import { against, dataOf, gateway, hi, saying } from "../support.js"

const parameters = { type: "object", properties: { city: { type: "string" } } }
const weather = { type: "function", name: "weather", parameters }
const SIGNATURE = "U2lnbmVkK2J5L3Byb3ZpZGVy=="
const STEP_ONE = {
  reasoning: "I should look up Zürich.",
  signature: SIGNATURE,
  text: "Looking.",
  calls: [
    { id: "call_a", name: "weather", arguments: { city: "Zürich" } },
    { id: "call_b", name: "weather", arguments: { city: "Basel" } }
  ]
}
const steps =
  (...specs) =>
  (request, res, index) =>
    answer(request, res, specs[index] ?? { text: "Sunny." })

const ask = ({ openai }, request, streamed) =>
  streamed ? openai.responses.stream(request).finalResponse() : openai.responses.create(request)
const callsOf = ({ output }) => output.filter(({ call_id }) => call_id)
const outputFor = ({ call_id, type }) => ({ type: `${type}_output`, call_id, output: "Dry" })
const hiddenFor = (protocol) => (protocol === "completions" ? STEP_ONE.reasoning : SIGNATURE)
const both = [false, true]

describe("OpenAI's SDK", () => {
  it.each(PROTOCOLS.flatMap((protocol) => both.map((streamed) => ({ protocol, streamed }))))(
    "runs a tool loop on $protocol, streamed: $streamed",
    ({ protocol, streamed }) =>
      against(gateway(steps(STEP_ONE)), async (running) => {
        const request = { model: MODELS[protocol], instructions: "Be brief.", input: hi, tools: [weather] }
        const first = await ask(running, request, streamed)
        expect(first).toMatchObject({
          status: "completed",
          output_text: "Looking.",
          output: [
            { type: "reasoning", summary: [{ text: STEP_ONE.reasoning }] },
            { type: "message" },
            { type: "function_call", name: "weather", arguments: '{"city":"Zürich"}' },
            { call_id: "call_b" }
          ],
          usage: { input_tokens: 10, output_tokens: 5, cost: expect.any(Number) }
        })
        const input = [...hi, ...first.output, ...callsOf(first).map(outputFor)]
        const second = await ask(running, { ...request, input }, streamed)
        expect(second).toMatchObject({ output_text: "Sunny.", switchyard: { warnings: [] } })
        const { text } = running.upstream.requests[1]
        expect(text).toContain(hiddenFor(protocol))
        expect(text).toMatch(/Be brief/)
        expect(text).not.toMatch(/swyd|__call1/)
      })
  )

  it("keeps a turn whole where each output follows its own call", () =>
    against(gateway(steps(STEP_ONE)), async (running) => {
      const request = { model: MODELS.anthropic, input: hi, tools: [weather] }
      const { output } = await ask(running, request)
      const input = [...hi, ...output.flatMap((item) => (item.call_id ? [item, outputFor(item)] : item))]
      await ask(running, { ...request, input })
      expect(running.upstream.requests[1].body.messages).toMatchObject([
        {},
        { content: [{ signature: SIGNATURE }, {}, { id: "call_a" }, { id: "call_b" }] },
        { content: [{ tool_use_id: "call_a" }, { tool_use_id: "call_b" }] }
      ])
    }))

  it.each(both)("returns the reasoning of a turn without calls as encrypted content, streamed: %s", (streamed) =>
    against(gateway(steps({ ...STEP_ONE, calls: [] })), async (running) => {
      const request = { model: MODELS.anthropic, input: hi, store: false }
      const { output } = await ask(running, request, streamed)
      expect(output.filter(({ id }) => id.length > 64)).toEqual([])
      await ask(running, { ...request, input: [...hi, ...output, ...hi] })
      expect(running.upstream.requests[1].body.messages[1].content).toMatchObject([
        { signature: SIGNATURE },
        { text: "Looking." }
      ])
    })
  )

  it.each(both)("gives a model namespaced, custom and searched tools as functions, streamed: %s", (streamed) => {
    const calls = [
      { id: "a", name: "trips__weather", arguments: { city: "Bern" } },
      { id: "b", name: "patch", arguments: { input: '*** "Begin"\n', stray: 1 } },
      { id: "c", name: "tool_search", arguments: { city: "Chur" } }
    ]
    return against(gateway(steps({ ...STEP_ONE, calls })), async (running) => {
      const tools = [
        { type: "namespace", name: "trips", description: "Travel.", tools: [weather] },
        { type: "custom", name: "patch", format: { type: "grammar", syntax: "lark", definition: "start: X" } },
        { type: "tool_search", execution: "client", parameters }
      ]
      const request = { model: MODELS.anthropic, input: hi, tools }
      const first = await ask(running, request, streamed)
      const [namespaced, custom, search] = callsOf(first)
      expect(namespaced).toMatchObject({ type: "function_call", namespace: "trips", name: "weather" })
      expect(custom).toMatchObject({ type: "custom_tool_call", name: "patch", input: '*** "Begin"\n' })
      expect(search).toMatchObject({ type: "tool_search_call", execution: "client", arguments: { city: "Chur" } })

      const found = { type: "tool_search_output", call_id: search.call_id, tools: [{ ...weather, name: "snow" }] }
      await ask(running, {
        ...request,
        input: [...hi, ...first.output, outputFor(namespaced), outputFor(custom), found]
      })
      const { body } = running.upstream.requests[1]
      expect(body.tools).toMatchObject([
        { name: "patch", description: expect.stringContaining("start: X") },
        { name: "snow" },
        { name: "tool_search" },
        { name: "trips__weather", description: "Travel." }
      ])
      expect(body.messages[1].content).toMatchObject([
        { signature: SIGNATURE },
        {},
        ...calls.map(({ id, name }) => ({ id, name }))
      ])
      expect(body.messages[2].content[2].content).toContain("snow")
    })
  })

  it("parses structured output, and chooses among the allowed tools", () =>
    against(gateway(saying({ text: '{"city":"Bern"}' })), async ({ openai, upstream }) => {
      const schema = { ...parameters, required: ["city"], additionalProperties: false }
      const reply = await openai.responses.parse({
        model: MODELS.responses,
        input: "Where?",
        text: { format: { type: "json_schema", name: "place", schema } },
        tools: [weather, { ...weather, name: "snow" }],
        tool_choice: { type: "allowed_tools", mode: "required", tools: [{ type: "function", name: "snow" }] }
      })
      expect(reply.output_parsed).toEqual({ city: "Bern" })
      expect(upstream.requests[0].body).toMatchObject({
        text: { format: { schema } },
        tools: [{ name: "snow" }],
        tool_choice: "required"
      })
    }))

  it("throws where a stream breaks off, which ends with response.failed", () => {
    const cut = (_, res) => openStream(res).end(sse(replyEvents("completions", { text: "Half" }).slice(0, 2)))
    return against(gateway(cut), async (running) => {
      const request = { model: MODELS.completions, input: "Hi", stream: true }
      await expect(ask(running, request, true)).rejects.toThrow(/connection closed/)
      const events = dataOf((await running.post("/v1/responses", request)).text)
      expect(events.map(({ sequence_number }) => sequence_number)).toEqual(events.map((_, index) => index))
      expect(events.at(-1)).toMatchObject({
        type: "response.failed",
        response: { error: { code: "provider_unavailable" } }
      })
    })
  })
})

describe.each(both)("the AI SDK, which sends references, streamed: %s", (streamed) => {
  const run = async ({ url }, options) => {
    const model = createOpenAI({ baseURL: `${url}/v1`, apiKey: KEY })(MODELS.anthropic)
    const errors = []
    const settings = { model, stopWhen: stepCountIs(3), maxRetries: 0, ...options }
    const result = streamed
      ? streamText({ ...settings, onError: ({ error }) => errors.push(error) })
      : await generateText(settings)
    const outcome = { text: await result.text, messages: (await result.response).messages }
    expect(errors).toEqual([])
    return outcome
  }

  it.each([STEP_ONE, { ...STEP_ONE, reasoning: "" }])("runs a tool loop", (step) =>
    against(gateway(steps(step)), async (running) => {
      const tools = { weather: tool({ inputSchema: jsonSchema(parameters), execute: async () => "Dry" }) }
      expect((await run(running, { prompt: "Hi", tools })).text).toBe("Sunny.")
      expect(running.upstream.requests[1].body.messages[1].content).toMatchObject([
        ...(step.reasoning ? [{ signature: SIGNATURE }] : []),
        { text: "Looking." },
        { id: "call_a", input: { city: "Zürich" } },
        { id: "call_b" }
      ])
    })
  )

  it("runs a custom tool", () =>
    against(
      gateway(steps({ ...STEP_ONE, calls: [{ id: "a", name: "sql", arguments: { input: "SELECT 1" } }] })),
      async (running) => {
        const sql = createOpenAI({ apiKey: KEY, baseURL: running.url }).tools.customTool({ execute: async () => "1" })
        expect((await run(running, { prompt: "Hi", tools: { sql } })).text).toBe("Sunny.")
        expect(running.upstream.requests[1].body.messages.slice(1)).toMatchObject([
          { content: [{ signature: SIGNATURE }, { text: "Looking." }, { id: "a", input: { input: "SELECT 1" } }] },
          { content: [{ tool_use_id: "a", content: "1" }] }
        ])
      }
    ))

  it("continues a chat", () =>
    against(gateway(steps({ text: "I am Ada." })), async (running) => {
      const { messages } = await run(running, { prompt: "Hi" })
      await run(running, { messages: [...hi, ...messages, ...hi] })
      expect(running.upstream.requests[1].body.messages[1].content).toMatchObject([{ text: "I am Ada." }])
    }))
})

it("resolves references to item ids of version 1", () =>
  against(gateway(), async ({ post, upstream }) => {
    await post("/v1/responses", { model: MODELS.anthropic, input: stored, tools: [weather] })
    expect(upstream.requests[0].body.messages).toMatchObject([
      {},
      { content: [{ signature: SIGNATURE }, { text: "Looking." }, { id: "call_a", input: { city: "Zürich" } }] },
      { content: [{ tool_use_id: "call_a" }] },
      { content: [{ text: "Sunny." }] },
      {}
    ])
  }))

const user = (part) => ({ input: [{ role: "user", content: [part] }] })

it.each([
  [{ previous_response_id: "resp_1" }, /stores nothing. Send the whole conversation/],
  [{ conversation: "conv_1" }, /"conversation"/],
  [{ background: true }, /"background"/],
  [{ input: [...hi, { type: "item_reference", id: "msg_1" }, ...hi] }, /"input\.1".*"store": false/],
  [{ input: [...hi, { id: "fc_0_0__call1_damaged" }] }, /"input\.1".*"store": false/],
  [{ input: [{ type: "compaction", encrypted_content: "x" }, ...hi] }, /compaction/],
  [{ input: [{ type: "function_call", name: "weather", arguments: "{}" }] }, /input\.0\.call_id: is missing/],
  [user({ type: "input_image", file_id: "file_1" }), /stores no files/],
  [user({ type: "input_file", file_id: "file_1" }), /stores no files/],
  [{ tools: [{ type: "file_search" }], tool_choice: { type: "file_search" } }, /"tool_choice"/],
  [
    {
      tools: [
        { ...weather, name: "a__weather" },
        { type: "namespace", name: "a", tools: [weather] }
      ]
    },
    /Rename one/
  ]
])("refuses %j", (fields, message) =>
  against(gateway(), async ({ post, upstream }) => {
    const { status, body } = await post("/v1/responses", { model: MODELS.anthropic, input: "Hi", ...fields })
    expect([status, body.error?.message]).toEqual([400, expect.stringMatching(message)])
    expect(upstream.requests).toEqual([])
  })
)
