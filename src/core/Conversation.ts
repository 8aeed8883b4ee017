/**
 * Saving and loading histories, and converting them from and to OpenAI's format.
 *
 * @since 0.1.0
 */
import * as Effect from "effect/Effect"
import * as ParseResult from "effect/ParseResult"
import * as Schema from "effect/Schema"
import { explain } from "../internal/json.js"
import { Message } from "./Message.js"
import * as OpenAI from "./openAiFormat.js"
import { versionFor } from "./parts.js"
import { readStored } from "../internal/stored.js"
import type { Tool } from "./Tool.js"

export type { OpenAIMessage, OpenAITool } from "./openAiFormat.js"

/**
 * A saved or imported conversation cannot be read. The message says why and where.
 *
 * @since 0.1.0
 */
export class ConversationError extends Schema.TaggedError<ConversationError>()("ConversationError", {
  message: Schema.String
}) {}

const VERSION = 2
const Saved = Schema.Struct({ messages: Schema.Array(Message) })

const failure = (message: string): ConversationError => new ConversationError({ message })

/**
 * Saves a history as versioned JSON, with its reasoning signatures and attachments. Every later release can read it
 * back with `fromJson`.
 *
 * @example
 * ```ts
 * import { Conversation, Message } from "effect-switchyard"
 *
 * const saved = Conversation.toJson([Message.user("Hello"), Message.assistant("Hi!")])
 * const restored = Conversation.fromJson(saved)
 * ```
 *
 * @since 0.1.0
 */
export const toJson = (messages: ReadonlyArray<Message>): string =>
  `${JSON.stringify({ version: versionFor(messages), messages }, null, 2)}\n`

/**
 * Loads a history that `toJson` saved. Fails if the text is damaged or was written in a newer format version.
 *
 * @since 0.1.0
 */
export const fromJson = (text: string): Effect.Effect<ReadonlyArray<Message>, ConversationError> =>
  Effect.mapBoth(readStored(text, { name: "conversation", version: VERSION, schema: Saved }), {
    onFailure: failure,
    onSuccess: (saved) => saved.messages
  })

const importer =
  <A, I, B>(name: string, schema: Schema.Schema<A, I>, convert: (value: A) => B) =>
  (input: unknown): Effect.Effect<B, ConversationError> =>
    Effect.mapBoth(ParseResult.decodeUnknown(schema)(input), {
      onFailure: (issue) => failure(`These are not ${name} in OpenAI's format: ${explain(issue)}`),
      onSuccess: convert
    })

/**
 * Reads a list of Chat Completions messages, with their tool calls, images, audio and files.
 *
 * @since 0.1.0
 */
export const fromOpenAI: (messages: unknown) => Effect.Effect<ReadonlyArray<Message>, ConversationError> = importer(
  "messages",
  OpenAI.Messages,
  OpenAI.importMessages
)

/**
 * Writes Chat Completions messages. That format has no place for reasoning and signatures, so use `toJson` to save.
 *
 * @since 0.1.0
 */
export const toOpenAI: (messages: ReadonlyArray<Message>) => Array<OpenAI.OpenAIMessage> = OpenAI.exportMessages

/**
 * Reads a list of Chat Completions function tools, as tools without handlers.
 *
 * @since 0.1.0
 */
export const toolsFromOpenAI: (tools: unknown) => Effect.Effect<ReadonlyArray<Tool>, ConversationError> = importer(
  "tools",
  OpenAI.Tools,
  OpenAI.importTools
)

/**
 * Writes tools as Chat Completions function tools. Fails if a tool's Schema cannot be expressed as JSON Schema.
 *
 * @since 0.1.0
 */
export const toolsToOpenAI = (
  tools: ReadonlyArray<Tool<unknown>>
): Effect.Effect<Array<OpenAI.OpenAITool>, ConversationError> => Effect.mapError(OpenAI.exportTools(tools), failure)
