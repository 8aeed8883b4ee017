import * as Either from "effect/Either"
import * as ParseResult from "effect/ParseResult"
import * as Schema from "effect/Schema"
import { explain } from "../../internal/json.js"
import { CallError } from "../callError.js"
import { guardOf } from "../../internal/schemaGuard.js"

/** Absent and null mean the same. */
export const maybe = <A>(
  schema: Schema.Schema<A>
): Schema.optionalWith<Schema.NullOr<Schema.Schema<A>>, { exact: true }> =>
  Schema.optionalWith(Schema.NullOr(schema), { exact: true })

export const Text = maybe(Schema.String)
export const Count = maybe(Schema.Number)

/**
 * Checks a value against a Schema and returns that same value, so that fields we do not know are still there for the
 * parts that go back to their issuer.
 */
export const reader = <A>(name: string, schema: Schema.Schema<A>): ((value: unknown) => A) => {
  const matches = guardOf(schema)
  return (value) => {
    if (matches(value)) return value
    const why = Either.match(ParseResult.decodeUnknownEither(schema)(value), { onLeft: explain, onRight: () => "" })
    throw new CallError("ResponseError", `The reply is not ${name}: ${why}`)
  }
}

/** The first text that is not empty. Servers fill the fields that they do not use with "". */
export const filled = (first: string | null | undefined, second?: string | null): string | undefined =>
  first != null && first !== "" ? first : second != null && second !== "" ? second : undefined

/** Streamed counts are running totals: the latest value of each field wins, and one that is left out keeps its value. */
export const latest = <A extends object>(earlier: A | undefined, later: A): A =>
  earlier === undefined
    ? later
    : { ...earlier, ...Object.fromEntries(Object.entries(later).filter(([, value]) => value != null)) }
