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

const VERSION = 1
const Saved = Schema.Struct({ messages: Schema.Array(Message) })

const failure = (message: string): ConversationError => new ConversationError({ message })

/**
 * A history as versioned JSON, with its signatures and attachments. Every later release reads it.
 *
 * @since 0.1.0
 */
export const toJson = (messages: ReadonlyArray<Message>): string =>
  `${JSON.stringify({ version: VERSION, messages }, null, 2)}\n`

/** @since 0.1.0 */
export const fromJson = (text: string): Effect.Effect<ReadonlyArray<Message>, ConversationError> =>
  Effect.mapBoth(readStored(text, { name: "conversation", version: VERSION, schema: Saved }), {
    onFailure: failure,
    onSuccess: (saved) => saved.messages
  })

const importing =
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
export const fromOpenAI: (messages: unknown) => Effect.Effect<ReadonlyArray<Message>, ConversationError> = importing(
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
export const toolsFromOpenAI: (tools: unknown) => Effect.Effect<ReadonlyArray<Tool>, ConversationError> = importing(
  "tools",
  OpenAI.Tools,
  OpenAI.importTools
)

/**
 * Fails where a tool's Schema has no JSON Schema.
 *
 * @since 0.1.0
 */
export const toolsToOpenAI = (
  tools: ReadonlyArray<Tool<unknown>>
): Effect.Effect<Array<OpenAI.OpenAITool>, ConversationError> => Effect.mapError(OpenAI.exportTools(tools), failure)
