import type * as Effect from "effect/Effect"
import * as Schema from "effect/Schema"
import type * as AST from "effect/SchemaAST"
import * as SchemaIssue from "effect/SchemaIssue"
import * as SchemaParser from "effect/SchemaParser"
import * as Either from "./Either.js"

export type { Issue as ParseIssue } from "effect/SchemaIssue"

/** Effect 4's JSON Schema describes the JSON codec of a Schema, so that is what must read a model's answer. */
export const decodeUnknown = <A, I, R>(
  schema: Schema.Codec<A, I, R>,
  options?: AST.ParseOptions
): ((value: unknown) => Effect.Effect<A, SchemaIssue.Issue, R>) =>
  SchemaParser.decodeUnknownEffect(Schema.toCodecJson(schema), options)

type Decoder<A> = (value: unknown) => Either.Either<A, SchemaIssue.Issue>

export const decodeUnknownEither = <A, I>(schema: Schema.Codec<A, I>, options?: AST.ParseOptions): Decoder<A> => {
  const decode = SchemaParser.decodeUnknownResult(schema, options)
  return (value) => Either.fromResult(decode(value))
}

export const validateEither = <A, I>(schema: Schema.Codec<A, I>, options?: AST.ParseOptions): Decoder<A> =>
  decodeUnknownEither(Schema.toType(schema), options)

const format = SchemaIssue.makeFormatterStandardSchemaV1()

/** The JSON codec of `Schema.Number` also takes these three as strings, which no model should be told to write. */
const NOT_FINITE = /(number \| )?"Infinity" \| "-Infinity" \| "NaN"/

export const ArrayFormatter = {
  formatIssueSync: (issue: SchemaIssue.Issue): Array<{ message: string; path: ReadonlyArray<unknown> }> =>
    format(issue).issues.map(({ message, path = [] }) => ({ message: message.replace(NOT_FINITE, "number"), path }))
}
