import { generateText, jsonSchema, streamText, tool } from "ai"

const MODELS = {
  anthropic: async (settings, model) => (await import("@ai-sdk/anthropic")).createAnthropic(settings)(model),
  completions: async (settings, model) => (await import("@ai-sdk/openai")).createOpenAI(settings).chat(model),
  responses: async (settings, model) => (await import("@ai-sdk/openai")).createOpenAI(settings).responses(model),
  gemini: async (settings, model) => (await import("@ai-sdk/google")).createGoogleGenerativeAI(settings)(model)
}

export const connect = async ({ url, protocol, stream, model: id, messages, withTool }) => {
  const model = await MODELS[protocol]({ apiKey: "none", baseURL: `${url}/v1` }, id)
  const tools = withTool ? { save: tool({ inputSchema: jsonSchema({ type: "object", properties: {} }) }) } : undefined
  return async () => {
    if (!stream) return (await generateText({ model, messages })).text
    let text = ""
    for await (const part of streamText({ model, messages, tools }).fullStream) {
      if (part.type === "text-delta") text += part.text
      else if (part.type === "tool-call") text = part.input.text
    }
    return text
  }
}
