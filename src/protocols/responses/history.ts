import type { Attachment } from "../../core/attachment.js"
import { isList, type JsonObject } from "../../internal/json.js"
import { without } from "../../internal/jsonSchema.js"
import type * as Message from "../../core/Message.js"
import { sourceOf } from "../../core/openAiContent.js"
import { argumentsText, resultText } from "../request/openAi.js"
import type { PreparedCall, SentMessage } from "../protocol.js"
import { isBlank } from "../request/serialize.js"

const mediaPart = (file: Attachment): JsonObject => {
  if (file.kind === "image") return { type: "input_image", image_url: sourceOf(file) }
  return file.url === undefined
    ? { type: "input_file", filename: file.filename, file_data: sourceOf(file) }
    : { type: "input_file", file_url: file.url }
}

const withFiles = (text: string, files: ReadonlyArray<Attachment> | undefined): string | ReadonlyArray<JsonObject> =>
  files === undefined ? text : [...files.map(mediaPart), ...(text === "" ? [] : [{ type: "input_text", text }])]

/** Nothing is stored, so reasoning can go back only where the item itself holds it. */
const isReplayable = ({ opaque }: Message.Part, stateless: boolean): boolean =>
  opaque?.encrypted_content !== undefined || (!stateless && isList(opaque?.content) && opaque.content.length > 0)

/** An item such as `custom_tool_call` waits for an output that only function calls can be given. */
const awaitsOutput = ({ call_id }: JsonObject, parts: ReadonlyArray<Message.Part>): boolean =>
  call_id != null && call_id !== "" && parts.filter((part) => part.opaque?.call_id === call_id).length < 2

const assistantItems = (message: Message.Assistant, stateless: boolean): ReadonlyArray<JsonObject> => {
  const parts = message.parts.filter((part) =>
    part.type === "opaque" ? !awaitsOutput(part.opaque, message.parts) : part.type !== "text" || !isBlank(part.text)
  )
  // Reasoning needs the item that it came with, and an item's id needs its reasoning.
  while (parts.at(-1)?.type === "reasoning") parts.pop()
  const intact = parts.every((part) => part.type !== "reasoning" || isReplayable(part, stateless))

  return parts.flatMap<JsonObject>((part) => {
    const kept = part.opaque && (intact ? part.opaque : without(part.opaque, "id", "status"))
    switch (part.type) {
      case "text":
        return kept?.id === undefined
          ? { role: "assistant", content: part.text, phase: kept?.phase }
          : {
              type: "message",
              role: "assistant",
              content: [{ type: "output_text", text: part.text, annotations: kept.annotations ?? [] }],
              ...without(kept, "annotations")
            }
      case "reasoning":
        return isReplayable(part, stateless) && intact ? { type: "reasoning", summary: [], ...kept } : []
      case "toolCall":
      case "invalidToolCall":
        return { type: "function_call", ...kept, call_id: part.id, name: part.name, arguments: argumentsText(part) }
      case "file":
        return { ...kept, result: part.file.data }
      case "opaque":
        return intact ? part.opaque : []
    }
  })
}

export interface InputDialect {
  /** Takes `store: false` and a cache key, and hands reasoning over encrypted. */
  readonly stateless: boolean
  /** The token is that of a ChatGPT plan, for which OpenAI takes only some of the API. */
  readonly chatGptPlan: boolean
}

const systemItem = (content: string, { chatGptPlan }: InputDialect): JsonObject => ({
  role: chatGptPlan ? "developer" : "system",
  content
})

const itemsOf = (message: SentMessage, dialect: InputDialect): ReadonlyArray<JsonObject> => {
  switch (message.role) {
    case "system":
      return [systemItem(message.content, dialect)]
    case "user":
      return [{ role: "user", content: withFiles(message.content, message.attachments) }]
    case "assistant":
      return assistantItems(message, dialect.stateless)
    case "tool":
      return [
        {
          type: "function_call_output",
          call_id: message.callId,
          output: withFiles(resultText(message), message.attachments)
        }
      ]
  }
}

/** The system prompt goes as a message, since not every server takes `instructions`. */
export const inputOf = (
  { system, messages, madeFrom }: PreparedCall,
  dialect: InputDialect
): ReadonlyArray<JsonObject> => {
  const input = system === "" ? [] : [systemItem(system, dialect)]
  messages.forEach((message, place) => {
    for (const item of itemsOf(message, dialect)) input.push(madeFrom(place, item))
  })
  return input
}
