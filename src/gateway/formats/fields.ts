import * as Either from "effect/Either"
import * as ParseResult from "effect/ParseResult"
import * as Schema from "effect/Schema"
import { clip, explain, type JsonObject } from "../../internal/json.js"
import { invalid, type Rejection, unsupported } from "../rejection.js"
import type { ReadContext } from "./format.js"

/** Clients write `null` for a field that they leave out. */
export const maybe = <A, I>(
  schema: Schema.Schema<A, I>
): Schema.optionalWith<Schema.Schema<A, I>, { nullable: true }> => Schema.optionalWith(schema, { nullable: true })

export const WebAddress = Schema.String.pipe(
  Schema.filter((url) => /^https?:\/\//i.test(url) || "Expected an http:// or https:// address")
)

/**
 * The request fields that a format accepts without acting on them. Any other unknown field might change the answer, so
 * it is refused.
 */
export interface Tolerated {
  /** Fields that have no effect on the answer, and are accepted with any value. */
  readonly harmless: ReadonlyArray<string>
  /** Fields that are accepted only with the value given here, at which they do nothing. */
  readonly neutral: JsonObject
}

/**
 * Other gateways let a request choose its upstream address and key with these fields. We ignore them, with a warning.
 */
const UPSTREAM_FIELDS = /^(base_?url|api_?base|api_?key)$/i

const checkExtraField = (name: string, value: unknown, { harmless, neutral }: Tolerated): Rejection | undefined => {
  if (value === null || harmless.includes(name)) return undefined
  if (!Object.hasOwn(neutral, name)) return unsupported(clip(name, 100))
  const idle = JSON.stringify(neutral[name])
  return JSON.stringify(value) === idle ? undefined : unsupported(name, ` at any value but ${idle}`)
}

export const fieldsOf = <A, I>(
  schema: Schema.Schema<A, I> & { readonly fields: JsonObject },
  tolerated: Tolerated
): ((body: JsonObject, context: ReadContext) => Either.Either<A, Rejection>) => {
  const decode = ParseResult.decodeUnknownEither(schema)
  return (body, { warn }) =>
    Either.flatMap(
      Either.mapLeft(decode(body), (issue) => invalid(`The request is not valid at ${explain(issue)}`)),
      (fields) => {
        for (const name of Object.keys(body).filter((key) => !Object.hasOwn(schema.fields, key))) {
          const choosesUpstream = UPSTREAM_FIELDS.test(name)
          if (choosesUpstream)
            warn(`"${name}" was not used: a request chooses neither the address nor the key by its body.`)
          const rejection = choosesUpstream ? undefined : checkExtraField(name, body[name], tolerated)
          if (rejection) return Either.left(rejection)
        }
        return Either.right(fields)
      }
    )
}

export const NOT_STRICT = `"strict" is not enforced on tools: check a call's arguments before you use them.`
