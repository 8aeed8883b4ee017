import { parseJson } from "./json.js"

/** Where a list or an object begins. Brackets in prose, such as `{name}` or `[see above]`, do not match. */
const OPENING = /\{\s*(?:["'}]|\w+\s*:|$)|\[(?=\s*\[|(?:[\s\d.,eE+-]|true|false|null)*(?:[\]"{]|$))/g
const FENCED = /```\w*\s([^`]*)```/

/** The index after the bracket that closes the one at `start`, or `undefined` if the text ends first. */
const endOf = (text: string, start: number): number | undefined => {
  let depth = 0
  let inString = false
  for (let at = start; at < text.length; at++) {
    const character = text[at]
    if (character === '"') inString = !inString
    else if (inString) at += character === "\\" ? 1 : 0
    else if (character === "{" || character === "[") depth++
    else if ((character === "}" || character === "]") && --depth === 0) return at + 1
  }
  return undefined
}

export interface Embedded {
  readonly text: string
  /** It has its lines to itself, as in a code fence, and is not part of a sentence. */
  readonly standsAlone: boolean
}

/**
 * The pieces of a text that look like JSON, outermost only and at least one. Where the text breaks off inside a piece,
 * that is the only one, so that neither a part of it nor an earlier example passes for the whole.
 */
export const embeddedJson = (whole: string): ReadonlyArray<Embedded> => {
  const text = whole.trim()
  if (parseJson(text) !== undefined) return [{ text, standsAlone: true }]
  const pieces: Array<Embedded> = []
  const opening = new RegExp(OPENING)
  for (let match = opening.exec(text); match !== null; match = opening.exec(text)) {
    const end = endOf(text, match.index)
    if (end === undefined) return [{ text: text.slice(match.index), standsAlone: true }]
    const before = text.slice(Math.max(0, match.index - 80), match.index)
    pieces.push({
      text: text.slice(match.index, end),
      standsAlone: /(^|\n|```\w*)[ \t]*$/.test(before) && /^[ \t]*($|\r|\n|```)/.test(text.slice(end, end + 80))
    })
    opening.lastIndex = end
  }
  return pieces.length > 0 ? pieces : [{ text: FENCED.exec(text)?.[1] ?? text, standsAlone: true }]
}
