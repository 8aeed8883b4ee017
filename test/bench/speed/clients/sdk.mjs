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

export const toolLoop = async ({ result, ...setting }) => {
  const messages = [{ role: "user", content: "Hello" }]
  const create = await SDKS.anthropic({ ...setting, messages, withTool: true })
  return async () => {
    for (let turn = 1; ; turn++) {
      const { content } = await create()
      const call = content.find(({ type }) => type === "tool_use")
      if (call === undefined) return turn
      const answer = { type: "tool_result", tool_use_id: call.id, content: result }
      messages.push({ role: "assistant", content }, { role: "user", content: [answer] })
    }
  }
}

export const album = async ({ turns, images, ...setting }) => {
  const pictures = images.map((data) => ({ type: "input_image", image_url: `data:image/png;base64,${data}` }))
  const messages = [{ role: "user", content: [{ type: "input_text", text: "Hello" }, ...pictures] }]
  const create = await SDKS.responses({ ...setting, messages })
  return async () => {
    for (let turn = 0; turn < turns; turn++)
      messages.push(...(await create()).output, { role: "user", content: "Go on." })
    return messages.filter(({ role }) => role === "assistant").length
  }
}
