import type { Attachment } from "../../core/attachment.js"
import type { JsonObject } from "../../internal/json.js"
import type * as Message from "../../core/Message.js"
import { isCall } from "../../core/parts.js"
import type { PreparedCall, SentMessage } from "../protocol.js"
import { isBlank } from "../request/serialize.js"
import { appendTo, type MergedTurn } from "../request/turns.js"
import { writtenArguments } from "../../core/toolArguments.js"

/** Google's documented stand-in for the signature of a call that another model made. */
const UNSIGNED = "skip_thought_signature_validator"

const mediaPart = ({ url, mediaType: mimeType, data }: Attachment): JsonObject =>
  url === undefined ? { inlineData: { mimeType, data } } : { fileData: { mimeType, fileUri: url } }

const tokenOf = (part: Message.Part): unknown => (part.type === "opaque" ? part.opaque.continuationToken : undefined)

/** A paused turn is resumed by sending the same request again with its token. */
const splitPause = (messages: ReadonlyArray<SentMessage>): { earlier: ReadonlyArray<SentMessage>; token?: unknown } => {
  const last = messages.at(-1)
  if (last?.role !== "assistant") return { earlier: messages }
  const start = messages.findLastIndex((message) => message.role !== "assistant") + 1
  return { earlier: messages.slice(0, start), token: last.parts.map(tokenOf).find((token) => token !== undefined) }
}

export const contentsOf = (
  { model, messages, madeFrom }: PreparedCall,
  takesIds: boolean
): { readonly contents: ReadonlyArray<JsonObject>; readonly continuationToken: unknown } => {
  const modern = model.earlyGemini !== true
  const numbered = new Set<string>()

  const modelParts = ({ parts, origin }: Message.Assistant): Array<JsonObject> => {
    const firstCall = parts.find(isCall)
    return parts.flatMap<JsonObject>((part) => {
      const thoughtSignature = part.opaque?.thoughtSignature
      if (part.type === "opaque") return tokenOf(part) === undefined ? part.opaque : []
      if (part.type === "file") return { ...mediaPart(part.file), ...part.opaque }
      if (!isCall(part)) {
        if (thoughtSignature === undefined && isBlank(part.text)) return []
        return { text: part.text, thought: part.type === "reasoning" || undefined, thoughtSignature }
      }
      if (origin ? part.opaque?.numbered === true : modern && takesIds) numbered.add(part.id)
      return {
        functionCall: {
          id: numbered.has(part.id) ? part.id : undefined,
          name: part.name,
          args: writtenArguments(part)
        },
        thoughtSignature: thoughtSignature ?? (modern && part === firstCall ? UNSIGNED : undefined)
      }
    })
  }

  // A result is always text inside an object: Gemini misreads JSON that has a `$ref` key.
  const resultPart = ({ callId, name, content, isError, attachments }: Message.ToolResult): JsonObject => ({
    functionResponse: {
      id: numbered.has(callId) ? callId : undefined,
      name,
      response: isError ? { error: content } : { output: content },
      parts: attachments?.map(mediaPart)
    }
  })

  const { earlier, token } = splitPause(messages)
  const turns: Array<MergedTurn<"user" | "model" | "results", JsonObject>> = []
  for (const [place, message] of earlier.entries()) {
    if (message.role === "assistant") appendTo(turns, "model", place, modelParts(message))
    else if (message.role === "tool") appendTo(turns, "results", place, [resultPart(message)])
    else {
      const media = "attachments" in message ? message.attachments.map(mediaPart) : []
      appendTo(turns, "user", place, message.content === "" ? media : [...media, { text: message.content }])
    }
  }
  return {
    contents: turns.map(({ role, items, place }) =>
      madeFrom(place, { role: role === "model" ? role : "user", parts: items })
    ),
    continuationToken: token
  }
}
