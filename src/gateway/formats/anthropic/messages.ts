import * as Schema from "effect/Schema"
import type { Attachment } from "../../../core/attachment.js"
import { JsonObject } from "../../../internal/json.js"
import { block } from "../../../core/markup.js"
import * as Message from "../../../core/Message.js"
import { imageTypeOf } from "../../../core/openAiContent.js"
import { fileAt } from "../../files.js"
import { turnDataPart } from "../../turnData.js"
import { maybe, WebAddress } from "../fields.js"

const Text = Schema.Struct({ type: Schema.Literal("text"), text: Schema.String })
const Thinking = Schema.Struct({
  type: Schema.Literal("thinking"),
  thinking: Schema.String,
  signature: maybe(Schema.String)
})
const RedactedThinking = Schema.Struct({ type: Schema.Literal("redacted_thinking"), data: Schema.String })
const ToolUse = Schema.Struct({
  type: Schema.Literal("tool_use"),
  id: Schema.NonEmptyString,
  name: Schema.String,
  input: JsonObject
})

const Inline = Schema.Struct({ type: Schema.Literal("base64"), media_type: Schema.String, data: Schema.String })
const Linked = Schema.Struct({ type: Schema.Literal("url"), url: WebAddress })
const Image = Schema.Struct({ type: Schema.Literal("image"), source: Schema.Union(Inline, Linked) })
const Document = Schema.Struct({
  type: Schema.Literal("document"),
  source: Schema.Union(Inline, Linked, Schema.Struct({ type: Schema.Literal("text"), data: Schema.String })),
  title: maybe(Schema.String),
  context: maybe(Schema.String),
  citations: maybe(Schema.Struct({ enabled: maybe(Schema.Literal(false)) }))
})

const contentOf = <A, I>(blocks: Schema.Schema<A, I>) => Schema.Union(Schema.Array(blocks), Schema.String)

export const Instructions = contentOf(Text)
const ContentBlock = Schema.Union(Text, Image, Document)
const ToolResult = Schema.Struct({
  type: Schema.Literal("tool_result"),
  tool_use_id: Schema.NonEmptyString,
  content: maybe(contentOf(ContentBlock)),
  is_error: maybe(Schema.Boolean)
})
const UserBlock = Schema.Union(Text, Image, Document, ToolResult)
export const AssistantBlock = Schema.Union(Text, Thinking, RedactedThinking, ToolUse)

export const Messages = Schema.Array(
  Schema.Union(
    Schema.Struct({ role: Schema.Literal("system"), content: Instructions }),
    Schema.Struct({ role: Schema.Literal("user"), content: contentOf(UserBlock) }),
    Schema.Struct({ role: Schema.Literal("assistant"), content: contentOf(AssistantBlock) })
  )
)

const blocksOf = <A>(content: string | ReadonlyArray<A>): ReadonlyArray<A | typeof Text.Type> =>
  typeof content === "string" ? [{ type: "text", text: content }] : content

const urlOf = (source: typeof Inline.Type | typeof Linked.Type): string =>
  source.type === "url" ? source.url : `data:${source.media_type};base64,${source.data}`

const piecesOf = (content: typeof ContentBlock.Type): ReadonlyArray<string | Attachment> => {
  if (content.type === "text") return [content.text]
  if (content.type === "image") {
    const { source } = content
    return [fileAt(urlOf(source), "image", source.type === "url" ? imageTypeOf(source.url) : source.media_type)]
  }
  const { source, title: filename = "document", context } = content
  const file: Attachment =
    source.type === "text"
      ? { kind: "text", filename, mediaType: "text/plain", text: source.data }
      : fileAt(urlOf(source), filename, "application/pdf")
  return context ? [file, block("context", context)] : [file]
}

const split = (blocks: ReadonlyArray<typeof ContentBlock.Type>) => {
  const pieces = blocks.flatMap(piecesOf)
  return {
    text: pieces.filter((piece) => typeof piece === "string").join("\n\n"),
    attachments: pieces.filter((piece) => typeof piece !== "string")
  }
}

/**
 * Thinking text is dropped. If the gateway wrote it, the turn data has it too; if not, we cannot know which provider
 * would accept it.
 */
const partsOf = (received: typeof AssistantBlock.Type): ReadonlyArray<Message.Part> => {
  switch (received.type) {
    case "text":
      return [{ type: "text", text: received.text }]
    case "thinking":
      return turnDataPart(received.signature ?? "")
    case "redacted_thinking":
      return turnDataPart(received.data)
    case "tool_use":
      return [{ type: "toolCall", id: received.id, name: received.name, arguments: received.input }]
  }
}

export const readMessages = (messages: typeof Messages.Type): ReadonlyArray<Message.Message> => {
  const toolNames = new Map<string, string>()
  const resultOf = ({ tool_use_id: id, content = "", is_error: isError }: typeof ToolResult.Type): Message.Message => {
    const { text, attachments } = split(blocksOf(content))
    return Message.toolResult({ id, name: toolNames.get(id) ?? "unknown" }, text, { isError, attachments })
  }
  return messages.flatMap(({ role, content }): ReadonlyArray<Message.Message> => {
    if (role === "system") return [Message.system(split(blocksOf(content)).text)]
    if (role === "assistant") {
      const parts = blocksOf(content).flatMap(partsOf)
      for (const part of parts) if (part.type === "toolCall") toolNames.set(part.id, part.name)
      return [{ role, parts }]
    }
    const blocks = blocksOf(content)
    const results = blocks.filter((received) => received.type === "tool_result").map(resultOf)
    const { text, attachments } = split(blocks.filter((received) => received.type !== "tool_result"))
    return results.length === blocks.length ? results : [...results, Message.user(text, { attachments })]
  })
}
