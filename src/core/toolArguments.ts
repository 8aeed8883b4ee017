import * as Either from "effect/Either"
import { type ExactJson, parseExactJson, withBigInts } from "../internal/exactJson.js"
import { isJsonObject, type JsonObject, messageOf } from "../internal/json.js"
import type { CallPart } from "./parts.js"

const parse = (raw: string): ExactJson => {
  if (raw.trim() === "") return { value: null, largeIntegers: [] }
  const parsed = parseExactJson(raw)
  // Some servers encode the arguments twice, which gives a string that holds the object.
  return typeof parsed.value === "string" && parsed.value.trimStart().startsWith("{") ? parse(parsed.value) : parsed
}

/** Makes a tool call from the JSON text of its arguments. Broken JSON is never repaired: it gives an invalid call. */
export const callFromText = (id: string, name: string, raw: string): CallPart => {
  const invalid = (reason: string): CallPart => ({ type: "invalidToolCall", id, name, raw, reason })
  return Either.match(Either.try({ try: () => parse(raw), catch: messageOf }), {
    onLeft: (reason) => invalid(`The arguments are cut off or not JSON: ${reason}`),
    onRight: ({ value, largeIntegers }) => {
      // Some servers write `null` for a tool without parameters.
      const input = value ?? {}
      return isJsonObject(input)
        ? { type: "toolCall", id, name, arguments: input, ...(largeIntegers.length > 0 && { largeIntegers }) }
        : invalid("The arguments are not a JSON object.")
    }
  })
}

/** What `callFromText` changed to make this call from `raw`. */
export const argumentWarnings = (call: CallPart, raw: string): ReadonlyArray<string> =>
  call.type === "invalidToolCall"
    ? []
    : [
        ...(raw.trimStart().startsWith('"') ? [`The arguments of "${call.name}" were encoded twice.`] : []),
        ...(call.largeIntegers ?? []).map(
          (at) =>
            `The argument ${at} of "${call.name}" is an integer beyond 2^53, so it is given as a string of digits.`
        )
      ]

/** The arguments as the model wrote them, to be written with `stringifyExact`. An invalid call has none. */
export const writtenArguments = (call: CallPart): JsonObject => {
  if (call.type === "invalidToolCall") return {}
  if (call.largeIntegers === undefined) return call.arguments
  const written = withBigInts({ value: call.arguments, largeIntegers: call.largeIntegers })
  return isJsonObject(written) ? written : call.arguments
}
