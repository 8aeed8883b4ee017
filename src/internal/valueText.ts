import * as BigDecimal from "effect/BigDecimal"
import * as Duration from "effect/Duration"
import * as HashMap from "effect/HashMap"
import * as Option from "effect/Option"
import * as Predicate from "effect/Predicate"
import { sideOf } from "./runtime.js"

/** Rows that all refer to each other can be walked in countless ways, so an object is written again only so often. */
const MAX_REPEATS = 100_000

const fromEntries = (map: Iterable<readonly [unknown, unknown]>): unknown => {
  const entries = [...map]
  const named = entries.flatMap(([key, item]) => (Predicate.isObject(key) ? [] : [[String(key), item] as const]))
  return new Map(named).size === entries.length ? Object.fromEntries(named) : entries
}

/** What stands for an object that JSON would write as `{}` or with its internals. Any other is returned as it is. */
const standIn = (value: object): unknown => {
  if (Array.isArray(value)) return value
  if (Option.isOption(value)) return Option.getOrNull(value)
  const side = sideOf(value)
  if (side) return side
  if (Duration.isDuration(value)) return Duration.format(value)
  if (BigDecimal.isBigDecimal(value)) return BigDecimal.format(value)
  if (value instanceof Map || HashMap.isHashMap(value)) return fromEntries(value)
  if (value instanceof Uint8Array || value instanceof ArrayBuffer) return `[${value.byteLength} bytes]`
  if (value instanceof RegExp) return String(value)
  if (value instanceof Error)
    return { name: value.name, message: value.message, ...Object.fromEntries(Object.entries(value)) }
  // Effect's collections name themselves in their JSON, and have nothing in it but their values.
  const json: unknown =
    Predicate.hasProperty(value, "toJSON") && typeof value.toJSON === "function"
      ? Reflect.apply(value.toJSON, value, [])
      : value
  const collection = json === value ? Predicate.hasProperty(value, "size") : Predicate.hasProperty(json, "_id")
  return collection && Predicate.isIterable(value) ? [...value] : json
}

/**
 * A value as text for a model: a string as it is, and anything else as JSON. It throws only what the value's own
 * getters throw, or where the value is nested thousands of levels deep.
 */
export const valueText = (root: unknown): string => {
  if (typeof root === "string") return root
  if (Option.isOption(root) && Option.isSome(root)) return valueText(root.value)
  const ancestors = new Set<object>()
  const seen = new Set<object>()
  let repeats = 0

  const contents = (value: object): unknown =>
    Array.isArray(value)
      ? value.map(plain)
      : Object.fromEntries(Object.entries(value).map(([key, item]) => [key, plain(item)]))

  const plain = (value: unknown): unknown => {
    if (typeof value === "bigint" || (typeof value === "number" && !Number.isFinite(value))) return String(value)
    if (typeof value === "function" || typeof value === "symbol") return undefined
    if (typeof value !== "object" || value === null) return value
    if (ancestors.has(value)) return "[Circular]"
    if (seen.has(value) && ++repeats > MAX_REPEATS) return "[Repeated]"
    seen.add(value)
    ancestors.add(value)
    const other = standIn(value)
    const written = other === value ? contents(value) : plain(other)
    ancestors.delete(value)
    return written
  }

  const json = plain(root)
  return json === undefined ? "" : JSON.stringify(json)
}
