// What happens to a server's message before the SDK sees it. Left to itself, the SDK rounds large integers, and refuses
// a whole result over one tool or one block that it does not know. So it gets an empty result, which is always valid,
// with the text of the real one in `_meta`.
import * as Either from "effect/Either"
import * as Predicate from "effect/Predicate"
import { parseExactJson, stringifyExact, withBigInts } from "../../internal/exactJson.js"
import { isJsonObject, type JsonObject, parseJson } from "../../internal/json.js"

const ORIGINAL = "effect-switchyard/original"
const LOST = "effect-switchyard/lost"

/** Parses JSON with a `bigint` for each integer beyond 2^53, and gives `undefined` if the text is not valid. */
export const parseExact = (text: string): unknown =>
  Either.getOrUndefined(Either.try(() => withBigInts(parseExactJson(text))))

const shield = (message: JsonObject): JsonObject => {
  const { result } = message
  if (!isJsonObject(result) || !["tools", "content", "structuredContent"].some((key) => key in result)) return message
  const empty = { tools: [], content: [], ttlMs: 0, cacheScope: "private" }
  return {
    ...message,
    result: { ...empty, resultType: result.resultType, _meta: { [ORIGINAL]: stringifyExact(result) } }
  }
}

/** The messages in a text, ready for the SDK. Anything else, such as a line of a log, gives none. */
export const messagesIn = (text: string): ReadonlyArray<JsonObject> =>
  [parseExact(text)]
    .flat()
    .filter(isJsonObject)
    .filter((message) => "jsonrpc" in message)
    .map((message) => parseJson(stringifyExact(shield(message))))
    .filter(isJsonObject)

/** A result as the server sent it, read with `parse`. */
export const originalOf = (result: unknown, parse: (text: string) => unknown): JsonObject => {
  const text = isJsonObject(result) && isJsonObject(result._meta) ? result._meta[ORIGINAL] : undefined
  const original = typeof text === "string" ? parse(text) : result
  return isJsonObject(original) ? original : {}
}

/** Takes the place of an answer that can no longer come, for which the SDK would wait for ever. */
export const lostAnswer = (id: unknown, reason: string): JsonObject => ({
  jsonrpc: "2.0",
  id,
  error: { code: -32000, message: reason, data: { [LOST]: reason } }
})

/** The reason, if the SDK's error comes from a `lostAnswer`. */
export const reasonLost = (error: unknown): string | undefined => {
  const reason = Predicate.hasProperty(error, "data") && isJsonObject(error.data) ? error.data[LOST] : undefined
  return typeof reason === "string" ? reason : undefined
}

export const tooLarge = (maxBytes: number): string => `a message is larger than ${maxBytes} bytes (maxMessageBytes)`
