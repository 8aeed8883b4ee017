import * as Either from "effect/Either"
import { isJsonObject, type JsonObject, messageOf } from "../internal/json.js"
import type { CallPart } from "./parts.js"

const parse = (raw: string): Either.Either<JsonObject, string> => {
  if (raw.trim() === "") return Either.right({})
  try {
    const value: unknown = JSON.parse(raw)
    // Some servers write `null` for a tool without parameters.
    if (value === null) return Either.right({})
    return isJsonObject(value) ? Either.right(value) : Either.left("The arguments are not a JSON object.")
  } catch (error) {
    return Either.left(`The arguments are cut off or not JSON: ${messageOf(error)}`)
  }
}

/** Makes a tool call from the JSON text of its arguments. Broken JSON is never repaired: it gives an invalid call. */
export const callFromText = (id: string, name: string, raw: string): CallPart =>
  Either.match(parse(raw), {
    onRight: (parsed) => ({ type: "toolCall", id, name, arguments: parsed }),
    onLeft: (reason) => ({ type: "invalidToolCall", id, name, raw, reason })
  })
