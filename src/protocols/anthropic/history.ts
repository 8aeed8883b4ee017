import type { Attachment } from "../../core/attachment.js"
import type { JsonObject } from "../../internal/json.js"
import type * as Message from "../../core/Message.js"
import type { PreparedCall, SentMessage } from "../protocol.js"
import { isBlank } from "../request/serialize.js"
import { appendTo, type MergedTurn } from "../request/turns.js"
import { writtenArguments } from "../../core/toolArguments.js"
import { isContainer } from "./providerTools.js"

export interface Turn {
  readonly role: "user" | "assistant" | "system"
  readonly content: Array<JsonObject>
}

const textBlocks = (text: string): Array<JsonObject> => (isBlank(text) ? [] : [{ type: "text", text }])

const mediaBlock = ({ kind, url, mediaType, data, filename }: Attachment): JsonObject => {
  const source = url === undefined ? { type: "base64", media_type: mediaType, data } : { type: "url", url }
  return kind === "image" ? { type: "image", source } : { type: "document", source, title: filename }
}

const partBlock = (part: Message.Part): JsonObject | undefined => {
  switch (part.type) {
    case "text":
      return isBlank(part.text) ? undefined : { type: "text", text: part.text, ...part.opaque }
    case "reasoning":
      return part.opaque === undefined ? undefined : { type: "thinking", thinking: part.text, ...part.opaque }
    case "toolCall":
    case "invalidToolCall":
      return {
        type: "tool_use",
        id: part.id,
        name: part.name,
        input: writtenArguments(part),
        ...part.opaque
      }
    case "opaque":
      return isContainer(part.opaque) ? undefined : part.opaque
    // Claude makes no file, and history repair has moved those of other models.
    case "file":
      return undefined
  }
}

const blocksOf = (message: SentMessage): Array<JsonObject> => {
  switch (message.role) {
    case "system":
      return textBlocks(message.content)
    case "user":
      return message.attachments
        ? [...message.attachments.map(mediaBlock), ...textBlocks(message.content)]
        : textBlocks(message.content)
    case "assistant":
      return message.parts.map(partBlock).filter((block) => block !== undefined)
    case "tool": {
      const { callId, content, attachments, isError } = message
      const blocks = attachments ? [...textBlocks(content), ...attachments.map(mediaBlock)] : content
      return [{ type: "tool_result", tool_use_id: callId, content: blocks, is_error: isError }]
    }
  }
}

export const isThinking = (block: JsonObject | undefined): boolean =>
  block?.type === "thinking" || block?.type === "redacted_thinking"

export const isServerCall = ({ type }: JsonObject): boolean => type === "server_tool_use" || type === "mcp_tool_use"

/** A server-side call may wait for its result only while the turn goes on: at the very end, or beside a call of ours. */
const withoutAbandonedCalls = (blocks: Array<JsonObject>): Array<JsonObject> => {
  if (!blocks.some(isServerCall) || blocks.some(({ type }) => type === "tool_use")) return blocks
  const answered = new Set(blocks.map((block) => block.tool_use_id))
  return blocks.filter((block) => !isServerCall(block) || answered.has(block.id))
}

export const turnsOf = ({ messages, madeFrom }: PreparedCall): Array<Turn> => {
  const merged: Array<MergedTurn<Turn["role"], JsonObject>> = []
  messages.forEach((message, place) =>
    appendTo(merged, message.role === "tool" ? "user" : message.role, place, blocksOf(message))
  )

  const turns: Array<Turn> = []
  merged.forEach(({ role, items, place }, index) => {
    const content = role === "assistant" && index < merged.length - 1 ? withoutAbandonedCalls(items) : items
    // A turn cannot end in thinking.
    while (isThinking(content.at(-1))) content.pop()
    if (content.length > 0) turns.push(madeFrom(place, { role, content }))
  })
  return turns
}
