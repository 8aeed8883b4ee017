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
import { checkAnySize, read } from "./read.js"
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

/** @since 0.1.0 */
export interface Options {
  /** The name that the model sees. Default: the last segment of the path or URL. */
  readonly filename?: string | undefined
  /** Counts where the content does not tell, and before the name. Its `charset` counts if the text is not Unicode. */
  readonly mediaType?: string | undefined
  /** The encoding of a text file, such as `"windows-1251"` or `"shift_jis"`. It overrules detection. */
  readonly encoding?: string | undefined
  readonly limits?: Limits | undefined
}

const named = (filename: string, reading: Effect.Effect<Attachment, ReadError>) =>
  reading.pipe(
    Effect.mapError(
      ({ predicate, reason }) => new AttachmentError({ filename, reason, message: `${filename} ${predicate}` })
    ),
    Effect.withSpan("read attachment")
  )

/**
 * Tells the kind of file from its content and extracts its text, once and for all.
 *
 * @since 0.1.0
 */
export const fromBytes = (
  options: Options & { readonly data: Uint8Array; readonly filename: string }
): Effect.Effect<Attachment, AttachmentError> => named(options.filename, read(options))

/**
 * Reads through the `FileSystem` service if one is provided, and otherwise through the runtime's own file system.
 *
 * @since 0.1.0
 */
export const fromFile = (path: string, options: Options = {}): Effect.Effect<Attachment, AttachmentError> => {
  const source = { ...options, filename: options.filename ?? path.split(/[/\\]/).findLast(Boolean) ?? path }
  return named(
    source.filename,
    findFile(path).pipe(
      Effect.tap(({ size }) => checkAnySize(size, source)),
      Effect.flatMap((file) => file.read),
      Effect.flatMap((data) => read({ ...source, data }))
    )
  )
}

/**
 * An image, recording or PDF that the provider fetches; it is never fetched here. Its kind comes from `mediaType` or
 * the extension. A `data:` URL is read as its bytes would be.
 *
 * @since 0.1.0
 */
export const fromUrl = (url: string | URL, options: Options = {}): Effect.Effect<Attachment, AttachmentError> => {
  const href = String(url)
  const filename = options.filename ?? (isDataUrl(href) ? "attachment" : nameInUrl(href))
  return named(
    filename,
    isDataUrl(href)
      ? Effect.flatMap(decodeDataUrl(href), ({ data, mediaType }) =>
          read({ ...options, data, filename, mediaType: options.mediaType ?? mediaType })
        )
      : link(href, filename, options.mediaType)
  )
}
