import { ReadError } from "./readError.js"

/**
 * The size limits on one file. A file that exceeds one fails with the reason `TooLarge`, and the message names the
 * limit.
 *
 * @since 0.1.0
 */
export interface Limits {
  /** Bytes of an image. Default: 10 MB. */
  readonly image?: number | undefined
  /** Bytes of audio or video. Default: 20 MB. */
  readonly recording?: number | undefined
  /** Bytes of a PDF, an Office document or a text file. Default: 20 MB. */
  readonly document?: number | undefined
  /**
   * Bytes that a PDF or an Office document unpacks to. Default: 100 times its size, but at least 100 MB and at most
   * 500 MB.
   */
  readonly unzipped?: number | undefined
  /**
   * Bytes that one page of a PDF unpacks to, with its fonts and without its pictures. Default: 32 MB.
   *
   * @since 0.2.0
   */
  readonly pdfPage?: number | undefined
  /** Characters extracted from a PDF or an Office document. Default: 100 million. */
  readonly extracted?: number | undefined
}

const MB = 1_000_000

export const defaults = {
  image: 10 * MB,
  recording: 20 * MB,
  document: 20 * MB,
  unzipped: 500 * MB,
  pdfPage: 32 * MB,
  extracted: 100_000_000
}

export const limitOf = (limits: Limits, name: keyof Limits): number => limits[name] ?? defaults[name]

/** Real documents unpack to some tens of times their size, so a small file need not be given the room of a large one. */
export const limitsForSize = (limits: Limits, bytes: number): Limits => ({
  ...limits,
  unzipped: limits.unzipped ?? Math.min(defaults.unzipped, 100 * Math.max(MB, bytes))
})

export const tooLarge = (limits: Limits, name: keyof Limits): ReadError => {
  const limit = limitOf(limits, name)
  const amount = name === "extracted" ? `${limit} characters` : limit >= MB ? `${limit / MB} MB` : `${limit} bytes`
  return new ReadError({
    reason: "TooLarge",
    predicate: `is too large: it is over the limit of ${amount} (limits.${name})`
  })
}
