import { Validator } from "@cfworker/json-schema"
import * as Effect from "effect/Effect"
import * as Either from "effect/Either"
import { explain, isJsonObject, type JsonObject } from "../../internal/json.js"
import { propertiesOf } from "../../internal/jsonSchema.js"
import type { Internals, Invocation } from "../../core/toolInternals.js"
import { type Decoded, decodeModelJson } from "../../core/modelJson.js"

/** With any of these keywords, a schema may allow fields that its `properties` do not list. */
const EXTENSIBLE_KEYWORDS = ["patternProperties", "anyOf", "oneOf", "allOf", "$ref"]

const withoutExtras = (input: JsonObject, schema: JsonObject): JsonObject => {
  const open =
    !("properties" in schema) ||
    Boolean(schema.additionalProperties) ||
    EXTENSIBLE_KEYWORDS.some((key) => key in schema)
  return open
    ? input
    : Object.fromEntries(Object.entries(input).filter(([name]) => Object.hasOwn(propertiesOf(schema), name)))
}

/** The names of the arguments that a tool takes from these. It ignores any others. */
export const takenBy = ({ jsonSchema }: Internals<unknown>, input: JsonObject): ReadonlyArray<string> =>
  Object.keys(Either.isLeft(jsonSchema) ? input : withoutExtras(input, jsonSchema.right))

/**
 * Validates arguments against a raw JSON Schema. If the validator cannot follow the schema, as with an external `$ref`,
 * there are no errors and checking is left to the handler.
 */
const validationErrors = (input: JsonObject, schema: JsonObject): ReadonlyArray<string> =>
  Either.getOrElse(
    // The validator writes into the schema that it is given.
    Either.try(() => new Validator(structuredClone(schema), "2020-12", false).validate(input).errors),
    () => []
  )
    .filter(({ keyword }) => !["properties", "items", "$ref", "additionalProperties"].includes(keyword))
    .map(({ instanceLocation, error }) => `${instanceLocation.slice(2).replaceAll("/", ".") || "arguments"}: ${error}`)

/** Decodes a call's arguments, or says in words for the model what is wrong with them. */
export const invocationOf = <R>(
  { jsonSchema, raw }: Internals<R>,
  prepare: NonNullable<Internals<R>["prepare"]>,
  input: JsonObject
): Effect.Effect<Decoded<Invocation<R>>, string, R> => {
  const decode = (given: unknown): Effect.Effect<Invocation<R>, string, R> => {
    if (!isJsonObject(given)) return Effect.fail("They are not a JSON object.")
    if (!raw || Either.isLeft(jsonSchema)) return Effect.mapError(prepare(given), explain)
    const known = withoutExtras(given, jsonSchema.right)
    const errors = validationErrors(known, jsonSchema.right)
    return errors.length > 0 ? Effect.fail(errors.slice(0, 5).join(" ")) : Effect.mapError(prepare(known), explain)
  }
  return decodeModelJson(
    input,
    Either.getOrElse(jsonSchema, () => ({})),
    decode,
    (invocation) => invocation.input
  )
}
