import type { Attachment } from "./attachment.js"
import type * as Message from "./Message.js"
import type { Response } from "./Response.js"

export type CallPart = Extract<Message.Part, { readonly type: "toolCall" | "invalidToolCall" }>

export const isCall = (part: Message.Part): part is CallPart =>
  part.type === "toolCall" || part.type === "invalidToolCall"

/** The fields of a response that repeat what its message holds. */
export const summarize = (
  parts: ReadonlyArray<Message.Part>
): Pick<Response, "content" | "reasoning" | "toolCalls" | "invalidToolCalls" | "files"> => {
  let content = ""
  let reasoning = ""
  const toolCalls: Array<Message.ToolCall> = []
  const invalidToolCalls: Array<Message.InvalidToolCall> = []
  const files: Array<Attachment> = []
  for (const part of parts) {
    if (part.type === "text") content += part.text
    else if (part.type === "file") files.push(part.file)
    else if (part.type === "reasoning") reasoning += part.text
    else if (part.type === "toolCall") toolCalls.push({ id: part.id, name: part.name, arguments: part.arguments })
    else if (part.type === "invalidToolCall") {
      invalidToolCalls.push({ id: part.id, name: part.name, raw: part.raw, reason: part.reason })
    }
  }
  return { content, reasoning, toolCalls, invalidToolCalls, ...(files.length > 0 && { files }) }
}

/** The files of any message: those attached to it, or those that the model made. */
export const filesOf = (message: Message.Message): ReadonlyArray<Attachment> => {
  if (message.role === "assistant") return message.parts.flatMap((part) => (part.type === "file" ? [part.file] : []))
  return "attachments" in message ? message.attachments : []
}

/** The oldest format version of a conversation or paused run that holds these messages. 2 added files and sources. */
export const versionFor = (messages: ReadonlyArray<Message.Message>): 1 | 2 =>
  messages.some(
    (message) => message.role === "assistant" && (message.sources !== undefined || filesOf(message).length > 0)
  )
    ? 2
    : 1

/** The text, calls and files of a turn, which are all that another model than the one that wrote it may be sent. */
export const portable = (parts: ReadonlyArray<Message.Part>): ReadonlyArray<Message.Part> => {
  const kept: Array<Message.Part> = []
  for (const part of parts) {
    const last = kept.at(-1)
    if (part.type === "text") {
      if (last?.type === "text") kept[kept.length - 1] = { type: "text", text: last.text + part.text }
      else kept.push({ type: "text", text: part.text })
    } else if (part.type === "toolCall") {
      const { type, id, name, largeIntegers } = part
      kept.push({ type, id, name, arguments: part.arguments, ...(largeIntegers && { largeIntegers }) })
    } else if (part.type === "invalidToolCall") {
      kept.push({ type: part.type, id: part.id, name: part.name, raw: part.raw, reason: part.reason })
    } else if (part.type === "file") kept.push({ type: part.type, file: part.file })
  }
  return kept
}

/** A bare string is one user message. */
export const toMessages = (prompt: string | ReadonlyArray<Message.Message>): ReadonlyArray<Message.Message> =>
  typeof prompt === "string" ? [{ role: "user", content: prompt }] : prompt

/** The text of a reply without the commentary that OpenAI's models may write before their final answer. */
export const finalAnswer = ({ content, message }: Response): string => {
  const texts = message.parts.filter((part) => part.type === "text")
  const final = texts.filter((part) => part.opaque?.phase !== "commentary")
  return final.length === 0 || final.length === texts.length ? content : final.map(({ text }) => text).join("")
}
