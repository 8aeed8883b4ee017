// What the replies of OpenAI's two protocols have in common.
import { isJsonObject } from "../../internal/json.js"
import type { CallDraft } from "./replyBuilder.js"

/** Keeps the text of a call's arguments where writing them anew would not give it back. */
export const keepArgumentsText = (call: CallDraft): void => {
  if (/[\s\\]|\d{16}|\d\.\d|"\d+":/.test(call.buffer.text) && call.buffer.text.trimStart().startsWith("{")) {
    call.opaque = { ...call.opaque, arguments: call.buffer.text }
  }
}

const TICKS_PER_DOLLAR = 1e10

/** What OpenRouter or xAI say that they charged. With the caller's own key, OpenRouter's figure is its fee alone. */
export const statedCost = (usage: {
  readonly cost?: unknown
  readonly cost_in_usd_ticks?: unknown
  readonly is_byok?: unknown
  readonly cost_details?: unknown
}): number | undefined => {
  if (typeof usage.cost_in_usd_ticks === "number") return usage.cost_in_usd_ticks / TICKS_PER_DOLLAR
  if (typeof usage.cost !== "number") return undefined
  const upstream =
    usage.is_byok === true && isJsonObject(usage.cost_details) && usage.cost_details.upstream_inference_cost
  return usage.cost + (typeof upstream === "number" ? upstream : 0)
}
