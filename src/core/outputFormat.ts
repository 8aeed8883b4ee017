import * as Effect from "effect/Effect"
import * as Either from "effect/Either"
import * as ParseResult from "effect/ParseResult"
import type * as Schema from "effect/Schema"
import { OutputError, RequestError } from "./EngineError.js"
import { explain, isJsonObject, messageOf } from "../internal/json.js"
import { fromAst, without } from "../internal/jsonSchema.js"
import * as Message from "./Message.js"
import type { Options } from "./options.js"
import type { Response } from "./Response.js"
import type { Spending } from "./spending.js"

/** How to ask a model for a value of a Schema, and how to read its answer. */
export interface OutputFormat<A, R> {
  readonly output: NonNullable<Options["output"]>
  /** The caller's value inside the JSON that the model writes. */
  readonly unwrap: (json: unknown) => unknown
  /** Fails with a reason that the model can act on. */
  readonly decode: (text: string) => Effect.Effect<A, string, R>
}

/** Models without a native JSON mode put a code fence, and sometimes a sentence, around their answer. */
const unfenced = (text: string): string =>
  text.trimStart().startsWith("{")
    ? text
    : text.slice(Math.max(0, text.indexOf("{")), text.lastIndexOf("}") + 1) || text

export const outputFormat = <A, I, R>(
  schema: Schema.Schema<A, I, R>
): Effect.Effect<OutputFormat<A, R>, RequestError> =>
  Effect.mapBoth(fromAst(schema.ast), {
    onFailure: (reason) => new RequestError({ message: `The output Schema has no JSON Schema: ${reason}` }),
    onSuccess: (json) => {
      // Providers take only an object at the root.
      const wrapped = json.type !== "object"
      const unwrap = (value: unknown): unknown => (wrapped && isJsonObject(value) ? value.value : value)
      const decode = ParseResult.decodeUnknown(schema, { errors: "all" })
      const wrapper = {
        type: "object",
        properties: { value: without(json, "$defs") },
        required: ["value"],
        additionalProperties: false,
        ...(json.$defs !== undefined && { $defs: json.$defs })
      }
      return {
        output: { schema: wrapped ? wrapper : json },
        unwrap,
        decode: (text) =>
          Effect.flatMap(
            Either.try({
              try: (): unknown => JSON.parse(wrapped && text.trimStart().startsWith("[") ? text : unfenced(text)),
              catch: (error) => `it is not JSON (${messageOf(error)})`
            }),
            (value) => Effect.mapError(decode(unwrap(value)), explain)
          )
      }
    }
  })

/** Repeats the schema, since some compatible servers ignore it in the request. */
export const correction = (reason: string, output: OutputFormat<unknown, never>["output"]): Message.Message =>
  Message.user(
    `That answer does not fit the schema: ${reason}\nAnswer again with JSON alone, of this schema: ${JSON.stringify(output.schema)}`
  )

/** Asking again mends neither a refusal nor an answer that ran into the output cap. */
export const isCorrectable = (response: Response): boolean =>
  response.stopReason !== "refusal" && response.stopReason !== "max_tokens"

export const outputError = (response: Response, reason: string, spending: Spending): OutputError => {
  const cause =
    response.stopReason === "refusal"
      ? "The model refused to answer."
      : response.stopReason === "max_tokens"
        ? "The answer was cut off at the output cap; raise maxTokens."
        : `The answer does not fit the schema: ${reason}`
  const { provider, model, content } = response
  return new OutputError({ message: cause, provider, model, text: content, usage: spending.usage, cost: spending.cost })
}
