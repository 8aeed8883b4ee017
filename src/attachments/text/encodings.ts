import { viewOf } from "../bytes.js"

export const REPLACEMENT = "\ufffd"
export const BEYOND_ASCII = /[\x80-\uffff]+/g

// TextDecoder has no UTF-32.
const decodeUtf32 = (data: Uint8Array, littleEndian: boolean): string => {
  const view = viewOf(data)
  const characters = Array.from({ length: data.length >>> 2 }, (_, index) => {
    const codePoint = view.getUint32(index * 4, littleEndian)
    return codePoint > 0x10ffff ? REPLACEMENT : String.fromCodePoint(codePoint)
  })
  return characters.join("")
}

/** The standard name for a label such as `latin1`, if this runtime can decode it. */
export const encodingNamed = (label: string): string | undefined => {
  const utf32 = /^utf-?32-?(le|be)?$/i.exec(label)
  if (utf32) return `utf-32${utf32[1]?.toLowerCase() ?? "le"}`
  try {
    return new TextDecoder(label).encoding
  } catch {
    return undefined
  }
}

/** Decodes a file piece by piece. Bytes that are not valid in the encoding become `REPLACEMENT`. */
export const decoderFor = (encoding: string): ((piece: Uint8Array, isLast: boolean) => string) => {
  if (encoding.startsWith("utf-32")) return (piece) => decodeUtf32(piece, encoding.endsWith("le"))
  const decoder = new TextDecoder(encoding)
  // Unless it streams, Node 20 decodes windows-1252 as ISO-8859-1 and loses € and curly quotes.
  return (piece, isLast) => decoder.decode(piece, { stream: true }) + (isLast ? decoder.decode() : "")
}

export const decodeAs = (data: Uint8Array, encoding: string): string => decoderFor(encoding)(data, true)

/** How many characters a global pattern matches. */
export const count = (text: string, pattern: RegExp): number => text.length - text.replace(pattern, "").length

export interface DetectedEncoding {
  readonly encoding: string
  readonly isUncertain?: boolean
}
