import * as Schema from "effect/Schema"
import type { Attachment } from "../../../core/attachment.js"
import { JsonObject } from "../../../internal/json.js"
import { block } from "../../../core/markup.js"
import * as Message from "../../../core/Message.js"
import { imageTypeOf } from "../../../core/openAiContent.js"
import type { ResolvedLimits } from "../../config.js"
import { fileAt } from "../../files.js"
import { restoreTurns, turnDataPart } from "../../turnData.js"
import { maybe, ofType, unknownType, WebAddress } from "../fields.js"
import type { ReadContext } from "../format.js"
import { AnyTool } from "./tools.js"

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
  citations: maybe(Schema.Struct({ enabled: maybe(Schema.Boolean) }))
})

const SearchResult = Schema.Struct({
  type: Schema.Literal("search_result"),
  source: Schema.String,
  title: Schema.String,
  content: Schema.Array(Text)
})

/** A client that loads its tools on demand names them with these. The model is given every tool from the start. */
const ToolReference = Schema.Struct({ type: Schema.Literal("tool_reference"), tool_name: Schema.String })
const ToolAddition = Schema.Struct({
  type: Schema.Literal("tool_addition"),
  tool: Schema.Struct({ name: maybe(Schema.String), definition: maybe(AnyTool) })
})

const contentOf = <A, I>(blocks: Schema.Schema<A, I>) => Schema.Union(Schema.Array(blocks), Schema.String)

export const Instructions = contentOf(Text)
const ContentBlock = Schema.Union(Text, Image, Document, SearchResult, ToolReference)
const ToolResult = Schema.Struct({
  type: Schema.Literal("tool_result"),
  tool_use_id: Schema.NonEmptyString,
  content: maybe(contentOf(ContentBlock)),
  is_error: maybe(Schema.Boolean)
})
const UserBlock = Schema.Union(...ContentBlock.members, ToolResult)
const SystemBlock = Schema.Union(Text, ToolAddition, unknownType(/^(text|tool_addition)$/))
/** A compaction block stands for the history before it, so it cannot be dropped like other unknown ones. */
const AssistantBlock = Schema.Union(
  Text,
  Thinking,
  RedactedThinking,
  ToolUse,
  unknownType(/^(text|(redacted_)?thinking|tool_use|compaction)$/)
)

export const Messages = Schema.Array(
  Schema.Union(
    Schema.Struct({
      role: Schema.Literal("system"),
      content: contentOf(SystemBlock),
      output_config: maybe(Schema.Struct({ effort: maybe(Schema.String) }))
    }),
    Schema.Struct({ role: Schema.Literal("user"), content: contentOf(UserBlock) }),
    Schema.Struct({ role: Schema.Literal("assistant"), content: contentOf(AssistantBlock) })
  )
)

const blocksOf = <A>(content: string | ReadonlyArray<A>): ReadonlyArray<A | typeof Text.Type> =>
  typeof content === "string" ? [{ type: "text", text: content }] : content

const urlOf = (source: typeof Inline.Type | typeof Linked.Type): string =>
  source.type === "url" ? source.url : `data:${source.media_type};base64,${source.data}`

const available = (tool: string): string => `The tool ${JSON.stringify(tool)} is available.`

const piecesOf = (content: typeof ContentBlock.Type, { drop }: ReadContext): ReadonlyArray<string | Attachment> => {
  if (content.type === "text") return [content.text]
  if (content.type === "tool_reference") return [available(content.tool_name)]
  if (content.type === "search_result")
    return [block("context", [content.title, content.source, ...content.content.map(({ text }) => text)].join("\n"))]
  if (content.type === "image") {
    const { source } = content
    return [fileAt(urlOf(source), "image", source.type === "url" ? imageTypeOf(source.url) : source.media_type)]
  }
  if (content.citations?.enabled) drop("citations", " of a document")
  const { source, title: filename = "document", context } = content
  const file: Attachment =
    source.type === "text"
      ? { kind: "text", filename, mediaType: "text/plain", text: source.data }
      : fileAt(urlOf(source), filename, "application/pdf")
  return context ? [file, block("context", context)] : [file]
}

const split = (blocks: ReadonlyArray<typeof ContentBlock.Type>, context: ReadContext) => {
  const pieces = blocks.flatMap((content) => piecesOf(content, context))
  return {
    text: pieces.filter((piece) => typeof piece === "string").join("\n\n"),
    attachments: pieces.filter((piece) => typeof piece !== "string")
  }
}

/** What the provider's tools did comes back with the turn data. */
const SERVER_TOOL_BLOCK = /^server_tool_use$|^(web_search|web_fetch|\w*code_execution)_tool_result$/

/**
 * Thinking text is dropped. If the gateway wrote it, the turn data has it too; if not, we cannot know which provider
 * would accept it.
 */
const partsOf = (received: typeof AssistantBlock.Type, { drop }: ReadContext): ReadonlyArray<Message.Part> => {
  switch (received.type) {
    case "text":
      return [{ type: "text", text: received.text }]
    case "thinking":
      return turnDataPart(received.signature ?? "")
    case "redacted_thinking":
      return turnDataPart(received.data)
    case "tool_use":
      return [{ type: "toolCall", id: received.id, name: received.name, arguments: received.input }]
    case "unknown":
      if (!SERVER_TOOL_BLOCK.test(received.named)) drop("content", ofType(received))
      return []
  }
}

const instructionOf = (received: typeof SystemBlock.Type, { drop }: ReadContext): ReadonlyArray<string> => {
  if (received.type === "text") return [received.text]
  if (received.type === "unknown") drop("content", ofType(received))
  const name = received.type === "tool_addition" ? (received.tool.name ?? received.tool.definition?.name) : undefined
  return name === undefined ? [] : [available(name)]
}

/** The tools that system messages define. */
export const addedTools = (messages: typeof Messages.Type): ReadonlyArray<typeof AnyTool.Type> =>
  messages
    .flatMap(({ role, content }) => (role === "system" ? blocksOf(content) : []))
    .flatMap((received) => (received.type === "tool_addition" ? (received.tool.definition ?? []) : []))

/** Whether the history ends with the start of an answer, and not with a turn that the provider paused. */
export const isPrefill = (messages: ReadonlyArray<Message.Message>, limits: ResolvedLimits): boolean => {
  const last = messages.at(-1)
  if (last?.role !== "assistant") return false
  const [restored] = restoreTurns([last], limits, () => undefined)
  return restored?.role !== "assistant" || restored.paused !== true
}

export const readMessages = (
  system: typeof Instructions.Type | undefined,
  history: typeof Messages.Type,
  context: ReadContext
): ReadonlyArray<Message.Message> => {
  const messages: typeof Messages.Type =
    system === undefined ? history : [{ role: "system", content: system }, ...history]
  const toolNames = new Map<string, string>()
  const resultOf = ({ tool_use_id: id, content = "", is_error: isError }: typeof ToolResult.Type): Message.Message => {
    const { text, attachments } = split(blocksOf(content), context)
    return Message.toolResult({ id, name: toolNames.get(id) ?? "unknown" }, text, { isError, attachments })
  }
  return messages.flatMap(({ role, content }): ReadonlyArray<Message.Message> => {
    if (role === "system")
      return [
        Message.system(
          blocksOf(content)
            .flatMap((received) => instructionOf(received, context))
            .join("\n\n")
        )
      ]
    if (role === "assistant") {
      const parts = blocksOf(content).flatMap((received) => partsOf(received, context))
      for (const part of parts) if (part.type === "toolCall") toolNames.set(part.id, part.name)
      return [{ role, parts }]
    }
    const blocks = blocksOf(content)
    const results = blocks.filter((received) => received.type === "tool_result").map(resultOf)
    const { text, attachments } = split(
      blocks.filter((received) => received.type !== "tool_result"),
      context
    )
    return results.length === blocks.length ? results : [...results, Message.user(text, { attachments })]
  })
}
