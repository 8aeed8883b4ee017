import { block } from "../../core/markup.js"
import type * as Message from "../../core/Message.js"
import { isCall } from "../../core/parts.js"
import { isJsonObject, isList, type JsonObject } from "../../internal/json.js"
import type { PreparedCall } from "../protocol.js"
import { resultText } from "../request/openAi.js"
import { isBlank, stringify } from "../request/serialize.js"
import { appendTo, type MergedTurn } from "../request/turns.js"
import type { Warn } from "../warn.js"
import type { Dialect } from "./families.js"
import { mediaWriter } from "./media.js"
import { writtenArguments } from "../../core/toolArguments.js"

export interface Turn {
  readonly role: "user" | "assistant"
  readonly content: Array<JsonObject>
}

/** Converse refuses a text block that is blank. */
const textBlocks = (text: string): Array<JsonObject> => (isBlank(text) ? [] : [{ text }])

/** Converse refuses an empty key anywhere in a call's input, though models sometimes write one. */
const withoutEmptyKeys = (value: unknown, warn: Warn): unknown => {
  if (isList(value)) return value.map((item) => withoutEmptyKeys(item, warn))
  if (!isJsonObject(value)) return value
  if ("" in value) warn("An argument without a name was left out of an earlier tool call.")
  const named = Object.entries(value).filter(([key]) => key !== "")
  return Object.fromEntries(named.map(([key, child]) => [key, withoutEmptyKeys(child, warn)]))
}

/**
 * The history as turns of alternating roles. Converse refuses tool blocks in a request that declares no tools, so
 * without `toolBlocks` the calls and their results are told as text.
 */
export const turnsOf = (call: PreparedCall, dialect: Dialect, toolBlocks: boolean): Array<Turn> => {
  const mediaBlock = mediaWriter(call.warn)

  const reasoningBlocks = (text: string, signature: unknown): Array<JsonObject> =>
    signature !== undefined || (dialect.unsignedReasoning && !isBlank(text) && call.adds("earlierReasoning"))
      ? [{ reasoningContent: { reasoningText: { text, signature } } }]
      : []

  const partBlocks = (part: Message.Part): Array<JsonObject> => {
    if (part.type === "text") return textBlocks(part.text)
    if (part.type === "reasoning") return reasoningBlocks(part.text, part.opaque?.signature)
    // No file comes from here, and history repair has moved those of other models.
    if (part.type === "file") return []
    if (!isCall(part))
      return toolBlocks || !("toolUse" in part.opaque || "toolResult" in part.opaque) ? [part.opaque] : []
    if (!toolBlocks) return [{ text: `(I called the tool "${part.name}" with ${stringify(writtenArguments(part))}.)` }]
    return [
      { toolUse: { toolUseId: part.id, name: part.name, input: withoutEmptyKeys(writtenArguments(part), call.warn) } }
    ]
  }

  const resultBlocks = (result: Message.ToolResult): Array<JsonObject> => {
    const files = (result.attachments ?? []).map(mediaBlock)
    if (!toolBlocks) {
      return [...files, { text: block("context", `The result of the tool "${result.name}":\n${resultText(result)}`) }]
    }
    const text = dialect.resultStatus ? result.content : resultText(result)
    const status = dialect.resultStatus && result.isError === true ? "error" : undefined
    return [{ toolResult: { toolUseId: result.callId, content: [{ text }, ...files], status } }]
  }

  const turns: Array<MergedTurn<Turn["role"], JsonObject>> = []

  const addUser = (
    place: number,
    { content, attachments = [] }: Pick<Message.User, "content" | "attachments">
  ): void => {
    const files = attachments.map(mediaBlock)
    const hasDocument = files.some((file) => "document" in file)
    const last = turns.at(-1)
    const followsResults = last?.role === "user" && last.items.some((item) => "toolResult" in item)
    if (hasDocument && followsResults && dialect.fields === "claude") {
      call.warn("This model takes no document directly after a tool result, so a short answer was made up.")
      appendTo(turns, "assistant", place, [{ text: "(Noted.)" }])
    }
    // A message with a document must have a text as well.
    appendTo(turns, "user", place, [
      ...files,
      ...textBlocks(hasDocument && isBlank(content) ? "(See the attached files.)" : content)
    ])
  }

  if (call.system !== "" && !dialect.system) {
    call.warn(`${call.model.id} takes no system prompt, so it was sent as marked user text.`)
    addUser(-1, { content: block("system", call.system) })
  }
  for (const [place, message] of call.messages.entries()) {
    if (message.role === "tool") appendTo(turns, "user", place, resultBlocks(message))
    else if (message.role !== "assistant") addUser(place, message)
    else {
      const blocks = message.parts.flatMap(partBlocks)
      // A turn cannot end in reasoning.
      appendTo(
        turns,
        "assistant",
        place,
        blocks.slice(0, blocks.findLastIndex((item) => !("reasoningContent" in item)) + 1)
      )
    }
  }
  return turns.map(({ role, items, place }) => call.madeFrom(place, { role, content: items }))
}
