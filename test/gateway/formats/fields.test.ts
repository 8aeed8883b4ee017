import { expect, it } from "vitest"
import { MODELS } from "../../support/engines.js"
import { against, gateway, hi, saying } from "../support.js"

const CHAT = "/v1/chat/completions"
const RESPONSES = "/v1/responses"
const MESSAGES = "/v1/messages"
const asking = (path, fields) => ({
  model: MODELS.anthropic,
  [path === RESPONSES ? "input" : "messages"]: hi,
  ...fields
})
const search = { type: "web_search_20250305", name: "web_search" }

it.each([
  [CHAT, { novelty: "unheard" }, /"novelty"/],
  [CHAT, { tools: [{ type: "unheard" }] }, /"tools\.0" of type "unheard"/],
  [CHAT, { seed: 7 }, /seed/],
  [CHAT, { reasoning_effort: "minimal" }, /reasoning/],
  [CHAT, { reasoning_effort: "unheard" }, /"reasoning_effort" at "unheard"/],
  [RESPONSES, { reasoning: { mode: "unheard" } }, /"reasoning\.mode"/],
  [RESPONSES, { include: ["unheard"] }, /"include\.unheard"/],
  [RESPONSES, { input: [...hi, { type: "unheard" }] }, /"input\.1"/],
  [RESPONSES, { tools: [{ type: "web_search", external_web_access: false }] }, /external_web_access/],
  [RESPONSES, { model: MODELS.completions, tools: [{ type: "web_search" }] }, /webSearch/],
  [MESSAGES, { context_management: { edits: ["unheard"] } }, /"context_management"/],
  [MESSAGES, { output_config: { task_budget: "unheard" } }, /"output_config\.task_budget"/],
  [MESSAGES, { tools: [{ type: "bash_20250124", name: "unheard" }] }, /"tools\.0"/],
  [MESSAGES, { model: MODELS.gemini, tools: [{ ...search, allowed_domains: ["unheard.example"] }] }, /webSearch/]
])("%s takes %j with a warning, logs it once, and refuses it if strict", async (path, fields, message) => {
  await against(gateway(), async ({ post, upstream, logs }) => {
    await post(path, asking(path, fields))
    const { body } = await post(path, asking(path, fields))
    expect(body.switchyard.warnings).toEqual([expect.stringMatching(message)])
    expect(upstream.requests[1].text).not.toMatch(/unheard|search/i)
    expect(logs.filter((line) => line.includes("level=WARN"))).toHaveLength(1)
  })
  await against(gateway(undefined, { options: { strict: true } }), async ({ post, upstream }) => {
    const { status, body } = await post(path, asking(path, fields))
    expect([status, body.error?.message]).toEqual([400, expect.stringMatching(message)])
    expect(upstream.requests).toEqual([])
  })
})

it("honours the options that the engine has, and the nearest level", () =>
  against(gateway(), async ({ chat, post, upstream }) => {
    const sampling = { seed: 7, top_k: 5, frequency_penalty: 0.5, presence_penalty: 0.25 }
    await chat("ollama/any", sampling)
    expect(upstream.requests.at(-1).body).toMatchObject({ seed: 7, frequency_penalty: 0.5, presence_penalty: 0.25 })
    await post(MESSAGES, { model: MODELS.gemini, messages: hi, top_k: 5, output_config: { effort: "max" } })
    expect(JSON.stringify(upstream.requests.at(-1).body.generationConfig)).toMatch(/"thinkingLevel":"high"/i)
    const tools = [{ type: "function", name: "f" }]
    await post(RESPONSES, {
      model: MODELS.responses,
      input: "Hi",
      tools,
      parallel_tool_calls: false,
      service_tier: "flex"
    })
    expect(upstream.requests.at(-1).body).toMatchObject({ parallel_tool_calls: false, service_tier: "flex" })
    const { body } = await chat(MODELS.responses, { service_tier: "platinum" })
    expect(body.switchyard.warnings.join()).toContain("platinum")
    expect(upstream.requests.at(-1).text).not.toContain("platinum")
  }))

it("refuses a model that lacks a tool which the client demands", () =>
  against(gateway(), async ({ post }) => {
    const request = { messages: hi, tools: [search], tool_choice: { type: "tool", name: "web_search" } }
    expect((await post(MESSAGES, { ...request, model: MODELS.completions })).status).toBe(400)
    expect((await post(MESSAGES, { ...request, model: MODELS.anthropic })).status).toBe(200)
  }))

it("tells of only so many unknown fields, and keeps their names from breaking the log", () =>
  against(gateway(), async ({ chat, logs }) => {
    const fields = Object.fromEntries(Array.from({ length: 500 }, (_, index) => [`\u009b2J${index}`, 1]))
    expect((await chat(MODELS.anthropic, fields)).body.switchyard.warnings).toHaveLength(51)
    expect(logs.join("")).not.toContain("\u009b")
  }))

it("takes the blocks with which Claude Code loads its tools", () =>
  against(gateway(), async ({ post, upstream }) => {
    const definition = { name: "snow", input_schema: { type: "object" } }
    const result = { type: "tool_result", tool_use_id: "a", content: [{ type: "tool_reference", tool_name: "rain" }] }
    const messages = [
      ...hi,
      { role: "assistant", content: [{ type: "tool_use", id: "a", name: "ToolSearch", input: {} }] },
      { role: "user", content: [result] },
      { role: "system", content: [{ type: "tool_addition", tool: { type: "tool_definition", definition } }] }
    ]
    await post(MESSAGES, { model: MODELS.anthropic, messages })
    expect(upstream.requests[0].body.tools).toMatchObject([{ name: "snow" }])
    expect(upstream.requests[0].text).toMatch(/rain.*is available/)
  }))

it.each([false, true])("keeps an integer beyond 2^53 in Anthropic's format both ways, streamed: %s", (stream) => {
  const calls = [{ id: "a", name: "find", arguments: '{"id":9007199254740993}' }]
  return against(gateway(saying({ calls })), async ({ post, anthropic, upstream }) => {
    const request = { model: MODELS.completions, max_tokens: 100, messages: hi }
    expect((await post(MESSAGES, { ...request, stream })).text).toMatch(/id\\?":9007199254740993\}/)
    const { content } = await (stream
      ? anthropic.messages.stream(request).finalMessage()
      : anthropic.messages.create(request))
    const result = { role: "user", content: [{ type: "tool_result", tool_use_id: content[0].id }] }
    await post(MESSAGES, { ...request, messages: [...hi, { role: "assistant", content }, result] })
    expect(upstream.requests[2].body.messages[1].tool_calls[0].function.arguments).toBe(calls[0].arguments)
  })
})
