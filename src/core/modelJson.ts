import * as Effect from "effect/Effect"
import * as Predicate from "effect/Predicate"
import { conform } from "../internal/conform.js"
import { fitsNumber, stringifyExact } from "../internal/exactJson.js"
import { clip, isJsonObject, isList, type JsonObject } from "../internal/json.js"

export interface Decoded<A> {
  readonly value: A
  /** A sentence for each thing that was read otherwise than it was written. */
  readonly changes: ReadonlyArray<string>
}

const withoutNulls = (value: unknown): unknown => {
  if (isList(value)) return value.map(withoutNulls)
  if (!isJsonObject(value)) return value
  return Object.fromEntries(
    Object.entries(value).flatMap(([name, item]) => (item === null ? [] : [[name, withoutNulls(item)]]))
  )
}

/** The integers in some JSON that a number cannot hold. */
const largeIntegersIn = (json: unknown): ReadonlyArray<string> =>
  (stringifyExact([json]).match(/(?<![\w.])-?\d{16,}(?![\w.])/g) ?? []).filter((digits) => !fitsNumber(digits))

/** The integer that a decoded value holds a neighbour of, as it does after `Schema.NumberFromString`. */
const roundedIn = (decoded: unknown, integers: ReadonlyArray<string>): string | undefined => {
  if (integers.length === 0) return undefined
  const all = new Set([decoded])
  for (const item of all) {
    if (Predicate.isObject(item))
      for (const child of Predicate.isIterable(item) ? item : Object.values(item)) all.add(child)
  }
  return integers.find((digits) => all.has(Number(digits)))
}

const tooLarge = (digits: string): string =>
  `${clip(digits, 40)} is too large to be passed exactly as a number; it can only be passed where a string is taken.`

/**
 * Decodes JSON that a model wrote. What does not fit as it stands is tried again in the form that the schema asks for.
 * It fails with words for the model, and also where decoding would round an integer. `held` gives the decoded data.
 */
export const decodeModelJson = <A, R>(
  json: unknown,
  schema: JsonObject,
  decode: (json: unknown) => Effect.Effect<A, string, R>,
  held: (decoded: A) => unknown = (decoded) => decoded
): Effect.Effect<Decoded<A>, string, R> => {
  const attempt = (given: unknown, changes: ReadonlyArray<string>): Effect.Effect<Decoded<A>, string, R> =>
    Effect.matchEffect(decode(given), {
      onFailure: (reason) => {
        const [large] = /number|integer/i.test(reason) ? largeIntegersIn(given) : []
        return Effect.fail(large === undefined ? reason : `${reason} (${tooLarge(large)})`)
      },
      onSuccess: (value) => {
        const rounded = roundedIn(held(value), largeIntegersIn(given))
        return rounded === undefined ? Effect.succeed({ value, changes }) : Effect.fail(tooLarge(rounded))
      }
    })
  const differs = (first: unknown, second: unknown): boolean => stringifyExact([first]) !== stringifyExact([second])

  return Effect.catchAll(attempt(json, []), (asWritten) => {
    const { value, changes } = conform(json, schema)
    return Effect.catchAll(differs(value, json) ? attempt(value, changes) : Effect.fail(asWritten), (reason) => {
      // The JSON Schema does not always show which fields may be absent, as with a reference to another document.
      const bare = withoutNulls(value)
      return differs(bare, value)
        ? Effect.mapError(attempt(bare, [...changes, "Fields that were null were taken as absent."]), () => reason)
        : Effect.fail(reason)
    })
  })
}
