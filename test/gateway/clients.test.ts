import { Catalog } from "effect-switchyard"
import { describe, expect, it } from "vitest"
import { docx, paragraph, pdf, printed } from "../attachments/documents.js"
import { SWOLLEN_PAGES } from "../attachments/swollen.js"
import { png } from "../attachments/support.js"
import { KEY, MODELS } from "../support/engines.js"
import { answer, PROTOCOLS } from "../support/replies.js"
import { against, dataOf, gateway, hi, keyOf, saying } from "./support.js"

const base64 = (bytes) => Buffer.from(bytes).toString("base64")
const parameters = { type: "object", properties: { city: { type: "string" }, days: { type: "number" } } }
const SIGNATURE = "U2lnbmVkK2J5L3Byb3ZpZGVy=="
const STEP_ONE = {
  reasoning: "I should look up Zürich.",
  signature: SIGNATURE,
  text: "Looking.",
  calls: [
    { id: "call_a", name: "weather", arguments: { city: "Zürich", days: 2 } },
    { id: "call_b", name: "weather", arguments: { city: "Basel" } }
  ]
}
const twoSteps = (request, res, index) => answer(request, res, index === 0 ? STEP_ONE : { text: "Sunny." })

/** Each client gives a reply in one shape, and rebuilds the turn from nothing but its text and calls. */
const CLIENTS = {
  openai: {
    ask: async ({ openai }, model, messages, streamed) => {
      const request = { model, messages, tools: [{ type: "function", function: { name: "weather", parameters } }] }
      const { choices, usage } = await (streamed
        ? openai.chat.completions.stream(request).finalChatCompletion()
        : openai.chat.completions.create(request))
      const [{ message, finish_reason }] = choices
      const calls = (message.tool_calls ?? []).map(({ id, function: { name, arguments: json } }) => ({
        id,
        name,
        input: JSON.parse(json)
      }))
      return {
        text: message.content,
        calls,
        stop: finish_reason,
        tokens: [usage.prompt_tokens, usage.completion_tokens]
      }
    },
    stops: ["tool_calls", "stop"],
    turn: ({ text, calls }) => [
      {
        role: "assistant",
        content: text,
        tool_calls: calls.map(({ id, name, input }) => ({
          id,
          type: "function",
          function: { name, arguments: JSON.stringify(input, Object.keys(input).reverse(), 1) }
        }))
      },
      ...calls.map(({ id, input }) => ({ role: "tool", tool_call_id: id, content: `Dry in ${input.city}` }))
    ]
  },
  anthropic: {
    ask: async ({ anthropic }, model, messages, streamed) => {
      const request = { model, messages, max_tokens: 4000, tools: [{ name: "weather", input_schema: parameters }] }
      const { content, stop_reason, usage } = await (streamed
        ? anthropic.messages.stream(request).finalMessage()
        : anthropic.messages.create(request))
      const calls = content
        .filter(({ type }) => type === "tool_use")
        .map(({ id, name, input }) => ({ id, name, input }))
      const text = content.find(({ type }) => type === "text")?.text
      return { text, calls, stop: stop_reason, tokens: [usage.input_tokens, usage.output_tokens] }
    },
    stops: ["tool_use", "end_turn"],
    turn: ({ text, calls }) => [
      { role: "assistant", content: [{ type: "text", text }, ...calls.map((call) => ({ type: "tool_use", ...call }))] },
      {
        role: "user",
        content: calls.map(({ id, input }) => ({
          type: "tool_result",
          tool_use_id: id,
          content: `Dry in ${input.city}`
        }))
      }
    ]
  }
}

/** What each provider must find in the second request. */
const OWN_PARTS = {
  anthropic: {
    messages: [
      {},
      {
        content: [
          { type: "thinking", thinking: STEP_ONE.reasoning, signature: SIGNATURE },
          { text: "Looking." },
          { id: "call_a", input: { city: "Zürich", days: 2 } },
          { id: "call_b" }
        ]
      },
      { content: [{ tool_use_id: "call_a", content: "Dry in Zürich" }, { tool_use_id: "call_b" }] }
    ]
  },
  completions: {
    messages: [
      {},
      { reasoning_content: STEP_ONE.reasoning, content: "Looking.", tool_calls: [{ id: "call_a" }, { id: "call_b" }] },
      { tool_call_id: "call_a", content: "Dry in Zürich" },
      { tool_call_id: "call_b" }
    ]
  },
  responses: {
    input: [
      {},
      { type: "reasoning", id: "rs_1", encrypted_content: SIGNATURE },
      { type: "message", id: "msg_1" },
      { type: "function_call", id: "fc_0", call_id: "call_a" },
      { type: "function_call", id: "fc_1", call_id: "call_b" },
      { call_id: "call_a", output: "Dry in Zürich" },
      { call_id: "call_b" }
    ]
  },
  gemini: {
    contents: [
      {},
      {
        parts: [
          { thought: true },
          { text: "Looking." },
          { functionCall: { id: "call_a", args: { city: "Zürich", days: 2 } }, thoughtSignature: SIGNATURE },
          { functionCall: { id: "call_b" } }
        ]
      },
      { parts: [{ functionResponse: { id: "call_a", name: "weather" } }, { functionResponse: { id: "call_b" } }] }
    ]
  }
}

describe.each(Object.keys(CLIENTS))("the %s SDK", (name) => {
  const { ask, stops, turn } = CLIENTS[name]
  const cases = PROTOCOLS.flatMap((protocol) => [false, true].map((streamed) => ({ protocol, streamed })))

  it.each(cases)("runs a tool loop on $protocol across two gateways, streamed: $streamed", ({ protocol, streamed }) =>
    against(gateway(saying(STEP_ONE)), async (one) => {
      const first = await ask(one, MODELS[protocol], hi, streamed)
      expect(first).toMatchObject({ text: "Looking.", stop: stops[0], tokens: [10, 5] })
      expect(first.calls.map(({ input }) => input)).toEqual(STEP_ONE.calls.map((call) => call.arguments))
      expect(first.calls[0].id).toMatch(/^[\w-]+$/)

      await against(gateway(saying({ text: "Sunny all week." })), async (other) => {
        const second = await ask(other, MODELS[protocol], [...hi, ...turn(first)], streamed)
        expect(second).toMatchObject({ text: "Sunny all week.", calls: [], stop: stops[1] })
        const [request] = other.upstream.requests
        expect(request.body).toMatchObject(OWN_PARTS[protocol])
        expect(request.text).not.toContain("swyd")
        expect(keyOf(request)).toBe(KEY)
      })
    })
  )

  const withId = (change) => (reply) => ({
    ...reply,
    calls: reply.calls.with(0, { ...reply.calls[0], id: change(reply.calls[0].id) })
  })
  it.each([
    ["edited text", (reply) => ({ ...reply, text: "Something else." })],
    [
      "edited arguments",
      (reply) => ({ ...reply, calls: reply.calls.map((call) => ({ ...call, input: { city: "Bern" } })) })
    ],
    ["a call removed", (reply) => ({ ...reply, calls: reply.calls.slice(0, 1) })],
    ["a truncated id", withId((id) => id.slice(0, 40))],
    ["a changed character", withId((id) => id.replace(/.(?=.{50}$)/, (old) => (old === "A" ? "B" : "A")))],
    ["a later version", withId((id) => id.replace("swyd1", "swyd2"))]
  ])("goes on without the signature after %s", (_, change) =>
    against(gateway(twoSteps), async (running) => {
      const changed = change(await ask(running, MODELS.anthropic, hi))
      expect((await ask(running, MODELS.anthropic, [...hi, ...turn(changed)])).text).toBe("Sunny.")
      const [, assistant, results] = running.upstream.requests[1].body.messages
      expect(assistant.content.slice(0, 2)).toMatchObject([
        { text: changed.text },
        { id: "call_a", input: changed.calls[0].input }
      ])
      expect(results.content[0]).toMatchObject({ tool_use_id: "call_a", content: expect.stringMatching(/^Dry/) })
      expect(running.upstream.requests[1].text).not.toContain(SIGNATURE)
    })
  )

  it("gives a signature to its issuer alone", () =>
    against(gateway(twoSteps), async (running) => {
      await ask(running, MODELS.gemini, [...hi, ...turn(await ask(running, MODELS.anthropic, hi))])
      const { text } = running.upstream.requests[1]
      expect(text).toContain("Dry in Zürich")
      expect(text).not.toMatch(/U2lnbmVk|I should look|swyd/)
    }))

  it("leaves an id alone where there is nothing to carry", () =>
    against(gateway(saying({ calls: STEP_ONE.calls })), async (running) => {
      expect((await ask(running, MODELS.anthropic, hi)).calls.map(({ id }) => id)).toEqual(["call_a", "call_b"])
    }))

  it("lists the models", () =>
    against(gateway(undefined, { options: { routes: { smart: { models: [MODELS.gemini] } } } }), async (running) => {
      const ids = []
      for await (const { id } of running[name].models.list()) ids.push(id)
      expect(ids).toEqual(expect.arrayContaining(["smart", ...Object.values(MODELS)]))
    }))
})

it("restores a turn from turn data of version 1", () =>
  against(gateway(), async ({ chat, upstream }) => {
    const { default: reply } = await import("./fixtures/turn-data.v1.json")
    await chat(MODELS.anthropic, { messages: [...hi, ...CLIENTS.openai.turn(reply)] })
    expect(upstream.requests[0].body).toMatchObject(OWN_PARTS.anthropic)
  }))

it.each([false, true])("returns the thinking of a turn without calls to Claude, streamed: %s", (streamed) =>
  against(gateway(saying({ ...STEP_ONE, calls: [] })), async ({ anthropic, upstream }) => {
    const request = { model: MODELS.anthropic, max_tokens: 4000, messages: hi }
    const { content } = await (streamed
      ? anthropic.messages.stream(request).finalMessage()
      : anthropic.messages.create(request))
    expect(content.slice(0, 2)).toMatchObject([{ thinking: STEP_ONE.reasoning }, { text: "Looking." }])
    await anthropic.messages.create({ ...request, messages: [...hi, { role: "assistant", content }, ...hi] })
    expect(upstream.requests[1].body.messages[1].content).toEqual([
      { type: "thinking", thinking: STEP_ONE.reasoning, signature: SIGNATURE },
      { type: "text", text: "Looking." }
    ])
  })
)

it("translates OpenAI's fields, and reports reasoning, usage and cost", () =>
  against(
    gateway(saying({ text: "{}", reasoning: "Hm.", usage: { input: 1000, cached: 500, output: 100 } })),
    async ({ openai, chat, upstream }) => {
      const schema = { ...parameters, required: ["city", "days"], additionalProperties: false }
      const image = { type: "image_url", image_url: { url: `data:image/png;base64,${base64(png)}` } }
      const reply = await openai.chat.completions.create({
        model: MODELS.anthropic,
        messages: [
          { role: "developer", content: "Be brief." },
          { role: "user", name: "Ada", content: [{ type: "text", text: "What is it?" }, image] }
        ],
        max_completion_tokens: 900,
        reasoning_effort: "high",
        stop: "END",
        response_format: { type: "json_schema", json_schema: { name: "trip", schema } },
        n: 1,
        seed: null,
        user: "someone"
      })
      expect(upstream.requests[0].body).toMatchObject({
        system: [{ text: "Be brief." }],
        messages: [
          { content: [{ source: { media_type: "image/png", data: base64(png) } }, { text: "Ada: What is it?" }] }
        ],
        max_tokens: 900,
        stop_sequences: ["END"],
        output_config: { effort: "high", format: { schema } }
      })
      expect(reply.choices[0].message).toMatchObject({ content: "{}", reasoning_content: "Hm." })
      expect(reply.usage).toMatchObject({ prompt_tokens: 1500, prompt_tokens_details: { cached_tokens: 500 } })
      const { input, cacheRead, output } = Catalog.find("anthropic", "claude-sonnet-5-5").value.pricing
      expect(reply.usage.cost).toBeCloseTo((1000 * input + 500 * cacheRead + 100 * output) / 1e6, 9)

      const streamed = await chat(MODELS.anthropic, { stream: true, stream_options: { include_usage: true } })
      expect(dataOf(streamed.text).at(-1)).toMatchObject({ choices: [], usage: reply.usage })
      expect(streamed.text).toMatch(/data: \[DONE\]\n\n$/)
      expect((await chat("openai/not-listed")).body.usage.cost).toBeNull()
    }
  ))

it("translates Anthropic's fields, and a thinking budget into a level", () =>
  against(gateway(), async ({ anthropic, post, upstream }) => {
    const source = { type: "base64", media_type: "image/png", data: base64(png) }
    const request = {
      model: MODELS.responses,
      max_tokens: 20_000,
      system: [{ type: "text", text: "Be brief.", cache_control: { type: "ephemeral" } }],
      messages: [{ role: "user", content: [{ type: "image", source }] }],
      thinking: { type: "enabled", budget_tokens: 16_000 },
      tools: [{ name: "weather", input_schema: parameters }],
      tool_choice: { type: "any" },
      output_config: { format: { type: "json_schema", schema: parameters } }
    }
    const reply = await anthropic.messages.create(request)
    expect(upstream.requests[0].body).toMatchObject({
      input: [{ content: "Be brief." }, { content: [{ image_url: `data:image/png;base64,${source.data}` }] }],
      reasoning: { effort: "high" },
      tool_choice: "required",
      text: { format: { schema: parameters } }
    })
    expect(reply.switchyard.warnings.join()).toContain('as the level "high"')
    expect(reply.usage.cost).toBeGreaterThan(0)
    const { text } = await post("/v1/messages", { ...request, stream: true })
    expect(dataOf(text).at(-2)).toMatchObject({ type: "message_delta", usage: reply.usage })

    await anthropic.messages.create({ ...request, model: "anthropic/claude-sonnet-4-6", tool_choice: undefined })
    expect(upstream.requests[2].body.thinking).toMatchObject({ budget_tokens: 16_000 })
  }))

it("gives one call to a client that takes one at a time", () =>
  against(gateway(saying(STEP_ONE)), async ({ chat }) => {
    const { body } = await chat(MODELS.gemini, { parallel_tool_calls: false })
    expect(body.choices[0].message.tool_calls).toHaveLength(1)
    expect(body.switchyard.warnings.join()).toContain("only the first")
  }))

it("passes broken arguments on as text, or leaves the call out where the format cannot", () =>
  against(gateway(saying({ calls: [{ id: "c", name: "weather", arguments: '{"city":' }] })), async ({ chat, post }) => {
    expect((await chat(MODELS.completions)).body.choices[0].message.tool_calls[0].function.arguments).toBe('{"city":')
    const { body } = await post("/v1/messages", { model: MODELS.completions, messages: hi })
    expect(body).toMatchObject({ content: [], stop_reason: "end_turn" })
    expect(body.switchyard.warnings.join()).toContain('"weather" was left out')
  }))

it("gives a text-only model the text of documents, and fetches nothing", () =>
  against(gateway(), async ({ chat, post, upstream }) => {
    const file = (filename, file_data) => ({ type: "file", file: { filename, file_data } })
    const content = [
      file("a.pdf", base64(pdf([printed("From the PDF")]))),
      file("b.docx", `data:application/octet-stream;base64,${base64(docx(paragraph("From Word")))}`),
      file("c.txt", `data:text/plain;base64,${base64(Buffer.from("\ufeffGrüezi", "utf16le"))}`)
    ]
    await chat(MODELS.completions, { messages: [{ role: "user", content }] })
    expect(upstream.requests[0].text).toMatch(/From the PDF.*From Word.*Grüezi/)

    const withDocument = (model, source) =>
      post("/v1/messages", { model, messages: [{ role: "user", content: [{ type: "document", source }] }] })
    await withDocument(MODELS.completions, {
      type: "base64",
      media_type: "application/pdf",
      data: content[0].file.file_data
    })
    expect(upstream.requests[1].text).toContain("From the PDF")

    const url = `${upstream.url}/report.pdf`
    await withDocument(MODELS.anthropic, { type: "url", url })
    expect(upstream.requests[2].text).toContain(url)
    expect((await withDocument(MODELS.anthropic, { type: "url", url: import.meta.url })).status).toBe(400)
    const damaged = await chat(MODELS.completions, { messages: [{ role: "user", content: [file("d.pdf", "AAAA")] }] })
    expect(damaged).toMatchObject({ status: 400, body: { error: { message: expect.stringContaining("d.pdf") } } })
    expect(upstream.requests).toHaveLength(3)

    const data = base64(SWOLLEN_PAGES.Flate(40_000_000))
    const swollen = { type: "base64", media_type: "application/pdf", data }
    expect((await withDocument(MODELS.completions, swollen)).status).toBe(413)
    expect((await withDocument(MODELS.anthropic, swollen)).status).toBe(200)
    expect(upstream.requests[3].text).toContain(data)
  }))

it("answers /gen/completion with blocks, whole and streamed", () =>
  against(gateway(saying(STEP_ONE)), async ({ post, upstream }) => {
    const request = { agent: MODELS.anthropic, messages: hi, tools: [], streaming: false }
    const { body } = await post("/gen/completion", request)
    expect(body).toMatchObject({
      model: { name: "claude-sonnet-5-5", display_name: "Claude Sonnet 5.5", origin: "anthropic" },
      provider: { name: "anthropic", url: "https://api.anthropic.com/v1" },
      error: null,
      usage: { prompt_tokens: 10, completion_tokens: 5, total_tokens: 15 },
      cost: { prompt_cost: 0.00002, completion_cost: 0.00005, total_cost: expect.closeTo(0.00007, 9) },
      reasoning: STEP_ONE.reasoning,
      content: "Looking.",
      tool_calls: [{ function: { name: "weather" } }, { id: "call_b" }],
      streaming: false
    })
    expect(body.performance.throughput * body.performance.total_duration).toBeCloseTo(5)

    const messages = [
      ...hi,
      { role: "assistant", content: body.content, tool_calls: body.tool_calls },
      ...body.tool_calls.map(({ id }) => ({ role: "tool", tool_call_id: id, content: "Dry in Zürich" }))
    ]
    const blocks = dataOf((await post("/gen/completion", { ...request, messages, streaming: true })).text)
    expect(upstream.requests[1].body).toMatchObject(OWN_PARTS.anthropic)
    expect(blocks.map(({ content }) => content).join("")).toBe("Looking.")
    expect(blocks.map(({ reasoning }) => reasoning).join("")).toBe(STEP_ONE.reasoning)
    expect(blocks.findIndex(({ streaming }) => !streaming)).toBe(blocks.length - 1)
    expect(blocks.at(-1)).toMatchObject({ usage: body.usage, cost: body.cost, tool_calls: body.tool_calls })
  }))
