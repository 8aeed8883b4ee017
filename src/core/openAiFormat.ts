import * as Either from "effect/Either"
import * as Schema from "effect/Schema"
import type { Attachment } from "./attachment.js"
import { JsonObject } from "../internal/json.js"
import { block, sourceList } from "./markup.js"
import * as Message from "./Message.js"
import { ContentPart, plainContentOf, importPart } from "./openAiContent.js"
import { filesOf, isCall } from "./parts.js"
import * as Tool from "./Tool.js"
import { callFromText, writtenArguments } from "./toolArguments.js"
import { Internals } from "./toolInternals.js"
import { stringifyExact } from "../internal/exactJson.js"

/**
 * A Chat Completions message.
 *
 * @since 0.1.0
 */
export interface OpenAIMessage {
  readonly role: "system" | "user" | "assistant" | "tool"
  readonly content: string | ReadonlyArray<JsonObject> | null
  readonly tool_call_id?: string
  readonly tool_calls?: ReadonlyArray<{
    readonly id: string
    readonly type: "function"
    readonly function: { readonly name: string; readonly arguments: string }
  }>
}

/**
 * A Chat Completions function tool.
 *
 * @since 0.1.0
 */
export interface OpenAITool {
  readonly type: "function"
  readonly function: { readonly name: string; readonly description: string; readonly parameters: JsonObject }
}

const maybe = <A, I>(schema: Schema.Schema<A, I>) => Schema.optional(Schema.NullOr(schema))
const Content = Schema.Union(Schema.Array(ContentPart), Schema.String)
const TextContent = Schema.Union(
  Schema.Array(
    Schema.Union(
      Schema.Struct({ type: Schema.Literal("text"), text: Schema.String }),
      Schema.Struct({ type: Schema.Literal("refusal"), refusal: Schema.String })
    )
  ),
  Schema.String
)
const Call = Schema.Struct({
  id: Schema.String,
  function: Schema.Struct({ name: Schema.String, arguments: maybe(Schema.Union(Schema.String, JsonObject)) })
})

export const Messages = Schema.Array(
  Schema.Union(
    Schema.Struct({ role: Schema.Literal("system"), content: TextContent }),
    Schema.Struct({ role: Schema.Literal("developer"), content: TextContent }),
    Schema.Struct({ role: Schema.Literal("user"), content: Content }),
    Schema.Struct({
      role: Schema.Literal("assistant"),
      content: maybe(TextContent),
      refusal: maybe(Schema.String),
      tool_calls: maybe(Schema.Array(Call))
    }),
    Schema.Struct({ role: Schema.Literal("tool"), tool_call_id: Schema.NonEmptyString, content: maybe(Content) })
  )
)

export const Tools = Schema.Array(
  Schema.Struct({
    type: Schema.Literal("function"),
    function: Schema.Struct({ name: Schema.String, description: maybe(Schema.String), parameters: maybe(JsonObject) })
  })
)

const textOf = (content: typeof TextContent.Type): string =>
  typeof content === "string"
    ? content
    : content.map((part) => (part.type === "text" ? part.text : part.refusal)).join("\n")

const split = (content: typeof Content.Type): { text: string; attachments: ReadonlyArray<Attachment> } => {
  const pieces = typeof content === "string" ? [content] : content.map(importPart)
  return {
    text: pieces.filter((piece) => typeof piece === "string").join("\n"),
    attachments: pieces.filter((piece) => typeof piece !== "string")
  }
}

export const importMessages = (messages: typeof Messages.Type): ReadonlyArray<Message.Message> => {
  const toolNames = new Map<string, string>()
  return messages.map((message): Message.Message => {
    switch (message.role) {
      case "system":
      case "developer":
        return Message.system(textOf(message.content))
      case "user": {
        const { text, attachments } = split(message.content)
        return Message.user(text, { attachments })
      }
      case "assistant": {
        const text = textOf(message.content ?? message.refusal ?? "")
        const calls = (message.tool_calls ?? []).map(({ id, function: { name, arguments: input } }) => {
          toolNames.set(id, name)
          return callFromText(id, name, typeof input === "string" ? input : JSON.stringify(input ?? {}))
        })
        return { role: "assistant", parts: text === "" ? calls : [{ type: "text", text }, ...calls] }
      }
      case "tool": {
        const { text, attachments } = split(message.content ?? "")
        const id = message.tool_call_id
        return Message.toolResult({ id, name: toolNames.get(id) ?? "unknown" }, text, { attachments })
      }
    }
  })
}

const exportAssistant = (message: Message.Assistant): OpenAIMessage => {
  const text = Message.text(message) + (message.sources ? sourceList(message.sources) : "")
  const calls = message.parts.filter(isCall).map((call) => ({
    id: call.id,
    type: "function" as const,
    function: {
      name: call.name,
      arguments: call.type === "toolCall" ? stringifyExact(writtenArguments(call)) : call.raw
    }
  }))
  return calls.length > 0
    ? { role: "assistant", content: text === "" ? null : text, tool_calls: calls }
    : { role: "assistant", content: text }
}

export const exportMessages = (messages: ReadonlyArray<Message.Message>): Array<OpenAIMessage> => {
  // Tool and assistant messages hold text only, so their files follow the turn in a user message.
  const files: Array<Attachment> = []
  return messages.flatMap((message, index): Array<OpenAIMessage> => {
    const withFiles = (exported: OpenAIMessage): Array<OpenAIMessage> => {
      files.push(...filesOf(message))
      if (files.length === 0 || messages[index + 1]?.role === "tool") return [exported]
      return [exported, { role: "user", content: plainContentOf(Message.user("", { attachments: files.splice(0) })) }]
    }
    switch (message.role) {
      case "system":
        return [{ role: "system", content: message.content }]
      case "context":
        return [{ role: "user", content: block("context", message.content) }]
      case "user":
        return [{ role: "user", content: plainContentOf(message) }]
      case "assistant":
        return withFiles(exportAssistant(message))
      case "tool":
        return withFiles({ role: "tool", tool_call_id: message.callId, content: message.content })
    }
  })
}

export const importTools = (tools: typeof Tools.Type): ReadonlyArray<Tool.Tool> =>
  tools.map(({ function: { name, description, parameters } }) =>
    Tool.make({ name, description: description ?? undefined, parameters: parameters ?? undefined })
  )

export const exportTools = (tools: ReadonlyArray<Tool.Tool<unknown>>): Either.Either<Array<OpenAITool>, string> =>
  Either.all(
    tools.map(({ name, description, [Internals]: { jsonSchema } }) =>
      Either.mapBoth(jsonSchema, {
        onLeft: (reason) => `The parameters of the tool "${name}" have no JSON Schema: ${reason}`,
        onRight: (parameters): OpenAITool => ({ type: "function", function: { name, description, parameters } })
      })
    )
  )
