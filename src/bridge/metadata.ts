import * as Schema from "effect/Schema"
import { Response } from "../core/Response.js"
import { isJsonObject, type JsonObject } from "../internal/json.js"

/**
 * What a `Response` says beside the answer itself: who answered, the cost, the warnings and the rest. It is plain JSON,
 * and lies under `switchyard` in the metadata of the finish part.
 *
 * @since 0.2.0
 */
export type Metadata = Omit<Response, "content" | "reasoning" | "toolCalls" | "invalidToolCalls" | "files" | "message">

export const metadataOf = (response: Response): Metadata => {
  const { provider, model, stopReason, rawStopReason, usage, performance, warnings } = response
  const { cost, contextTokens, sources, citations, providerToolCalls } = response
  return {
    ...{ provider, model, stopReason, rawStopReason, usage, performance, warnings },
    ...(cost && { cost }),
    ...(contextTokens !== undefined && { contextTokens }),
    ...(sources && { sources }),
    ...(citations && { citations }),
    ...(providerToolCalls && { providerToolCalls })
  }
}

const NO_ANSWER = {
  content: "",
  reasoning: "",
  toolCalls: [],
  invalidToolCalls: [],
  message: { role: "assistant", parts: [] }
}

/**
 * Reads the cost, the warnings and the rest from `response.content`, or from the parts of a stream. It is `undefined`
 * if they have no finish part, or if that came from another `LanguageModel`.
 *
 * @since 0.2.0
 */
export const metadata = (
  parts: Iterable<{ readonly type: string; readonly metadata: JsonObject }>
): Metadata | undefined => {
  const found = Array.from(parts).findLast(({ type }) => type === "finish")?.metadata.switchyard
  const response: unknown = isJsonObject(found) && { ...found, ...NO_ANSWER }
  return Schema.is(Response)(response) ? metadataOf(response) : undefined
}
