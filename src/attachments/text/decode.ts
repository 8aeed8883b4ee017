import * as Effect from "effect/Effect"
import { byteString, hasAt } from "../bytes.js"
import { ReadError } from "../readError.js"
import type { Reading } from "../transcript.js"
import { BEYOND_ASCII, type Choice, count, decodeAs, encodingNamed, REPLACEMENT } from "./encodings.js"

interface Hints {
  readonly encoding?: string | undefined
  readonly mediaType?: string | undefined
  /** Whether bytes that are not Unicode may be text. Nearly any bytes are valid in some code page. */
  readonly mayGuess: boolean
}

const SAMPLE_BYTES = 65_536

// UTF-32LE comes before UTF-16LE, whose mark is the start of its own.
const BYTE_ORDER_MARKS = [
  ["\xef\xbb\xbf", "utf-8"],
  ["\xff\xfe\0\0", "utf-32le"],
  ["\0\0\xfe\xff", "utf-32be"],
  ["\xff\xfe", "utf-16le"],
  ["\xfe\xff", "utf-16be"]
] as const

/* eslint-disable no-control-regex -- control characters are what tells text from binary data */
/** All but white space, and the bell, backspace, escape and end-of-file marks of terminal logs and DOS files. */
const CONTROLS = /[\0-\x06\x0e-\x19\x1c-\x1f]/g
const ISO_2022_JP_SHIFT = /\x1b\$[@B]/
/* eslint-enable no-control-regex */

const marked = (data: Uint8Array): string | undefined => BYTE_ORDER_MARKS.find(([mark]) => hasAt(data, 0, mark))?.[1]

const share = (text: string, pattern: RegExp): number => count(text, pattern) / text.length

const asUtf8 = (data: Uint8Array): Choice | undefined => {
  const text = decodeAs(data, "utf-8")
  if (share(text.slice(0, SAMPLE_BYTES), CONTROLS) > 0.1) return undefined
  if (!text.includes(REPLACEMENT)) return { encoding: ISO_2022_JP_SHIFT.test(text) ? "iso-2022-jp" : "utf-8" }
  // A stray byte or a cut last character does not make a code page of a file that is otherwise UTF-8.
  const invalid = count(text, /\ufffd+/g)
  return isValidUtf8(data) || count(text, BEYOND_ASCII) >= 5 * invalid ? { encoding: "utf-8" } : undefined
}

const isValidUtf8 = (data: Uint8Array): boolean => {
  try {
    new TextDecoder("utf-8", { fatal: true }).decode(data)
    return true
  } catch {
    return false
  }
}

/** Text in any script has spaces, digits or line ends, and they are ASCII in one byte order only. */
const asUtf16 = (data: Uint8Array): Choice | undefined => {
  const [best] = ["utf-16le", "utf-16be"]
    .map((encoding) => ({ encoding, text: decodeAs(data.subarray(0, SAMPLE_BYTES), encoding).replace(/\ufffd$/, "") }))
    .filter(({ text }) => count(text, CONTROLS) === 0 && !/[\ufffd\p{Cn}]/u.test(text))
    .map(({ encoding, text }) => ({ encoding, ascii: share(text, /[\t\n\r -~]/g) }))
    .sort((a, b) => b.ascii - a.ascii)
  return best && best.ascii > 0 ? { encoding: best.encoding, inDoubt: best.ascii < 0.05 } : undefined
}

/** The `charset` of the stated type, or what an XML, HTML, CSS, Python or Ruby file says in its first lines. */
const declared = (data: Uint8Array, mediaType = ""): Choice | undefined => {
  const label =
    /charset="?([\w-]+)/i.exec(mediaType)?.[1] ??
    /(?:<\?xml[^>]*encoding=|<meta[^>]*charset=|^@charset |^(?:#.*\n)?#.*coding[:=] ?)["']?([\w-]+)/i.exec(
      byteString(data.subarray(0, 1024))
    )?.[1]
  const encoding = label === undefined ? undefined : encodingNamed(label)
  // Unicode has been ruled out by now, so a file that declares it was saved again in something else.
  return encoding === undefined || encoding.startsWith("utf-") ? undefined : { encoding }
}

const overruled = (data: Uint8Array, label: string): Effect.Effect<Choice, ReadError> => {
  // These two labels leave the byte order to the mark.
  const encoding = (/^utf-?(16|32)$/i.test(label) ? marked(data) : undefined) ?? encodingNamed(label)
  return encoding === undefined
    ? Effect.fail(
        new ReadError({ reason: "Unsupported", predicate: `cannot be read as ${label}: unsupported encoding` })
      )
    : Effect.succeed({ encoding })
}

const choose = Effect.fnUntraced(function* (data: Uint8Array, hints: Hints) {
  if (hints.encoding !== undefined) return yield* overruled(data, hints.encoding)
  const mark = marked(data)
  const unicode = mark === undefined ? (asUtf8(data) ?? asUtf16(data)) : { encoding: mark }
  if (unicode || !hints.mayGuess) return unicode
  const start = decodeAs(data.subarray(0, SAMPLE_BYTES), "windows-1252")
  if (count(start, CONTROLS) > 1 + start.length / 100) return undefined
  return declared(data, hints.mediaType) ?? (yield* Effect.promise(() => import("./guess.js"))).guess(data)
})

/** The text without a byte order mark and with `\n` for line ends, or nothing if the bytes are not text. */
export const decodeText = (data: Uint8Array, hints: Hints): Effect.Effect<Reading | undefined, ReadError> =>
  Effect.map(choose(data, hints), (choice: Choice | undefined) => {
    if (!choice) return undefined
    const { encoding, inDoubt } = choice
    const text = decodeAs(data, encoding)
      .replace(/^\ufeff+/, "")
      .replace(/\r\n?/g, "\n")
    const isLossy = text.includes(REPLACEMENT) && !(encoding === "utf-8" && isValidUtf8(data))
    return {
      text,
      warnings: [
        ...(inDoubt ? [`was read as ${encoding}, which is a guess; state its encoding if the text is wrong`] : []),
        ...(isLossy ? [`has bytes that are not valid ${encoding}; each was replaced with ${REPLACEMENT}`] : [])
      ]
    }
  })
