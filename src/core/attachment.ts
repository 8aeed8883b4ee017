import * as Schema from "effect/Schema"

/**
 * A file in a message, as plain JSON. It holds every form that a model may need, so sending it reads and parses nothing.
 *
 * @since 0.1.0
 */
export interface Attachment {
  /** Text files and Office documents are `text`. This union may gain members. */
  readonly kind: "image" | "audio" | "video" | "pdf" | "text"
  readonly filename: string
  readonly mediaType: string
  /** The bytes in base64. Absent for `text`, and where there is a `url`. */
  readonly data?: string
  /** An address that the provider fetches. */
  readonly url?: string
  /** The content of a text file or document. A PDF has it too, unless it is a scan or a URL. */
  readonly text?: string
  /** What was uncertain in reading the file, such as a guessed encoding. It is repeated in `response.warnings`. */
  readonly warnings?: ReadonlyArray<string>
}

export const Attachment: Schema.Schema<Attachment> = Schema.Struct({
  kind: Schema.Literal("image", "audio", "video", "pdf", "text"),
  filename: Schema.String,
  mediaType: Schema.String,
  data: Schema.optionalWith(Schema.String, { exact: true }),
  url: Schema.optionalWith(Schema.String, { exact: true }),
  text: Schema.optionalWith(Schema.String, { exact: true }),
  warnings: Schema.optionalWith(Schema.Array(Schema.String), { exact: true })
})
