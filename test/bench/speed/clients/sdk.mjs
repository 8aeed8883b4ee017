// Each vendor's SDK in its cheapest form: raw events, with no accumulator of its own.
import { deltaOf, textOf } from "./deltas.mjs"

const parameters = { type: "object", properties: {} }

const SDKS = {
  async anthropic({ url, model, messages, stream, withTool }) {
    const sdk = new (await import("@anthropic-ai/sdk")).default({ apiKey: "none", baseURL: url })
    const tools = withTool ? [{ name: "save", input_schema: parameters }] : undefined
    return () => sdk.messages.create({ model, messages, stream, tools, max_tokens: 1024 })
  },
  async completions({ url, model, messages, stream, withTool }) {
    const sdk = new (await import("openai")).default({ apiKey: "none", baseURL: `${url}/v1` })
    const tools = withTool ? [{ type: "function", function: { name: "save", parameters } }] : undefined
    return () => sdk.chat.completions.create({ model, messages, stream, tools })
  },
  async responses({ url, model, messages, stream, withTool }) {
    const sdk = new (await import("openai")).default({ apiKey: "none", baseURL: `${url}/v1` })
    const tools = withTool ? [{ type: "function", name: "save", parameters }] : undefined
    return () => sdk.responses.create({ model, input: messages, stream, tools })
  },
  async gemini({ url, model, messages, stream }) {
    const sdk = new (await import("@google/genai")).GoogleGenAI({ apiKey: "none", httpOptions: { baseUrl: url } })
    const contents = messages.map(({ role, content }) => ({
      role: role === "user" ? role : "model",
      parts: [{ text: content }]
    }))
    return () => sdk.models[stream ? "generateContentStream" : "generateContent"]({ model, contents })
  }
}

export const connect = async (setting) => {
  const { protocol, stream, withTool } = setting
  const create = await SDKS[protocol](setting)
  return async () => {
    if (!stream) return textOf[protocol](await create())
    let text = ""
    for await (const event of await create()) text += deltaOf[protocol](event)
    return withTool ? JSON.parse(text).text : text
  }
}
