// JSON whose integers may lie beyond 2^53, where `JSON.parse` rounds them to a neighbour.
import { isJsonObject, isList } from "./json.js"

/** Written out, this lets the search skip ahead, which makes it four times as fast as the one below. */
const SIXTEEN_DIGITS = new RegExp("\\d".repeat(16))
const LONG_NUMBER = /(?:^|[:,[])\s*-?\d{16}/
/** Strings are matched so that the digits inside them are passed over. */
const TOKEN = /"[^"\\]*(?:\\.[^"\\]*)*"|-?\d[\d.eE+-]*/g
const INTEGER = /^(-?\d{16,})(?:\.0+)?$/

/** A cheap test that is `false` for nearly every text without a large integer, and never for one with it. */
export const mayHoldLargeInteger = (text: string): boolean => SIXTEEN_DIGITS.test(text) && LONG_NUMBER.test(text)

export interface ExactJson {
  /** The value, with a string of digits for each integer beyond 2^53. */
  readonly value: unknown
  /** Where those strings are, as JSON pointers. It is empty if the value is what `JSON.parse` gives. */
  readonly largeIntegers: ReadonlyArray<string>
}

export const pointerTo = (parent: string, key: string | number): string =>
  `${parent}/${String(key).replaceAll("~", "~0").replaceAll("/", "~1")}`

const differences = (rounded: unknown, exact: unknown, at: string): ReadonlyArray<string> => {
  if (isList(rounded) && isList(exact))
    return rounded.flatMap((item, index) => differences(item, exact[index], pointerTo(at, index)))
  if (isJsonObject(rounded) && isJsonObject(exact))
    return Object.keys(rounded).flatMap((key) => differences(rounded[key], exact[key], pointerTo(at, key)))
  return typeof rounded === typeof exact ? [] : [at]
}

/** Like `JSON.parse`, and throws as it does, but no integer is rounded. */
export const parseExactJson = (text: string): ExactJson => {
  const rounded: unknown = JSON.parse(text)
  if (!mayHoldLargeInteger(text)) return { value: rounded, largeIntegers: [] }
  const value: unknown = JSON.parse(
    text.replace(TOKEN, (token) => {
      const digits = INTEGER.exec(token)?.[1]
      return digits === undefined || Number.isSafeInteger(Number(digits)) ? token : `"${digits}"`
    })
  )
  return { value, largeIntegers: differences(rounded, value, "") }
}

/** The value with a `bigint` for each of its large integers. */
export const withBigInts = ({ value, largeIntegers }: ExactJson): unknown => {
  const pointers = new Set(largeIntegers)
  const visit = (node: unknown, at: string): unknown => {
    if (isList(node)) return node.map((item, index) => visit(item, pointerTo(at, index)))
    if (isJsonObject(node))
      return Object.fromEntries(Object.entries(node).map(([key, item]) => [key, visit(item, pointerTo(at, key))]))
    return pointers.has(at) && typeof node === "string" && /^-?\d+$/.test(node) ? BigInt(node) : node
  }
  return pointers.size === 0 ? value : visit(value, "")
}

/** Like `JSON.stringify`, but a value for which `literal` gives a number's text is written as that text. */
export const stringifyWith = (value: unknown, literal: (item: unknown) => string | undefined): string => {
  const plain = JSON.stringify(value, (_, item: unknown) => literal(item) ?? item)
  // The marker is in none of the value's own strings, so none of them can pass for a number.
  let count = 0
  while (plain.includes(`number${count}:`)) count++
  const marker = `number${count}:`
  return JSON.stringify(value, (_, item: unknown) => {
    const text = literal(item)
    return text === undefined ? item : marker + text
  }).replace(new RegExp(`"${marker}([^"]+)"`, "g"), "$1")
}

/** Like `JSON.stringify`, but a `bigint` is written as a number. */
export const stringifyExact = (value: unknown): string => {
  try {
    return JSON.stringify(value)
  } catch {
    return stringifyWith(value, (item) => (typeof item === "bigint" ? String(item) : undefined))
  }
}

/** Whether a number gives these digits back. It does for any safe integer, and for 15 digits followed by zeros. */
export const fitsNumber = (digits: string): boolean =>
  Number.isSafeInteger(Number(digits)) || (/^-?\d{1,15}0*$/.test(digits) && Number.isFinite(Number(digits)))
