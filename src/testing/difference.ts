import { clip, isJsonObject, isList } from "../internal/json.js"

export interface Difference {
  readonly path: string
  readonly recorded: unknown
  readonly sent: unknown
}

const fieldsOf = (value: unknown): Map<string, unknown> | undefined =>
  isList(value) || isJsonObject(value) ? new Map(Object.entries(value)) : undefined

export const differences = (
  recorded: unknown,
  sent: unknown,
  path: ReadonlyArray<string> = []
): ReadonlyArray<Difference> => {
  const [before, after] = [fieldsOf(recorded), fieldsOf(sent)]
  if (before === undefined || after === undefined)
    return recorded === sent ? [] : [{ path: path.join("."), recorded, sent }]
  return [...new Set([...before.keys(), ...after.keys()])].flatMap((key) =>
    differences(before.get(key), after.get(key), [...path, key])
  )
}

/** What Effect 3 and Effect 4 each write into a JSON Schema unasked, for `Schema.Int`, `Schema.Date` and the like. */
const GENERATED = {
  title:
    /^(int|finite|(non)?(positive|negative)|nonEmptyString|trimmed|(between|(greater|less)Than\w*|multipleOf|(min|max)(Length|Items))\(.*\))$/i,
  description:
    /^(an integer|a (finite|(non-)?(posi|nega)tive) number|a number (between|greater than|less than|divisible by) [-\d. a-z]+|a non empty string|a string (at (least|most) \d+ character\(s\) long|matching the pattern .+|with no leading or trailing whitespace|(to|that will) be decoded .+)|an array of at (least|most) \d+ item\(s\))$/
}

const isGenerated = ([key, value]: readonly [string, unknown]): boolean =>
  (key === "title" || key === "description") && typeof value === "string" && GENERATED[key].test(value)

/**
 * A text that is the same for equal JSON values, in whichever order their fields are, and whichever Effect described
 * the schemas in them.
 */
export const keyOf = (value: unknown): string =>
  JSON.stringify(value, (_, item: unknown) =>
    isJsonObject(item)
      ? Object.fromEntries(
          Object.entries(item)
            .filter((field) => !("type" in item && isGenerated(field)))
            .sort(([a], [b]) => (a < b ? -1 : 1))
        )
      : item
  )

const CONTEXT = 30

/** Describes a difference, showing both values from shortly before the first character in which they differ. */
export const describe = ({ path, recorded, sent }: Difference): string => {
  const [before = "", after = ""] = [recorded, sent].map((value) =>
    value === undefined ? "nothing" : JSON.stringify(value)
  )
  let same = 0
  while (same < before.length && before[same] === after[same]) same++
  const show = (text: string): string => clip(same > CONTEXT ? `…${text.slice(same - CONTEXT)}` : text, 4 * CONTEXT)
  return `${path}: recorded ${show(before)}, sent ${show(after)}`
}
