/**
 * The messages of a conversation: plain, immutable JSON that any provider can be sent.
 *
 * @since 0.1.0
 */
import * as Schema from "effect/Schema"
import { Attachment } from "./attachment.js"
import { JsonObject, optional } from "../internal/json.js"
import { valueText } from "../internal/valueText.js"

/**
 * One message of a conversation. `role` tells the kinds apart.
 *
 * @since 0.1.0
 */
export type Message = System | Context | User | Assistant | ToolResult

/**
 * Instructions for the model. Build one with `Message.system`.
 *
 * @since 0.1.0
 */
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

/**
 * What the user says, with any attached files. Build one with `Message.user`.
 *
 * @since 0.1.0
 */
export interface User {
  readonly role: "user"
  readonly content: string
  readonly attachments?: ReadonlyArray<Attachment>
}

/**
 * A reply of the model, as an ordered list of parts. `response.message` is one.
 *
 * @since 0.1.0
 */
export interface Assistant {
  readonly role: "assistant"
  readonly parts: ReadonlyArray<Part>
  /** Who made the message. Its reasoning and `opaque` data are sent only to the same provider, protocol and model. */
  readonly origin?: Origin
  /** The provider stopped in mid-turn, and goes on when it is sent a history that ends with this message. */
  readonly paused?: boolean
  /** The pages that the provider's tools found or that the answer cites. Another model is sent them as text. */
  readonly sources?: ReadonlyArray<Source>
}

/**
 * A page that a provider's tool found, or that an answer cites. Both fields come from the web, so treat them as untrusted.
 *
 * @since 0.2.0
 */
export interface Source {
  readonly url: string
  readonly title?: string
}

/**
 * The result of a tool call, for the model to read. Build one with `Message.toolResult`.
 *
 * @since 0.1.0
 */
export interface ToolResult {
  readonly role: "tool"
  readonly callId: string
  readonly name: string
  readonly content: string
  readonly isError?: boolean
  readonly attachments?: ReadonlyArray<Attachment>
}

/**
 * The provider, protocol and model that produced an assistant message.
 *
 * @since 0.1.0
 */
export interface Origin {
  readonly provider: string
  readonly protocol: string
  readonly model: string
}

/**
 * One piece of an assistant message. `opaque` holds data that the provider needs back on the next turn, such as a
 * signature; its shape may change. This union may gain members.
 *
 * @since 0.1.0
 */
export type Part =
  | { readonly type: "text"; readonly text: string; readonly opaque?: JsonObject }
  | { readonly type: "reasoning"; readonly text: string; readonly opaque?: JsonObject }
  | ({
      readonly type: "toolCall"
      readonly opaque?: JsonObject
      /** JSON pointers to the arguments that the model wrote as integers beyond 2^53, which are strings of digits here. */
      readonly largeIntegers?: ReadonlyArray<string>
    } & ToolCall)
  | ({ readonly type: "invalidToolCall"; readonly opaque?: JsonObject } & InvalidToolCall)
  | { readonly type: "file"; readonly file: Attachment; readonly opaque?: JsonObject }
  | { readonly type: "opaque"; readonly opaque: JsonObject }

/**
 * The model's request to run a tool, with its arguments parsed from JSON.
 *
 * @since 0.1.0
 */
export interface ToolCall {
  readonly id: string
  readonly name: string
  readonly arguments: JsonObject
}

/**
 * A tool call whose arguments were cut off or are not a JSON object. It must never be run.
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

/**
 * The Schema of a `ToolCall`.
 *
 * @since 0.1.0
 */
export const ToolCall: Schema.Schema<ToolCall> = Schema.Struct(callFields)

/**
 * The Schema of an `InvalidToolCall`.
 *
 * @since 0.1.0
 */
export const InvalidToolCall: Schema.Schema<InvalidToolCall> = Schema.Struct(invalidCallFields)

/**
 * The Schema of a `Source`.
 *
 * @since 0.2.0
 */
export const Source: Schema.Schema<Source> = Schema.Struct({ url: Schema.String, title: optional(Schema.String) })

const Part = Schema.Union(
  Schema.Struct({ type: Schema.Literal("text"), text: Schema.String, opaque }),
  Schema.Struct({ type: Schema.Literal("reasoning"), text: Schema.String, opaque }),
  Schema.Struct({
    type: Schema.Literal("toolCall"),
    ...callFields,
    opaque,
    largeIntegers: optional(Schema.Array(Schema.String))
  }),
  Schema.Struct({ type: Schema.Literal("invalidToolCall"), ...invalidCallFields, opaque }),
  Schema.Struct({ type: Schema.Literal("file"), file: Attachment, opaque }),
  Schema.Struct({ type: Schema.Literal("opaque"), opaque: JsonObject })
)

/**
 * The Schema of an assistant message.
 *
 * @since 0.1.0
 */
export const Assistant: Schema.Schema<Assistant> = Schema.Struct({
  role: Schema.Literal("assistant"),
  parts: Schema.Array(Part),
  origin: optional(Schema.Struct({ provider: Schema.String, protocol: Schema.String, model: Schema.String })),
  paused: optional(Schema.Boolean),
  sources: optional(Schema.Array(Source))
})

/**
 * The Schema of a tool result.
 *
 * @since 0.1.0
 */
export const ToolResult: Schema.Schema<ToolResult> = Schema.Struct({
  role: Schema.Literal("tool"),
  callId: Schema.String,
  name: Schema.String,
  content: Schema.String,
  isError: optional(Schema.Boolean),
  attachments
})

/**
 * The Schema of any message. To save a whole history, use `Conversation.toJson`, which adds a format version.
 *
 * @since 0.1.0
 */
export const Message: Schema.Schema<Message> = Schema.Union(
  Schema.Struct({ role: Schema.Literal("system"), content: Schema.String }),
  Schema.Struct({ role: Schema.Literal("context"), content: Schema.String }),
  Schema.Struct({ role: Schema.Literal("user"), content: Schema.String, attachments }),
  Assistant,
  ToolResult
)

const attached = (files: ReadonlyArray<Attachment> | undefined): Pick<User, "attachments"> =>
  files !== undefined && files.length > 0 ? { attachments: files } : {}

/**
 * Makes a message with instructions for the model.
 *
 * @since 0.1.0
 */
export const system = (text: string): System => ({ role: "system", content: text })

/**
 * Makes a message with background for the model, such as retrieved documents. It is sent as user text inside
 * `<context>`.
 *
 * @since 0.1.0
 */
export const context = (text: string): Context => ({ role: "context", content: text })

/**
 * Makes a message from the user, optionally with files from the `Attachment` module.
 *
 * @example
 * ```ts
 * import { Effect } from "effect"
 * import { Engine, Message } from "effect-switchyard"
 *
 * const program = Effect.gen(function* () {
 *   const history = [Message.system("Be brief."), Message.user("Name a Swiss lake.")]
 *   const first = yield* Engine.chat(history)
 *   return yield* Engine.chat([...history, first.message, Message.user("How deep is it?")])
 * })
 * ```
 *
 * @since 0.1.0
 */
export const user = (
  text: string,
  options?: { readonly attachments?: ReadonlyArray<Attachment> | undefined }
): User => ({ role: "user", content: text, ...attached(options?.attachments) })

/**
 * Makes an assistant message from text, as for a few-shot example. To continue after a real reply, append
 * `response.message` instead, which keeps its reasoning and tool calls.
 *
 * @since 0.1.0
 */
export const assistant = (text: string): Assistant => ({ role: "assistant", parts: [{ type: "text", text }] })

/**
 * Makes the result for one of `response.toolCalls`. Content that is not a string is sent as JSON.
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
  content: valueText(content),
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
