import * as Either from "effect/Either"
import * as ParseResult from "effect/ParseResult"
import * as Record from "effect/Record"
import * as Schema from "effect/Schema"
import { LEVELS, type Reasoning } from "../../core/options.js"
import { clip, explain, isJsonObject, type JsonObject } from "../../internal/json.js"
import { invalid, refused, type Rejection, unsupported } from "../rejection.js"
import type { ReadContext } from "./format.js"

/** Clients write `null` for a field that they leave out. */
export const maybe = <A, I>(
  schema: Schema.Schema<A, I>
): Schema.optionalWith<Schema.Schema<A, I>, { nullable: true }> => Schema.optionalWith(schema, { nullable: true })

export const WebAddress = Schema.String.pipe(
  Schema.filter((url) => /^https?:\/\//i.test(url) || "Expected an http:// or https:// address")
)

/** A tool, block or item of a type that the gateway does not know. */
export interface Unknown {
  readonly type: "unknown"
  readonly named: string
}

export const MISFIT = "The other fields do not fit this type"

/** The last member of a union. It takes no known type, so that one of those with a wrong shape is still an error. */
export const unknownType = (known: RegExp): Schema.Schema<Unknown, { readonly type: string }> =>
  Schema.transform(
    Schema.Struct({ type: Schema.String.pipe(Schema.filter((type) => !known.test(type) || MISFIT)) }),
    Schema.Struct({ type: Schema.Literal("unknown"), named: Schema.String }),
    { decode: ({ type }) => ({ type: "unknown" as const, named: type }), encode: ({ named }) => ({ type: named }) }
  )

/** The last argument of `drop` for something of an unknown type. */
export const ofType = ({ named }: Unknown): string => ` of type ${JSON.stringify(clip(named, 60))}`

/** What a format does with the request fields that it does not act on. Any that is not named here is dropped. */
export interface Tolerated {
  /** Fields that have no effect on the answer, and are accepted with any value. */
  readonly harmless: ReadonlyArray<string>
  /** Fields that do nothing at the value given here, and are dropped at any other. */
  readonly neutral?: JsonObject
  /** Fields that do nothing at the value given here, and at any other would make the answer mean something else. */
  readonly fixed?: JsonObject
  /** Fields without which the answer would mean something else, each with what to do instead. */
  readonly refused?: Readonly<Record<string, string>>
  /** The known fields of those fields that are objects of settings. */
  readonly inside?: Readonly<Record<string, ReadonlyArray<string>>>
}

/**
 * Other gateways let a request choose its upstream address and key with these fields. We ignore them, with a warning.
 */
const UPSTREAM_FIELDS = /^(base_?url|api_?base|api_?key)$/i

const checkExtraField = (
  name: string,
  value: unknown,
  { harmless, neutral = {}, fixed = {}, refused: remedies = {} }: Tolerated,
  { warn, drop }: ReadContext
): Rejection | undefined => {
  if (value === null || harmless.includes(name)) return undefined
  if (Record.has(remedies, name)) return refused(name, remedies[name] ?? "")
  const idle = [fixed, neutral].find((values) => Record.has(values, name))
  if (UPSTREAM_FIELDS.test(name)) {
    warn(`"${name}" was not used: a request chooses neither the address nor the key by its body.`)
  } else if (idle === undefined) drop(name)
  else if (JSON.stringify(value) !== JSON.stringify(idle[name])) {
    const detail = ` at any value but ${JSON.stringify(idle[name])}`
    if (idle === fixed) return unsupported(name, detail)
    drop(name, detail)
  }
  return undefined
}

const dropUnknownSettings = (body: JsonObject, { inside = {} }: Tolerated, { drop }: ReadContext): void => {
  for (const [name, known] of Object.entries(inside)) {
    const settings = body[name]
    if (!isJsonObject(settings)) continue
    for (const key of Object.keys(settings)) if (settings[key] !== null && !known.includes(key)) drop(`${name}.${key}`)
  }
}

export const fieldsOf = <A, I>(
  schema: Schema.Schema<A, I> & { readonly fields: JsonObject },
  tolerated: Tolerated
): ((body: JsonObject, context: ReadContext) => Either.Either<A, Rejection>) => {
  const decode = ParseResult.decodeUnknownEither(schema)
  return (body, context) => {
    for (const name of Object.keys(body).filter((key) => !Object.hasOwn(schema.fields, key))) {
      const rejection = checkExtraField(name, body[name], tolerated, context)
      if (rejection) return Either.left(rejection)
    }
    dropUnknownSettings(body, tolerated, context)
    return Either.mapLeft(decode(body), (issue) => invalid(`The request is not valid at ${explain(issue)}`))
  }
}

export const NOT_STRICT = `"strict" is not enforced on tools: check a call's arguments before you use them.`

/** Vendors add levels, so an unknown one is dropped like an unknown field. */
export const effortOf = (effort: string | undefined, param: string, { drop }: ReadContext): Reasoning | undefined => {
  const level = effort === "none" ? "off" : LEVELS.find((known) => known === effort)
  if (effort !== undefined && level === undefined) drop(param, ` at ${JSON.stringify(clip(effort, 60))}`)
  return level
}

const TIERS = new Map([
  ["default", "default"],
  ["standard_only", "default"],
  ["flex", "flex"],
  ["priority", "priority"]
])

/** The engine passes on any name of a tier, and only those whose price is known may be used with the server's key. */
export const tierOf = (tier: string | undefined, { warn }: ReadContext): string | undefined => {
  if (tier === undefined || tier === "auto") return undefined
  if (!TIERS.has(tier))
    warn(`"service_tier" was not used: the gateway does not know ${JSON.stringify(clip(tier, 60))}.`)
  return TIERS.get(tier)
}
