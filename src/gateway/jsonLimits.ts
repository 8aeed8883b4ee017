import type { ResolvedLimits } from "./config.js"

const isEscaped = (text: string, index: number): boolean => {
  let start = index
  while (text[start - 1] === "\\") start--
  return (index - start) % 2 === 1
}

const closingQuote = (text: string, opening: number): number => {
  let index = text.indexOf('"', opening + 1)
  while (index >= 0 && isEscaped(text, index)) index = text.indexOf('"', index + 1)
  return index < 0 ? text.length : index
}

/**
 * Says which limit on depth or values these JSON texts exceed together, if any. They are measured before they are
 * parsed, because megabytes of brackets parse into gigabytes and overflow the stack of whatever walks them.
 */
export const exceededLimit = (texts: ReadonlyArray<string>, limits: ResolvedLimits): string | undefined => {
  let values = 1
  for (const text of texts) {
    let depth = 0
    for (let index = 0; index < text.length; index++) {
      const character = text[index]
      const opens = character === "{" || character === "["
      if (character === '"') index = closingQuote(text, index)
      else if (character === "}" || character === "]") depth--
      else if (opens && ++depth > limits.depth) return `is nested more than ${limits.depth} levels deep (limits.depth)`
      else if ((opens || character === ",") && ++values > limits.values) {
        return `has more than ${limits.values} values (limits.values)`
      }
    }
  }
  return undefined
}
