import type { JsonObject } from "../../internal/json.js"
import * as Message from "../../core/Message.js"
import { contentOf } from "../../core/openAiContent.js"
import { type CallPart, isCall } from "../../core/parts.js"
import { argumentsText, resultText } from "../request/openAi.js"
import type { PreparedCall } from "../protocol.js"

const toolCall = (call: CallPart): JsonObject => ({
  id: call.id,
  type: "function",
  function: { name: call.name, arguments: argumentsText(call) },
  extra_content: call.opaque?.extra_content
})

const assistantMessage = (message: Message.Assistant, needsReasoning: boolean): JsonObject => {
  const sent: Record<string, unknown> = { role: "assistant", content: Message.text(message) }
  const calls: Array<JsonObject> = []
  if (needsReasoning) sent.reasoning_content = ""
  for (const part of message.parts) {
    if (isCall(part)) calls.push(toolCall(part))
    else if (part.type === "opaque") Object.assign(sent, part.opaque)
    else if (part.type === "reasoning") {
      const field = part.opaque?.field
      if (field === "think") sent.content = `<think>${part.text}</think>\n\n${Message.text(message)}`
      else if (field === "reasoning_content" || field === "reasoning") sent[field] = part.text
    }
  }
  // OpenRouter's details hold the same text, with its signature.
  if ("reasoning_details" in sent) sent.reasoning = undefined
  if (calls.length > 0) sent.tool_calls = calls
  return sent
}

/** `needsReasoning`: the provider wants `reasoning_content` on every assistant message, if only an empty one. */
export const messagesOf = ({ system, messages }: PreparedCall, needsReasoning: boolean): ReadonlyArray<JsonObject> => {
  const sent: Array<JsonObject> = system === "" ? [] : [{ role: "system", content: system }]
  for (const message of messages) {
    const last = sent.at(-1)
    if (message.role === "assistant") sent.push(assistantMessage(message, needsReasoning))
    else if (message.role === "tool")
      sent.push({ role: "tool", tool_call_id: message.callId, content: resultText(message) })
    else if (message.role === "system") sent.push({ role: "system", content: message.content })
    else {
      const content = contentOf(message)
      // The chat templates of local models refuse two user messages in a row.
      if (last?.role === "user" && typeof last.content === "string" && typeof content === "string") {
        sent[sent.length - 1] = { role: "user", content: `${last.content}\n\n${content}` }
      } else sent.push({ role: "user", content })
    }
  }
  return sent
}
