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

/** A text that is the same for equal JSON values, in whichever order their fields are. */
export const keyOf = (value: unknown): string =>
  JSON.stringify(value, (_, item: unknown) =>
    isJsonObject(item) ? Object.fromEntries(Object.entries(item).sort(([a], [b]) => (a < b ? -1 : 1))) : item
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
