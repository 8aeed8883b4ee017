import * as Either from "effect/Either"
import * as Schema from "effect/Schema"
import type { Attachment } from "../../../core/attachment.js"
import type { Message } from "../../../core/Message.js"
import { attachmentFrom, ContentPart, imageTypeOf, importPart } from "../../../core/openAiContent.js"
import * as OpenAI from "../../../core/openAiFormat.js"
import { fileAt, inlineFile } from "../../files.js"
import { invalid, type Rejection } from "../../rejection.js"
import { exceededLimit } from "../../jsonLimits.js"
import { maybe } from "../fields.js"
import type { ReadContext } from "../format.js"

const [TextPart, ImagePart, VideoPart, AudioPart] = ContentPart.members
const [System, Developer, , Assistant] = OpenAI.Messages.value.members

/** Wider than what a saved conversation may hold, since the gateway reads any document that `Attachment` reads. */
const FilePart = Schema.Struct({
  type: Schema.Literal("file"),
  file: Schema.Struct({ filename: maybe(Schema.String), file_data: Schema.String })
})
const Part = Schema.Union(TextPart, ImagePart, VideoPart, AudioPart, FilePart)
const Content = Schema.Union(Schema.Array(Part), Schema.String)

export const Messages = Schema.Array(
  Schema.Union(
    System,
    Developer,
    Schema.Struct({ role: Schema.Literal("user"), content: Content, name: maybe(Schema.String) }),
    Schema.Struct({
      ...Assistant.fields,
      images: maybe(Schema.Array(ImagePart)),
      function_call: Schema.optional(Schema.Null),
      audio: Schema.optional(Schema.Null)
    }),
    Schema.Struct({ role: Schema.Literal("tool"), tool_call_id: Schema.NonEmptyString, content: maybe(Content) })
  )
)

type Received = (typeof Messages.Type)[number]

const pieceOf = (part: typeof Part.Type): string | Attachment => {
  if (part.type === "image_url") return fileAt(part.image_url.url, "image", imageTypeOf(part.image_url.url))
  if (part.type !== "file") return importPart(part)
  return inlineFile(part.file.file_data, part.file.filename ?? "document")
}

/** Splits a message into its text, which `importMessages` reads, and its files, which are added afterwards. */
const split = (message: Received): readonly [(typeof OpenAI.Messages.Type)[number], ReadonlyArray<Attachment>] => {
  if (message.role === "assistant")
    return [
      message,
      (message.images ?? []).map(({ image_url: { url } }) => attachmentFrom(url, "image", imageTypeOf(url)))
    ]
  if (message.role !== "user" && message.role !== "tool") return [message, []]
  const { content = "" } = message
  const pieces = typeof content === "string" ? [content] : content.map(pieceOf)
  // Only OpenAI has a field for a speaker's name.
  const speaker = message.role === "user" && message.name ? `${message.name}: ` : ""
  return [
    { ...message, content: speaker + pieces.filter((piece) => typeof piece === "string").join("\n") },
    pieces.filter((piece) => typeof piece !== "string")
  ]
}

/** The arguments of tool calls are JSON inside strings, so the check of the body's depth and size has not seen them. */
const argumentsOf = (message: Received): ReadonlyArray<string> =>
  message.role === "assistant"
    ? (message.tool_calls ?? []).map((call) => call.function.arguments).filter((text) => typeof text === "string")
    : []

export const readMessages = (
  messages: typeof Messages.Type,
  { limits }: ReadContext
): Either.Either<ReadonlyArray<Message>, Rejection> => {
  const exceeded = exceededLimit(messages.flatMap(argumentsOf), limits)
  if (exceeded !== undefined) return Either.left(invalid(`The JSON in the arguments of tool calls ${exceeded}.`))
  const halves = messages.map(split)
  return Either.right(
    OpenAI.importMessages(halves.map(([text]) => text)).map((message, index) => {
      const attachments = halves[index]?.[1] ?? []
      if (attachments.length === 0) return message
      return message.role === "assistant"
        ? { ...message, parts: [...message.parts, ...attachments.map((file) => ({ type: "file" as const, file }))] }
        : { ...message, attachments }
    })
  )
}
