import { isList, type JsonObject } from "../../internal/json.js"
import * as Message from "../../core/Message.js"
import { contentOf, sourceOf } from "../../core/openAiContent.js"
import { type CallPart, isCall } from "../../core/parts.js"
import { argumentsText, resultText } from "../request/openAi.js"
import type { PreparedCall, SentMessage } from "../protocol.js"

export interface HistoryDialect {
  /** While the model reasons, the provider wants `reasoning_content` on every assistant message, if only an empty one. */
  readonly needsReasoningContent: boolean
  /** The model's chat template refuses two user messages in a row, also where one of them has files. */
  readonly alternating: boolean
}

const toolCall = (call: CallPart): JsonObject => ({
  id: call.id,
  type: "function",
  function: { name: call.name, arguments: argumentsText(call) },
  extra_content: call.opaque?.extra_content
})

/** Reasoning goes back in the place that it came in. */
const reasoningFields = ({ text, opaque }: Message.Part & { type: "reasoning" }, answer: string): JsonObject => {
  switch (opaque?.field) {
    case "reasoning_content":
    case "reasoning":
      return { [opaque.field]: text }
    case "think":
      return { content: `<think>${text}</think>\n\n${answer}` }
    case "thinking":
      return { content: [{ type: "thinking", thinking: partsOf(text) }, ...partsOf(answer)] }
    default:
      return {}
  }
}

const partsOf = (content: unknown): ReadonlyArray<unknown> =>
  isList(content) ? content : content === "" ? [] : [{ type: "text", text: content }]

const assistantMessage = (message: Message.Assistant, call: PreparedCall, dialect: HistoryDialect): JsonObject => {
  const answer = Message.text(message)
  const sent: Record<string, unknown> = { role: "assistant", content: answer }
  const calls: Array<JsonObject> = []
  const images: Array<JsonObject> = []
  if (dialect.needsReasoningContent && call.reasoning.active) sent.reasoning_content = ""
  for (const part of message.parts) {
    if (isCall(part)) calls.push(toolCall(part))
    else if (part.type === "file") images.push({ type: "image_url", image_url: { url: sourceOf(part.file) } })
    else if (part.type === "text" || !call.adds("earlierReasoning")) continue
    else Object.assign(sent, part.type === "opaque" ? part.opaque : reasoningFields(part, answer))
  }
  // OpenRouter's details hold the same text, with its signature.
  if ("reasoning_details" in sent) sent.reasoning = undefined
  if (images.length > 0) sent.images = images
  if (calls.length > 0) sent.tool_calls = calls
  return sent
}

/** The content of two user messages in a row as that of one, or `undefined` where they are to stay apart. */
const joinedContent = (first: unknown, second: unknown, { alternating }: HistoryDialect): unknown => {
  if (typeof first === "string" && typeof second === "string") return `${first}\n\n${second}`
  return alternating ? [...partsOf(first), ...partsOf(second)] : undefined
}

export const messagesOf = (call: PreparedCall, dialect: HistoryDialect): ReadonlyArray<JsonObject> => {
  const sent: Array<JsonObject> = call.system === "" ? [] : [{ role: "system", content: call.system }]
  const itemOf = (message: SentMessage): JsonObject => {
    if (message.role === "assistant") return assistantMessage(message, call, dialect)
    if (message.role === "tool") return { role: "tool", tool_call_id: message.callId, content: resultText(message) }
    if (message.role === "system") return { role: "system", content: message.content }
    const content = contentOf(message)
    const last = sent.at(-1)
    const joined = last?.role === "user" ? joinedContent(last.content, content, dialect) : undefined
    if (joined !== undefined) sent.pop()
    return { role: "user", content: joined ?? content }
  }
  call.messages.forEach((message, place) => sent.push(call.madeFrom(place, itemOf(message))))
  return sent
}
