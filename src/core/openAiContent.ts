import * as Either from "effect/Either"
import * as Encoding from "effect/Encoding"
import * as Schema from "effect/Schema"
import type { Attachment } from "./attachment.js"
import type { JsonObject } from "../internal/json.js"
import { PrefixedText } from "../internal/snapshot.js"
import { fileBlock } from "./markup.js"
import type * as Message from "./Message.js"

const DATA_URL = /^data:([^;,]+)[^,]*;base64,/i

const Source = Schema.String.pipe(
  Schema.filter(
    (url) => DATA_URL.test(url) || /^(https?|gs):\/\//i.test(url) || "Expected a web address or a base64 data URL"
  )
)
const FileData = Schema.String.pipe(
  Schema.filter(
    (url) =>
      !url.startsWith("data:") ||
      /^data:(text\/|image\/|audio\/|video\/|application\/(pdf|json))[^,]*;base64,/i.test(url) ||
      "Expected a PDF, a text file or media as a base64 data URL"
  )
)

export const ContentPart = Schema.Union(
  Schema.Struct({ type: Schema.Literal("text"), text: Schema.String }),
  Schema.Struct({ type: Schema.Literal("image_url"), image_url: Schema.Struct({ url: Source }) }),
  Schema.Struct({ type: Schema.Literal("video_url"), video_url: Schema.Struct({ url: Source }) }),
  Schema.Struct({
    type: Schema.Literal("input_audio"),
    input_audio: Schema.Struct({ data: Schema.String, format: Schema.String })
  }),
  Schema.Struct({
    type: Schema.Literal("file"),
    file: Schema.Struct({ filename: Schema.optional(Schema.String), file_data: FileData })
  })
)

const MEDIA_KINDS = ["image", "audio", "video"] as const

/**
 * Makes an attachment from a URL or a data URL, trusting the media type that it states without checking the bytes.
 * `fallbackType` is used when it states none.
 */
export const attachmentFrom = (source: string, filename: string, fallbackType: string): Attachment => {
  const inline = DATA_URL.exec(source)
  const mediaType = inline?.[1]?.toLowerCase() ?? fallbackType
  const kind =
    MEDIA_KINDS.find((media) => mediaType.startsWith(media)) ?? (mediaType === "application/pdf" ? "pdf" : "text")
  if (inline === null) return { kind, filename, mediaType, url: source }
  const data = source.slice(inline[0].length)
  return kind === "text"
    ? { kind, filename, mediaType, text: Either.getOrElse(Encoding.decodeBase64String(data), () => data) }
    : { kind, filename, mediaType, data }
}

/** Guesses an image's media type from the extension in its URL. Only Gemini requires a type for a linked image. */
export const imageTypeOf = (url: string): string =>
  `image/${/\.(png|gif|webp)(?:$|[?#])/i.exec(url)?.[1]?.toLowerCase() ?? "jpeg"}`

export const importPart = (part: typeof ContentPart.Type): string | Attachment => {
  switch (part.type) {
    case "text":
      return part.text
    case "image_url":
      return attachmentFrom(part.image_url.url, "image", imageTypeOf(part.image_url.url))
    case "video_url":
      return attachmentFrom(part.video_url.url, "video", "video/mp4")
    case "input_audio": {
      const { data, format } = part.input_audio
      return {
        kind: "audio",
        filename: `audio.${format}`,
        mediaType: `audio/${format === "mp3" ? "mpeg" : format}`,
        data
      }
    }
    case "file": {
      const { filename = "document.pdf", file_data: data } = part.file
      return attachmentFrom(
        data.startsWith("data:") ? data : `data:application/pdf;base64,${data}`,
        filename,
        "application/pdf"
      )
    }
  }
}

/** The attachment's own address, or its bytes as a data URL. */
export const sourceOf = ({ url, mediaType, data = "" }: Attachment): string | PrefixedText =>
  url ?? new PrefixedText(`data:${mediaType};base64,`, data)

const exportPart = (file: Attachment, source: typeof sourceOf): JsonObject => {
  switch (file.kind) {
    case "image":
      return { type: "image_url", image_url: { url: source(file) } }
    case "video":
      return { type: "video_url", video_url: { url: source(file) } }
    case "audio":
      return {
        type: "input_audio",
        input_audio: { data: file.data, format: /mpeg|mp3/.test(file.mediaType) ? "mp3" : "wav" }
      }
    case "pdf":
      return { type: "file", file: { filename: file.filename, file_data: source(file) } }
    case "text":
      return { type: "text", text: fileBlock({ filename: file.filename, text: file.text ?? file.url ?? "" }) }
  }
}

export const contentOf = (
  { content, attachments }: Message.User,
  source = sourceOf
): string | ReadonlyArray<JsonObject> =>
  attachments === undefined
    ? content
    : [
        ...attachments.map((file) => exportPart(file, source)),
        ...(content === "" ? [] : [{ type: "text", text: content }])
      ]

/** The same as plain data, for callers and not for the wire. */
export const plainContentOf = (message: Message.User): string | ReadonlyArray<JsonObject> =>
  contentOf(message, (file) => {
    const source = sourceOf(file)
    return typeof source === "string" ? source : source.toJSON()
  })
