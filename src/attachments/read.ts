import * as Effect from "effect/Effect"
import type { Attachment } from "../core/attachment.js"
import { toBase64 } from "./bytes.js"
import { damaged, ReadError, unsupported } from "./readError.js"
import { claimedFormat, type Format, sniffedFormat } from "./format.js"
import { checkImage } from "./image.js"
import { type Limits, limitOf, limitsForSize, tooLarge } from "./limits.js"
import { mapPieces } from "./pause.js"
import { decodeText } from "./text/decode.js"
import type { ExtractedText } from "./textCollector.js"

export interface Source {
  readonly data: Uint8Array
  readonly filename: string
  readonly mediaType?: string | undefined
  readonly encoding?: string | undefined
  readonly limits?: Limits | undefined
  /** For a model that reads PDFs itself, so that their text is not needed. */
  readonly leavesPdfUnread?: boolean
}

type Content = Omit<Attachment, "filename" | "warnings"> & Pick<ExtractedText, "warnings">

const SIZE_LIMITS = {
  image: "image",
  audio: "recording",
  video: "recording",
  pdf: "document",
  office: "document",
  text: "document"
} as const

/** The limit on the bytes of a file of this format. */
const sizeLimit = (format: Format | undefined): keyof Limits => SIZE_LIMITS[format?.kind ?? "text"]

/** Refuses a file before it is read if its size exceeds the limit of every kind of file. */
export const checkSizeBeforeReading = (size: number, source: Omit<Source, "data">): Effect.Effect<void, ReadError> => {
  const { filename, limits = {}, mediaType } = source
  return Object.values(SIZE_LIMITS).every((name) => size > limitOf(limits, name))
    ? Effect.fail(tooLarge(limits, sizeLimit(claimedFormat(filename, mediaType))))
    : Effect.void
}

const encoded = (data: Uint8Array): Effect.Effect<string> =>
  Effect.map(mapPieces(data, toBase64), (pieces) => pieces.join(""))

const bySignature = Effect.fnUntraced(function* (source: Source, { kind, mediaType }: Format) {
  const { data } = source
  const limits = limitsForSize(source.limits ?? {}, data.length)
  if (kind === "office") {
    const { readOffice } = yield* Effect.promise(() => import("./office/office.js"))
    return { kind: "text", ...(yield* readOffice(data, mediaType, limits)) } satisfies Content
  }
  if (kind === "pdf" && !source.leavesPdfUnread) {
    const { readPdf } = yield* Effect.promise(() => import("./pdf/pdf.js"))
    const { text, warnings } = yield* readPdf(data, limits)
    return { kind, mediaType, data: yield* encoded(data), ...(text ? { text } : {}), warnings } satisfies Content
  }
  if (kind === "image") yield* checkImage(mediaType, data)
  return { kind, mediaType, data: yield* encoded(data), warnings: [] } satisfies Content
})

const asText = ({ text, warnings }: ExtractedText, claimed: Format | undefined): Content =>
  claimed && claimed.kind !== "text"
    ? { kind: "text", mediaType: "text/plain", text, warnings: [...warnings, `holds text, not ${claimed.mediaType}`] }
    : { kind: "text", mediaType: claimed?.mediaType ?? "text/plain", text, warnings }

const byClaimedFormat = Effect.fnUntraced(function* (data: Uint8Array, claimed: Format | undefined) {
  if (!claimed) return yield* unsupported("a binary file of unknown type", "if it is text, state its encoding")
  const { kind, mediaType } = claimed
  if (kind === "text") return yield* unsupported("binary data", "if it is text, state its encoding")
  if (kind === "pdf" || kind === "office") return yield* damaged("it does not start as a file of its type does")
  if (kind === "image") yield* checkImage(mediaType)
  const warnings = [`was taken for ${mediaType}, though its content does not confirm that`]
  return { kind, mediaType, data: yield* encoded(data), warnings } satisfies Content
})

const readContent = Effect.fnUntraced(function* (source: Source) {
  const { data, filename, limits = {} } = source
  if (data.length === 0) return yield* new ReadError({ reason: "Empty", predicate: "is empty" })
  const claimed = claimedFormat(filename, source.mediaType)
  const sniffed = sniffedFormat(data, claimed)
  const limit = sizeLimit(sniffed ?? claimed)
  if (data.length > limitOf(limits, limit)) return yield* tooLarge(limits, limit)
  if (sniffed) return yield* bySignature(source, sniffed)
  const decoded = yield* decodeText(data, { ...source, mayGuess: limit === "document" })
  return decoded ? asText(decoded, claimed) : yield* byClaimedFormat(data, claimed)
})

export const read = (source: Source): Effect.Effect<Attachment, ReadError> =>
  Effect.gen(function* () {
    const { filename } = source
    const { warnings, ...content }: Content = yield* readContent(source)
    if (content.text?.trim() === "")
      return yield* new ReadError({ reason: "Empty", predicate: "is empty: it has no text" })
    const named = warnings.map((predicate) => `${filename} ${predicate}`)
    return { filename, ...content, ...(named.length > 0 ? { warnings: named } : {}) }
  })
