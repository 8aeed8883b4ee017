import { createOpenAI } from "@ai-sdk/openai"
import { generateText, streamText } from "ai"
import { describe, expect, it } from "vitest"
import { png } from "../../attachments/support.js"
import { KEY, MODELS } from "../../support/engines.js"
import { isStreamed, sse } from "../../support/replies.js"
import { openStream, sendJson } from "../../support/server.js"
import { against, dataOf, gateway, hi } from "../support.js"

const URL = "https://passes.example/furka"
const gemini = (candidate) => (request, res) => {
  const reply = { candidates: [{ finishReason: "STOP", ...candidate }], usageMetadata: { promptTokenCount: 9 } }
  return isStreamed(request) ? openStream(res).end(sse([reply])) : sendJson(res, reply)
}
const searching = gemini({
  content: { parts: [{ text: "🏔 It is open." }] },
  groundingMetadata: {
    webSearchQueries: ["furka"],
    groundingChunks: [{ web: { uri: URL, title: "Furka" } }],
    groundingSupports: [{ segment: { startIndex: 5, endIndex: 16, text: "It is open." }, groundingChunkIndices: [0] }]
  }
})
const cited = { url: URL, title: "Furka", start_index: 2, end_index: 13 }

const IMAGE = Buffer.concat([png, Buffer.alloc(30_000)]).toString("base64")
const drawing = gemini({
  content: {
    parts: [
      { inlineData: { mimeType: "image/png", data: IMAGE }, thoughtSignature: "A".repeat(30_000) },
      { functionCall: { name: "save", args: {} }, thoughtSignature: "c2ln" }
    ]
  }
})

describe.each([false, true])("streamed: %s", (stream) => {
  const model = MODELS.gemini
  const respond = ({ openai }, request) =>
    stream ? openai.responses.stream(request).finalResponse() : openai.responses.create(request)
  const complete = ({ openai }, request) =>
    stream ? openai.chat.completions.stream(request).finalChatCompletion() : openai.chat.completions.create(request)
  const message = ({ anthropic }, request) =>
    stream ? anthropic.messages.stream(request).finalMessage() : anthropic.messages.create(request)

  it("translates a search and its citations into each format", () =>
    against(gateway(searching), async (running) => {
      const { output } = await respond(running, { model, input: "Open?", tools: [{ type: "web_search" }] })
      expect(output.find(({ type }) => type === "web_search_call").action).toMatchObject({
        query: "furka",
        sources: [{ url: URL }]
      })
      expect(output.find(({ type }) => type === "message").content[0].annotations).toMatchObject([cited])

      const { choices } = await complete(running, { model, messages: hi, web_search_options: {} })
      expect(choices[0].message.annotations).toMatchObject([{ url_citation: cited }])

      const tools = [{ type: "web_search_20250305", name: "web_search", max_uses: 8 }]
      const { content } = await message(running, { model, max_tokens: 99, messages: hi, tools })
      expect(content.find(({ type }) => type === "server_tool_use").input).toEqual({ query: "furka" })
      expect(content.find(({ type }) => type === "web_search_tool_result").content).toMatchObject([{ url: URL }])
      expect(content.find(({ citations }) => citations)).toMatchObject({
        text: stream ? "🏔 It is open." : "It is open.",
        citations: [{ url: URL }]
      })

      const next = await running.post("/v1/messages", {
        model,
        messages: [...hi, { role: "assistant", content }, ...hi]
      })
      expect(next.body.switchyard.warnings.join()).not.toMatch(/edited|dropped/)
      const block = await running.post("/gen/completion", { agent: model, messages: hi, web_search_options: {} })
      expect(block.body.citations).toMatchObject([{ url: URL, start: 3, end: 14 }])
      expect(running.upstream.requests.filter(({ text }) => text.includes("googleSearch"))).toHaveLength(4)
    }))

  it("gives the AI SDK its sources, and the results of code", async () => {
    const run = async ({ url }, choose) => {
      const openai = createOpenAI({ baseURL: `${url}/v1`, apiKey: KEY })
      const settings = { model: openai(model), prompt: "Hi", tools: choose(openai.tools), maxRetries: 0 }
      const result = stream ? streamText(settings) : await generateText(settings)
      return { sources: await result.sources, results: await result.toolResults }
    }
    await against(gateway(searching), async (running) => {
      const { sources } = await run(running, (tools) => ({ web_search: tools.webSearch() }))
      expect(sources).toMatchObject([{ url: URL }])
    })
    const parts = [
      { executableCode: { language: "PYTHON", code: "print(6*7)" } },
      { codeExecutionResult: { outcome: "OUTCOME_OK", output: "42\n" } },
      { text: "42." }
    ]
    await against(gateway(gemini({ content: { parts } })), async (running) => {
      const { results } = await run(running, (tools) => ({ code: tools.codeInterpreter() }))
      expect(results).toMatchObject([{ input: { code: "print(6*7)" }, output: { outputs: [{ logs: "42\n" }] } }])
    })
  })

  it("gives a made image in each format, keeps it out of the call's id, and takes it back", () =>
    against(gateway(drawing), async (running) => {
      const { output } = await respond(running, { model, input: "Draw" })
      expect(output).toMatchObject([{ type: "image_generation_call", result: IMAGE }, { name: "save" }])
      expect(output[1].call_id.length).toBeLessThan(1000)
      const result = { type: "function_call_output", call_id: output[1].call_id, output: "Saved" }
      await respond(running, { model, input: [...hi, ...output, result] })
      expect(running.upstream.requests[1].text).toContain(IMAGE)
      expect(running.upstream.requests[1].text).toContain('"c2ln"')

      const { choices } = await complete(running, { model, messages: hi })
      expect(choices[0].message.images).toMatchObject([{ image_url: { url: `data:image/png;base64,${IMAGE}` } }])
      await running.chat(model, { messages: [...hi, choices[0].message, ...hi] })
      expect(running.upstream.requests[3].text).toContain(IMAGE)

      const { body, text } = await running.post("/v1/messages", { model, messages: hi, stream })
      const { switchyard } = stream ? dataOf(text).at(-2) : body
      expect(switchyard.files).toMatchObject([{ data: IMAGE }])
      expect(switchyard.warnings.join()).toContain("switchyard.files")
    }))
})

it("lets an Anthropic client continue a turn that Claude paused, with its search results", () => {
  const content = [
    { type: "server_tool_use", id: "srvtoolu_1", name: "web_search", input: { query: "furka" } },
    {
      type: "web_search_tool_result",
      tool_use_id: "srvtoolu_1",
      content: [{ type: "web_search_result", url: URL, title: "Furka", encrypted_content: "c2VhbGVk" }]
    }
  ]
  const paused = { type: "message", role: "assistant", content, stop_reason: "pause_turn", usage: { input_tokens: 9 } }
  return against(
    gateway((_, res) => sendJson(res, paused)),
    async ({ post, upstream }) => {
      const tools = [{ type: "web_search_20250305", name: "web_search", allowed_domains: ["passes.example"] }]
      const request = { model: MODELS.anthropic, messages: hi, tools }
      const { body } = await post("/v1/messages", request)
      expect(body.stop_reason).toBe("pause_turn")
      await post("/v1/messages", { ...request, messages: [...hi, { role: "assistant", content: body.content }] })
      expect(upstream.requests[1].body).toMatchObject({
        tools: [{ allowed_domains: ["passes.example"] }],
        messages: [{}, { content }]
      })
    }
  )
})
