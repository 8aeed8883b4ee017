// Nearly every event of a long stream is the one before it with another piece of text. Matching it against that shape
// takes about half the time of parsing all of it.
import { isJsonObject, isList, parseJson } from "../../internal/json.js"

/** A stream with fewer events than this would not earn back the compiling of a pattern. */
const FIRST_LESSON = 32
/** A longer event is mostly text, which costs the same either way. */
const LONGEST_EVENT = 1000

/** Finds the end of a string, a number or a word. `JSON.parse` then says whether it is valid and what it means. */
const SCALAR = String.raw`("[^"\\]*(?:\\.[^"\\]*)*"|[\w.+-]+)`

/** Builds a value from the groups that a pattern has captured. */
type Fill = (groups: ReadonlyArray<string>) => unknown

interface Shape {
  /** One regular expression for each token. */
  readonly tokens: ReadonlyArray<string>
  /** Absent where the value has no part that varies. */
  readonly fill?: Fill | undefined
}

const literal = (value: unknown): string => JSON.stringify(value).replace(/[\\^$.*+?()[\]{}|]/g, "\\$&")

/** False for -0 and for a number too large for a double, which JSON reads but does not write. */
const isWritable = (value: unknown): boolean => Object.is(JSON.parse(JSON.stringify(value)), value)

/** The shape of `value`, with a group for each scalar that differs from the one in the same place of `earlier`. */
const shapeOf = (value: unknown, earlier: unknown, nextGroup: () => number): Shape => {
  if (isList(value)) {
    const items = value.map((item, at) => shapeOf(item, isList(earlier) ? earlier[at] : undefined, nextGroup))
    const tokens = ["\\[", ...items.flatMap(({ tokens }, at) => (at > 0 ? [",", ...tokens] : tokens)), "\\]"]
    if (!items.some(({ fill }) => fill)) return { tokens }
    return { tokens, fill: (groups) => items.map(({ fill }, at) => (fill ? fill(groups) : value[at])) }
  }
  if (isJsonObject(value)) {
    const fields = Object.keys(value).map((key) => ({
      key,
      ...shapeOf(value[key], isJsonObject(earlier) ? earlier[key] : undefined, nextGroup)
    }))
    const members = fields.flatMap(({ key, tokens }) => [",", literal(key), ":", ...tokens]).slice(1)
    const varying = fields.flatMap(({ key, fill }) => (fill ? [{ key, fill }] : []))
    const fill: Fill = (groups) => {
      const copy = { ...value }
      for (const field of varying) copy[field.key] = field.fill(groups)
      return copy
    }
    return { tokens: ["\\{", ...members, "\\}"], fill: varying.length > 0 ? fill : undefined }
  }
  if (value === earlier && isWritable(value)) return { tokens: [literal(value)] }
  const group = nextGroup()
  return { tokens: [SCALAR], fill: (groups): unknown => JSON.parse(groups[group] ?? "") }
}

/** Makes a function that parses texts of the shape of `value`, and gives `undefined` for any other. */
export const matcherOf = (value: unknown, earlier: unknown): ((text: string) => unknown) => {
  let count = 0
  const { tokens, fill = () => value } = shapeOf(value, earlier, () => ++count)
  // Anthropic pads its events with spaces, and Google writes one after each colon and comma.
  const pattern = new RegExp(`^${tokens.join(" *")} *$`)
  return (text) => {
    const groups = pattern.exec(text)
    try {
      return groups ? fill(groups) : undefined
    } catch {
      return undefined
    }
  }
}

/**
 * Makes a `parseJson` for the events of one stream. Its results share the parts that did not change, so they must not
 * be modified. It learns a new shape ever more rarely, so that a stream without one pays next to nothing.
 */
export const eventParser = (): ((text: string) => unknown) => {
  let match: ((text: string) => unknown) | undefined
  let earlier: unknown
  let misses = 0
  let nextLesson = FIRST_LESSON
  return (text) => {
    if (text.length > LONGEST_EVENT) return parseJson(text)
    const matched = match?.(text)
    if (matched !== undefined) return matched
    const value = parseJson(text)
    if (++misses >= nextLesson && value !== undefined) {
      match = matcherOf(value, earlier)
      nextLesson *= 2
    }
    return (earlier = value)
  }
}
