/**
 * The messages of a conversation: plain, immutable JSON that any provider can be sent.
 *
 * @since 0.1.0
 */
import * as Schema from "effect/Schema"
import { Attachment } from "./attachment.js"
import { JsonObject, optional } from "../internal/json.js"

/** @since 0.1.0 */
export type Message = System | Context | User | Assistant | ToolResult

/** @since 0.1.0 */
export interface System {
  readonly role: "system"
  readonly content: string
}

/**
 * Background for the model, sent as user text inside `<context>`.
 *
 * @since 0.1.0
 */
export interface Context {
  readonly role: "context"
  readonly content: string
}

/** @since 0.1.0 */
export interface User {
  readonly role: "user"
  readonly content: string
  readonly attachments?: ReadonlyArray<Attachment>
}

/** @since 0.1.0 */
export interface Assistant {
  readonly role: "assistant"
  readonly parts: ReadonlyArray<Part>
  /** Who made the message. Reasoning and `opaque` data are sent to this issuer alone. */
  readonly origin?: Origin
  /** The provider stopped in mid-turn, and goes on when it is sent a history that ends with this message. */
  readonly paused?: boolean
}

/** @since 0.1.0 */
export interface ToolResult {
  readonly role: "tool"
  readonly callId: string
  readonly name: string
  readonly content: string
  readonly isError?: boolean
  readonly attachments?: ReadonlyArray<Attachment>
}

/** @since 0.1.0 */
export interface Origin {
  readonly provider: string
  readonly protocol: string
  readonly model: string
}

/**
 * One piece of an assistant message. `opaque` is what its issuer needs back, such as a signature; its shape is not
 * promised. This union may gain members.
 *
 * @since 0.1.0
 */
export type Part =
  | { readonly type: "text"; readonly text: string; readonly opaque?: JsonObject }
  | { readonly type: "reasoning"; readonly text: string; readonly opaque?: JsonObject }
  | ({ readonly type: "toolCall"; readonly opaque?: JsonObject } & ToolCall)
  | ({ readonly type: "invalidToolCall"; readonly opaque?: JsonObject } & InvalidToolCall)
  | { readonly type: "opaque"; readonly opaque: JsonObject }

/** @since 0.1.0 */
export interface ToolCall {
  readonly id: string
  readonly name: string
  readonly arguments: JsonObject
}

/**
 * A call whose arguments were cut off or are no JSON object. It must never be run.
 *
 * @since 0.1.0
 */
export interface InvalidToolCall {
  readonly id: string
  readonly name: string
  readonly raw: string
  readonly reason: string
}

const callFields = { id: Schema.String, name: Schema.String, arguments: JsonObject }
const invalidCallFields = { id: Schema.String, name: Schema.String, raw: Schema.String, reason: Schema.String }
const opaque = optional(JsonObject)
const attachments = optional(Schema.Array(Attachment))

/** @since 0.1.0 */
export const ToolCall: Schema.Schema<ToolCall> = Schema.Struct(callFields)

/** @since 0.1.0 */
export const InvalidToolCall: Schema.Schema<InvalidToolCall> = Schema.Struct(invalidCallFields)

const Part = Schema.Union(
  Schema.Struct({ type: Schema.Literal("text"), text: Schema.String, opaque }),
  Schema.Struct({ type: Schema.Literal("reasoning"), text: Schema.String, opaque }),
  Schema.Struct({ type: Schema.Literal("toolCall"), ...callFields, opaque }),
  Schema.Struct({ type: Schema.Literal("invalidToolCall"), ...invalidCallFields, opaque }),
  Schema.Struct({ type: Schema.Literal("opaque"), opaque: JsonObject })
)

/** @since 0.1.0 */
export const Assistant: Schema.Schema<Assistant> = Schema.Struct({
  role: Schema.Literal("assistant"),
  parts: Schema.Array(Part),
  origin: optional(Schema.Struct({ provider: Schema.String, protocol: Schema.String, model: Schema.String })),
  paused: optional(Schema.Boolean)
})

/** @since 0.1.0 */
export const ToolResult: Schema.Schema<ToolResult> = Schema.Struct({
  role: Schema.Literal("tool"),
  callId: Schema.String,
  name: Schema.String,
  content: Schema.String,
  isError: optional(Schema.Boolean),
  attachments
})

/** @since 0.1.0 */
export const Message: Schema.Schema<Message> = Schema.Union(
  Schema.Struct({ role: Schema.Literal("system"), content: Schema.String }),
  Schema.Struct({ role: Schema.Literal("context"), content: Schema.String }),
  Schema.Struct({ role: Schema.Literal("user"), content: Schema.String, attachments }),
  Assistant,
  ToolResult
)

const attached = (files: ReadonlyArray<Attachment> | undefined): Pick<User, "attachments"> =>
  files !== undefined && files.length > 0 ? { attachments: files } : {}

/** @since 0.1.0 */
export const system = (text: string): System => ({ role: "system", content: text })

/** @since 0.1.0 */
export const context = (text: string): Context => ({ role: "context", content: text })

/** @since 0.1.0 */
export const user = (
  text: string,
  options?: { readonly attachments?: ReadonlyArray<Attachment> | undefined }
): User => ({ role: "user", content: text, ...attached(options?.attachments) })

/** @since 0.1.0 */
export const assistant = (text: string): Assistant => ({ role: "assistant", parts: [{ type: "text", text }] })

/**
 * The answer to one of `response.toolCalls`. Content that is no string is sent as JSON.
 *
 * @since 0.1.0
 */
export const toolResult = (
  call: { readonly id: string; readonly name: string },
  content: string | number | boolean | object | null,
  options?: { readonly isError?: boolean | undefined; readonly attachments?: ReadonlyArray<Attachment> | undefined }
): ToolResult => ({
  role: "tool",
  callId: call.id,
  name: call.name,
  content: typeof content === "string" ? content : JSON.stringify(content),
  ...(options?.isError === true && { isError: true }),
  ...attached(options?.attachments)
})

/**
 * The text of a message, without reasoning, calls and attachments.
 *
 * @since 0.1.0
 */
export const text = (message: Message): string =>
  message.role === "assistant"
    ? message.parts.reduce((all, part) => (part.type === "text" ? all + part.text : all), "")
    : message.content
