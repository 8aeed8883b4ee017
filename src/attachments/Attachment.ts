/**
 * Turns files into attachments: images, audio, video, PDFs, Office documents and text in any encoding.
 *
 * @since 0.1.0
 */
import * as Effect from "effect/Effect"
import * as Schema from "effect/Schema"
import type { Attachment } from "../core/attachment.js"
import { findFile } from "./disk.js"
import { type ReadError, Reason } from "./readError.js"
import type { Limits } from "./limits.js"
import { checkSizeBeforeReading, read } from "./read.js"
import { decodeDataUrl, isDataUrl, link, nameInUrl } from "./url.js"

export { Attachment } from "../core/attachment.js"
export type { Limits } from "./limits.js"

/**
 * A file that cannot be attached. The message names the file, the cause and, where there is one, the remedy.
 *
 * @since 0.1.0
 */
export class AttachmentError extends Schema.TaggedError<AttachmentError>("effect-switchyard/AttachmentError")(
  "AttachmentError",
  {
    filename: Schema.String,
    /** `Damaged` includes truncated; `Unreadable` is a failure to get the bytes. This union may gain members. */
    reason: Reason,
    message: Schema.String
  }
) {}

/**
 * What you know about a file that its content may not show, and the limits on reading it.
 *
 * @since 0.1.0
 */
export interface Options {
  /** The name that the model sees. Default: the last segment of the path or URL. */
  readonly filename?: string | undefined
  /**
   * Used when the content does not show the type, in preference to the file's extension. Its `charset` is used if the
   * text is not Unicode.
   */
  readonly mediaType?: string | undefined
  /** The encoding of a text file, such as `"windows-1251"` or `"shift_jis"`. It overrides detection. */
  readonly encoding?: string | undefined
  readonly limits?: Limits | undefined
}

const withFilename = (filename: string, attempt: Effect.Effect<Attachment, ReadError>) =>
  attempt.pipe(
    Effect.mapError(
      ({ predicate, reason }) => new AttachmentError({ filename, reason, message: `${filename} ${predicate}` })
    ),
    Effect.withSpan("read attachment")
  )

/**
 * Makes an attachment from bytes. The kind of file is detected from its content and its text is extracted now, so
 * sending it later parses nothing.
 *
 * @since 0.1.0
 */
export const fromBytes = (
  options: Options & { readonly data: Uint8Array; readonly filename: string }
): Effect.Effect<Attachment, AttachmentError> => withFilename(options.filename, read(options))

/**
 * Makes an attachment from a file. It is read through the `FileSystem` service if one is provided, and otherwise
 * through the runtime's own file system.
 *
 * @example
 * ```ts
 * import { Effect } from "effect"
 * import { Attachment, Engine, Message } from "effect-switchyard"
 *
 * const summary = Effect.gen(function* () {
 *   const report = yield* Attachment.fromFile("report.pdf")
 *   return yield* Engine.chat([Message.user("Summarise this.", { attachments: [report] })])
 * })
 * ```
 *
 * @since 0.1.0
 */
export const fromFile = (path: string, options: Options = {}): Effect.Effect<Attachment, AttachmentError> => {
  const source = { ...options, filename: options.filename ?? path.split(/[/\\]/).findLast(Boolean) ?? path }
  return withFilename(
    source.filename,
    findFile(path).pipe(
      Effect.tap(({ size }) => checkSizeBeforeReading(size, source)),
      Effect.flatMap((file) => file.read),
      Effect.flatMap((data) => read({ ...source, data }))
    )
  )
}

/**
 * Makes an attachment that links to an image, recording or PDF. The provider fetches it; this library never does. Its
 * kind comes from `mediaType` or the extension. A `data:` URL is decoded and read like `fromBytes`.
 *
 * @since 0.1.0
 */
export const fromUrl = (url: string | URL, options: Options = {}): Effect.Effect<Attachment, AttachmentError> => {
  const href = String(url)
  const filename = options.filename ?? (isDataUrl(href) ? "attachment" : nameInUrl(href))
  return withFilename(
    filename,
    isDataUrl(href)
      ? Effect.flatMap(decodeDataUrl(href), ({ data, mediaType }) =>
          read({ ...options, data, filename, mediaType: options.mediaType ?? mediaType })
        )
      : link(href, filename, options.mediaType)
  )
}
