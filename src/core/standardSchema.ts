import * as Effect from "effect/Effect"
import * as Either from "effect/Either"
import * as ParseResult from "effect/ParseResult"
import * as Predicate from "effect/Predicate"
import * as Schema from "effect/Schema"
import { fromAst } from "../internal/astToJsonSchema.js"
import { type JsonObject, messageOf } from "../internal/json.js"
import { without } from "../internal/jsonSchema.js"
import { issueOf } from "../internal/schemaAst.js"

interface Issue {
  readonly message: string
  readonly path?: ReadonlyArray<PropertyKey | { readonly key: PropertyKey }> | undefined
}

type Validated<A> = { readonly value: A; readonly issues?: undefined } | { readonly issues: ReadonlyArray<Issue> }

/**
 * A [Standard Schema](https://standardschema.dev) that can give its JSON Schema, such as one of zod 4. It turns JSON of
 * the type `I` into an `A`.
 *
 * @since 0.2.0
 */
export interface StandardSchema<A, I = A> {
  readonly "~standard": {
    readonly vendor: string
    readonly validate: (value: unknown) => Validated<A> | Promise<Validated<A>>
    readonly jsonSchema: { readonly input: (options: { readonly target: "draft-2020-12" }) => JsonObject }
    readonly types?: { readonly input: I; readonly output: A } | undefined
  }
}

export type AnySchema<A, I, R> = Schema.Schema<A, I, R> | StandardSchema<A, I>

/** The JSON Schemas that zod writes carry the standard's field too, but they are raw JSON Schemas. */
export const isTypedSchema = <A, I, R>(schema: AnySchema<A, I, R> | JsonObject): schema is AnySchema<A, I, R> =>
  Schema.isSchema(schema) || (Predicate.hasProperty(schema, "~standard") && !("$schema" in schema))

const isEffectSchema = <A, I, R>(schema: AnySchema<A, I, R>): schema is Schema.Schema<A, I, R> =>
  Schema.isSchema(schema)

/** The JSON Schema of what a schema reads, or why it has none. */
export const jsonSchemaOf = <A, I, R>(schema: AnySchema<A, I, R>): Either.Either<JsonObject, string> => {
  if (isEffectSchema(schema)) return fromAst(schema.ast)
  const standard = schema["~standard"]
  if (!Predicate.hasProperty(standard, "jsonSchema"))
    return Either.left(
      `this ${schema["~standard"].vendor} schema does not implement Standard JSON Schema, as zod 4 does.`
    )
  return Either.try({
    try: () => without({ ...standard.jsonSchema.input({ target: "draft-2020-12" }) }, "$schema"),
    catch: messageOf
  })
}

const toParseIssue = (input: unknown, issues: ReadonlyArray<Issue>): ParseResult.ParseIssue =>
  issueOf(
    input,
    issues.map(({ message, path = [] }) => ({
      message,
      path: path.map((step) => (typeof step === "object" ? step.key : step))
    }))
  )

const validate = <A, I>(schema: StandardSchema<A, I>, input: unknown): Effect.Effect<A, ParseResult.ParseIssue> => {
  // A transformation such as `BigInt` throws on the model's bad input, which is no defect.
  const thrown = (error: unknown): ParseResult.ParseIssue => toParseIssue(input, [{ message: messageOf(error) }])
  return Effect.try({ try: () => schema["~standard"].validate(input), catch: thrown }).pipe(
    Effect.flatMap((result) =>
      "then" in result ? Effect.tryPromise({ try: () => result, catch: thrown }) : Effect.succeed(result)
    ),
    Effect.flatMap((result) =>
      result.issues ? Effect.fail(toParseIssue(input, result.issues)) : Effect.succeed(result.value)
    )
  )
}

export const decoderOf = <A, I, R>(
  schema: AnySchema<A, I, R>
): ((input: unknown) => Effect.Effect<A, ParseResult.ParseIssue, R>) =>
  isEffectSchema(schema) ? ParseResult.decodeUnknown(schema, { errors: "all" }) : (input) => validate(schema, input)
