import * as Effect from "effect/Effect"
import * as Either from "effect/Either"
import { OutputError, RequestError } from "./EngineError.js"
import { explain, isJsonObject, messageOf } from "../internal/json.js"
import { without } from "../internal/jsonSchema.js"
import * as Message from "./Message.js"
import type { Options } from "./options.js"
import type { Response } from "./Response.js"
import type { Spending } from "./spending.js"
import { embeddedJson } from "../internal/embeddedJson.js"
import { parseExactJson } from "../internal/exactJson.js"
import { bundle, isBundled } from "../internal/jsonSchemaReferences.js"
import { type Decoded, decodeModelJson } from "./modelJson.js"
import { type AnySchema, decoderOf, jsonSchemaOf } from "./standardSchema.js"

/** How to ask a model for a value of a Schema, and how to read its answer. */
export interface OutputFormat<A, R> {
  readonly output: NonNullable<Options["output"]>
  /** The caller's value inside the JSON that the model writes. */
  readonly unwrap: (json: unknown) => unknown
  /** The value is a list, which some models write without the object that we put around it. */
  readonly isList: boolean
  /** Fails with a reason that the model can act on. */
  readonly decode: (text: string) => Effect.Effect<Decoded<A>, string, R>
}

/**
 * Models without a native JSON mode put a code fence and sentences around their answer, and those may quote other JSON.
 * The answer is the one piece that fits, or the one that stands alone if any piece does.
 */
export const findAnswer = <A, R>(
  text: string,
  decode: (json: unknown) => Effect.Effect<Decoded<A>, string, R>
): Effect.Effect<Decoded<A>, string, R> =>
  Effect.gen(function* () {
    const pieces = embeddedJson(text)
    const alone = pieces.filter(({ standsAlone }) => standsAlone)
    const fitting = new Map<string, Decoded<A>>()
    let failure = { length: -1, reason: "" }
    for (const { text: piece } of alone.length > 0 ? alone : pieces) {
      const outcome = yield* Either.try({
        try: () => parseExactJson(piece),
        catch: (error) => `it is not JSON (${messageOf(error)})`
      }).pipe(
        Effect.flatMap(({ value: json, largeIntegers }) =>
          Effect.map(decode(json), ({ value, changes }) => {
            const large = largeIntegers.map(
              (at) => `${at || "The value"} is an integer beyond 2^53, which was kept exact.`
            )
            fitting.set(JSON.stringify(json), { value, changes: [...large, ...changes] })
          })
        ),
        Effect.either
      )
      if (Either.isLeft(outcome) && piece.length > failure.length)
        failure = { length: piece.length, reason: outcome.left }
    }
    const [answer, other] = fitting.values()
    if (answer === undefined) return yield* Effect.fail(failure.reason)
    return other === undefined ? answer : yield* Effect.fail("it holds several different values; give only one")
  })

export const outputFormat = <A, I, R>(schema: AnySchema<A, I, R>): Effect.Effect<OutputFormat<A, R>, RequestError> =>
  Effect.mapBoth(jsonSchemaOf(schema), {
    onFailure: (reason) => new RequestError({ message: `The output Schema has no JSON Schema: ${reason}` }),
    onSuccess: (given) => {
      // Providers take only an object at the root.
      const wrapped = given.type !== "object"
      // A reference to the root would lead to the wrapper.
      const json = wrapped && !isBundled(given) ? bundle(given) : given
      const unwrap = (value: unknown): unknown => (wrapped && isJsonObject(value) ? value.value : value)
      const decoder = decoderOf(schema)
      const decode = (value: unknown): Effect.Effect<A, string, R> => Effect.mapError(decoder(value), explain)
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
        isList: given.type === "array",
        decode: (text) =>
          findAnswer(text, (value) =>
            decodeModelJson(isJsonObject(value) && "value" in value ? unwrap(value) : value, json, decode)
          )
      }
    }
  })

export const answerWarnings = ({ changes }: Decoded<unknown>): ReadonlyArray<string> =>
  changes.map((change) => `In the answer: ${change}`)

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
