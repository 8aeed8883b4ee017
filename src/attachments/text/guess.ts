import { analyse } from "chardet"
import { byteString } from "../bytes.js"
import { BEYOND_ASCII, type DetectedEncoding, count, decodeAs, encodingNamed } from "./encodings.js"

/** The code pages to try, each with a bonus for how common it is, on chardet's confidence scale of 100. */
const CANDIDATES = {
  "windows-1252": 20,
  "windows-1251": 8,
  // Korean bytes also decode to everyday Chinese characters, while Chinese bytes rarely all decode to Korean. So Korean
  // wins a tie.
  "euc-kr": 8,
  gb18030: 7,
  shift_jis: 7,
  "windows-1250": 6,
  big5: 4,
  "euc-jp": 3,
  "windows-1254": 3,
  "windows-1253": 2,
  "windows-1255": 2,
  "windows-1256": 2,
  "windows-1257": 1,
  "windows-874": 1,
  "iso-8859-2": 1,
  macintosh: 0,
  "koi8-r": 0,
  ibm866: 0,
  "iso-8859-5": -20,
  "iso-8859-7": 0,
  "iso-8859-6": -20
}

/** chardet scores a family of code pages once, under the name of one member. */
const SIBLINGS = [
  ["windows-1252", "macintosh"],
  ["windows-1250", "iso-8859-2"],
  ["windows-1253", "iso-8859-7"],
  ["windows-1255", "iso-8859-8", "iso-8859-8-i"]
]

const FOREIGN = String.raw`[\p{sc=Cyrillic}\p{sc=Greek}\p{sc=Hebrew}\p{sc=Arabic}\p{sc=Thai}]`
const EAST_ASIAN = String.raw`[\u3040-\ud7ff\uff61-\uff9f]`

/** Patterns that are rare in real text and common in text that was decoded with the wrong code page. */
const ODDITIES = new RegExp(
  [
    // Unassigned, control and private characters, box drawing and loose accents
    String.raw`[\x80-\x9f\ufffd\p{Co}\u2500-\u259f¤¦¨¯¸ˆ-˝ƒ]`,
    // A word in two scripts
    String.raw`(?<=[A-Za-z])${FOREIGN}+|${FOREIGN}{1,20}(?=[A-Za-z])`,
    String.raw`(?<=[a-z])${EAST_ASIAN}(?!${EAST_ASIAN})|(?<!${EAST_ASIAN})${EAST_ASIAN}(?=[a-z])`,
    // Half-width katakana, which is what Shift_JIS makes of most other code pages
    String.raw`[\uff61-\uff9f]`,
    // Accented letters and signs in a long row
    String.raw`[\xa1-\u024f\u2010-\u2122]{4,}`,
    // A capital or a sign inside a word
    String.raw`(?<=\p{Ll})(?![A-Z])\p{Lu}+`,
    String.raw`(?<=\p{LC})[\xa1-\xac\xae-\xb3\xb6\xb8-\xbf×÷‚„“”†‡•‰‹›€™]+(?=\p{LC})`,
    // Thai vowels out of their place, and letters that are no longer used
    String.raw`[เ-ไ](?![ก-ฮ])|(?<![ก-๎])[ะาำ]|[ฃฅฦ]`,
    // A final letter that is not final, and a mark with nothing under it
    String.raw`[ךםןףץςة](?=\p{L})|(?<![\p{L}\p{M}])\p{M}`
  ].join("|"),
  "gu"
)

/** The accented letters of groups of languages. Text whose letters fit no group is in the wrong code page. */
const ALPHABETS = [
  "àâæçéèêëîïôœùûüÿ",
  "äöüßéè",
  "áéíóúñüàèòïçì",
  "áàâãçéêíóôõúü",
  "åäöæøéüóè",
  "áðéíóúýþæöø",
  "ąćęłńóśźż",
  "áäčďéěíĺľňóôŕřšťúůýž",
  "áéíóöőúüű",
  "čćđšž",
  "ăâîşţ",
  "âçğıİîöşûü",
  "āčēģīķļņšūž",
  "ąčęėįšųūž",
  "äõöüšž"
].map((letters) => new RegExp(`[${letters}]`, "giu"))

/** The rows where each East Asian standard puts its signs, alphabets and everyday characters. */
const EVERYDAY = new Map([
  ["gb18030", /^[\xa1-\xa3\xa6\xa7\xb0-\xd7][\xa1-\xfe]/],
  ["big5", /^[\xa1-\xc5]/],
  ["shift_jis", /^[\x81-\x84\x88-\x98]/],
  ["euc-jp", /^[\xa1-\xa7\xb0-\xcf]/],
  ["euc-kr", /^[\xa1-\xa3\xac\xb0-\xc8][\xa1-\xfe]/]
])

/** Nearly any pair of bytes is a character in these encodings, but in the wrong one it is mostly a rare character. */
const rareCharacters = (sample: Uint8Array, encoding: string): number => {
  const everyday = EVERYDAY.get(encoding)
  if (!everyday) return 0
  const pairs = byteString(sample).match(/[\x80-\xff].?/gs) ?? []
  return pairs.filter((pair) => !everyday.test(pair)).length
}

/** The share of the characters beyond ASCII that look wrong. */
const oddness = (text: string, rare: number): number => {
  const accented = count(text, /[À-ÖØ-öø-ž]/g)
  const misfits = Math.max(0, accented - Math.max(...ALPHABETS.map((alphabet) => count(text, alphabet))))
  // A list of names mixes languages and has rare characters, so these weigh less.
  return (count(text, ODDITIES) + (misfits + rare) / 2) / Math.max(1, count(text, BEYOND_ASCII))
}

const SAMPLE_BYTES = 16_384
const CONTEXT_BYTES = 256

/**
 * Samples the text around the non-ASCII bytes, which may all be far into the file. No stretch ends inside a character.
 */
const sampleOf = (data: Uint8Array): Uint8Array => {
  const isBreak = (offset: number) => (data[offset] ?? 0) < 0x30
  const sample: Array<number> = []
  let end = 0
  for (let offset = 0; offset < data.length && sample.length < SAMPLE_BYTES; offset++) {
    if (offset < end || (data[offset] ?? 0) < 0x80) continue
    const start = Math.max(end, offset - CONTEXT_BYTES)
    end = offset + CONTEXT_BYTES
    while (!isBreak(end) && end < offset + SAMPLE_BYTES) end++
    sample.push(...data.subarray(start, end))
  }
  return Uint8Array.from(sample)
}

const ODDNESS_WEIGHT = 300
const CLEAR_LEAD = 20
const ENOUGH_TO_JUDGE = 12

/**
 * Guesses a code page from two scores. chardet knows the letter statistics of languages but needs more than a few
 * lines, while `oddness` works on a single word.
 */
export const guess = (data: Uint8Array): DetectedEncoding => {
  const sample = sampleOf(data)
  const matches = analyse(sample).map(({ confidence, name }) => ({ confidence, encoding: encodingNamed(name) }))
  const confidenceIn = (encoding: string): number => {
    const family = SIBLINGS.find((members) => members.includes(encoding)) ?? [encoding]
    return matches.find((match) => family.some((member) => member === match.encoding))?.confidence ?? 0
  }
  const ranked = Object.entries(CANDIDATES)
    .filter(([encoding]) => encodingNamed(encoding))
    .map(([encoding, bonus]) => {
      const text = decodeAs(sample, encoding)
      const odd = oddness(text, rareCharacters(sample, encoding))
      return { encoding, text, odd, bonus, evidence: confidenceIn(encoding) - ODDNESS_WEIGHT * odd }
    })
    .sort((a, b) => b.evidence + b.bonus - a.evidence - a.bonus)
  const [best] = ranked
  if (!best) return { encoding: "utf-8", isUncertain: true }
  // chardet counts common pairs of bytes, and the East Asian encodings have many in common.
  const isUnsureOfScript = EVERYDAY.has(best.encoding) && confidenceIn(best.encoding) < 100
  const hasRival = ranked.some(
    ({ evidence, odd, text }) =>
      text !== best.text && (evidence > best.evidence - CLEAR_LEAD || (isUnsureOfScript && odd <= best.odd))
  )
  return {
    encoding: best.encoding,
    isUncertain: hasRival || best.odd > 0.05 || count(best.text, BEYOND_ASCII) < ENOUGH_TO_JUDGE
  }
}
