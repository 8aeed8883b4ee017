import * as Effect from "effect/Effect"
import { byteString, hasAt } from "../bytes.js"
import { mapPieces } from "../pause.js"
import { ReadError } from "../readError.js"
import type { ExtractedText } from "../textCollector.js"
import {
  BEYOND_ASCII,
  type DetectedEncoding,
  count,
  decodeAs,
  decoderFor,
  encodingNamed,
  REPLACEMENT
} from "./encodings.js"

interface Hints {
  readonly encoding?: string | undefined
  readonly mediaType?: string | undefined
  /**
   * Whether to guess a code page for bytes that are not Unicode. Nearly any bytes are valid in some code page, so this
   * is off for files that claim to be media.
   */
  readonly mayGuess: boolean
}

const SAMPLE_BYTES = 65_536

// UTF-32LE must be tried before UTF-16LE, because its byte order mark starts with that of UTF-16LE.
const BYTE_ORDER_MARKS = [
  ["\xef\xbb\xbf", "utf-8"],
  ["\xff\xfe\0\0", "utf-32le"],
  ["\0\0\xfe\xff", "utf-32be"],
  ["\xff\xfe", "utf-16le"],
  ["\xfe\xff", "utf-16be"]
] as const

/* eslint-disable no-control-regex -- control characters are what tells text from binary data */
/**
 * Control characters that text does not contain. White space is left out, and so are the bell, backspace, escape and
 * end-of-file marks of terminal logs and DOS files.
 */
const CONTROLS = /[\0-\x06\x0e-\x19\x1c-\x1f]/g
const ISO_2022_JP_SHIFT = /\x1b\$[@B]/
/* eslint-enable no-control-regex */

const encodingOfBom = (data: Uint8Array): string | undefined =>
  BYTE_ORDER_MARKS.find(([mark]) => hasAt(data, 0, mark))?.[1]

const share = (text: string, pattern: RegExp): number => count(text, pattern) / text.length

const asUtf8 = Effect.fnUntraced(function* (data: Uint8Array) {
  if (share(decodeAs(data.subarray(0, SAMPLE_BYTES), "utf-8"), CONTROLS) > 0.1) return undefined
  const decode = decoderFor("utf-8")
  const isValid = isValidUtf8(data)
  const seen = { shift: false, invalid: 0, beyondAscii: 0 }
  yield* mapPieces(data, (piece, isLast) => {
    const text = decode(piece, isLast)
    seen.shift ||= ISO_2022_JP_SHIFT.test(text)
    if (isValid) return
    seen.invalid += count(text, /\ufffd+/g)
    seen.beyondAscii += count(text, BEYOND_ASCII)
  })
  if (isValid) return { encoding: seen.shift ? "iso-2022-jp" : "utf-8" }
  // A file that is otherwise UTF-8 stays UTF-8 despite a stray byte or a last character that was cut off.
  return seen.beyondAscii >= 5 * seen.invalid ? { encoding: "utf-8" } : undefined
})

const isValidUtf8 = (data: Uint8Array): boolean => {
  try {
    new TextDecoder("utf-8", { fatal: true }).decode(data)
    return true
  } catch {
    return false
  }
}

/**
 * Detects UTF-16 without a byte order mark. Text in any script has spaces, digits or line ends, and those decode to
 * ASCII in only one of the two byte orders.
 */
const asUtf16 = (data: Uint8Array): DetectedEncoding | undefined => {
  const [best] = ["utf-16le", "utf-16be"]
    .map((encoding) => ({ encoding, text: decodeAs(data.subarray(0, SAMPLE_BYTES), encoding).replace(/\ufffd$/, "") }))
    .filter(({ text }) => count(text, CONTROLS) === 0 && !/[\ufffd\p{Cn}]/u.test(text))
    .map(({ encoding, text }) => ({ encoding, ascii: share(text, /[\t\n\r -~]/g) }))
    .sort((a, b) => b.ascii - a.ascii)
  return best && best.ascii > 0 ? { encoding: best.encoding, isUncertain: best.ascii < 0.05 } : undefined
}

/** The `charset` of the stated type, or what an XML, HTML, CSS, Python or Ruby file says in its first lines. */
const declared = (data: Uint8Array, mediaType = ""): DetectedEncoding | undefined => {
  const label =
    /charset="?([\w-]+)/i.exec(mediaType)?.[1] ??
    /(?:<\?xml[^>]*encoding=|<meta[^>]*charset=|^@charset |^(?:#.*\n)?#.*coding[:=] ?)["']?([\w-]+)/i.exec(
      byteString(data.subarray(0, 1024))
    )?.[1]
  const encoding = label === undefined ? undefined : encodingNamed(label)
  // Unicode has been ruled out by now, so a file that declares it was saved again in something else.
  return encoding === undefined || encoding.startsWith("utf-") ? undefined : { encoding }
}

const statedEncoding = (data: Uint8Array, label: string): Effect.Effect<DetectedEncoding, ReadError> => {
  // The labels "utf-16" and "utf-32" name no byte order, so it is taken from the byte order mark.
  const encoding = (/^utf-?(16|32)$/i.test(label) ? encodingOfBom(data) : undefined) ?? encodingNamed(label)
  return encoding === undefined
    ? Effect.fail(
        new ReadError({ reason: "Unsupported", predicate: `cannot be read as ${label}: unsupported encoding` })
      )
    : Effect.succeed({ encoding })
}

const choose = Effect.fnUntraced(function* (data: Uint8Array, hints: Hints) {
  if (hints.encoding !== undefined) return yield* statedEncoding(data, hints.encoding)
  const mark = encodingOfBom(data)
  const unicode = mark === undefined ? ((yield* asUtf8(data)) ?? asUtf16(data)) : { encoding: mark }
  if (unicode || !hints.mayGuess) return unicode
  const start = decodeAs(data.subarray(0, SAMPLE_BYTES), "windows-1252")
  if (count(start, CONTROLS) > 1 + start.length / 100) return undefined
  return declared(data, hints.mediaType) ?? (yield* Effect.promise(() => import("./guess.js"))).guess(data)
})

const withUnixLineEnds = (data: Uint8Array, encoding: string): Effect.Effect<string> => {
  const decode = decoderFor(encoding)
  let afterReturn = false
  const pieces = mapPieces(data, (piece, isLast) => {
    const text = decode(piece, isLast)
    const rest = afterReturn && text.startsWith("\n") ? text.slice(1) : text
    afterReturn = text.endsWith("\r")
    // The result of `replace` would keep a node in memory for every line.
    return rest.split(/\r\n?/).join("\n")
  })
  return Effect.map(pieces, (all) => all.join(""))
}

/** The text without a byte order mark and with `\n` for line ends, or nothing if the bytes are not text. */
export const decodeText = (data: Uint8Array, hints: Hints): Effect.Effect<ExtractedText | undefined, ReadError> =>
  Effect.gen(function* () {
    const choice: DetectedEncoding | undefined = yield* choose(data, hints)
    if (!choice) return undefined
    const { encoding, isUncertain } = choice
    const text = (yield* withUnixLineEnds(data, encoding)).replace(/^\ufeff+/, "")
    const isLossy = text.includes(REPLACEMENT) && !(encoding === "utf-8" && isValidUtf8(data))
    return {
      text,
      warnings: [
        ...(isUncertain ? [`was read as ${encoding}, which is a guess; state its encoding if the text is wrong`] : []),
        ...(isLossy ? [`has bytes that are not valid ${encoding}; each was replaced with ${REPLACEMENT}`] : [])
      ]
    }
  })
