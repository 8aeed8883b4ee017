// What the replies of OpenAI's two protocols have in common.
import { isJsonObject, type JsonObject } from "../../internal/json.js"
import type { TextBuffer } from "../../internal/textBuffer.js"
import { advance } from "./grounding.js"
import type { CallDraft, ReplyBuilder } from "./replyBuilder.js"

/** Keeps the text of a call's arguments where writing them anew would not give it back. */
export const keepArgumentsText = (call: CallDraft): void => {
  if (/[\s\\]|\d{16}|\d\.\d|"\d+":/.test(call.buffer.text) && call.buffer.text.trimStart().startsWith("{")) {
    call.opaque = { ...call.opaque, arguments: call.buffer.text }
  }
}

/**
 * Reads one annotation of the text in `buffer`, or of the whole answer. Offsets count code points. xAI and OpenRouter
 * often give none, or an empty span, and the page is then a source alone.
 */
export const addAnnotation = ({ grounding }: ReplyBuilder, annotation: JsonObject, buffer?: TextBuffer): void => {
  if (typeof annotation.type !== "string" || !annotation.type.endsWith("_citation")) return
  const fields = isJsonObject(annotation.url_citation) ? annotation.url_citation : annotation
  const cited = { url: fields.url, title: fields.title ?? fields.filename, quote: fields.content }
  // The citation of an uploaded file marks only the place after the words that rest on it.
  const { index, start_index: from = index, end_index: to = index } = fields
  if (typeof from !== "number" || typeof to !== "number" || (to <= from && index === undefined))
    return grounding.addSource(cited)
  grounding.cite(({ content, starts }) => {
    const start = advance(content, (buffer && starts.get(buffer)) ?? 0, from, () => 1)
    const end = advance(content, start, to - from, () => 1)
    return end > start || to === from ? { start, end } : undefined
  }, cited)
}

const TICKS_PER_DOLLAR = 1e10

interface StatedUsage {
  readonly cost?: unknown
  readonly cost_in_usd_ticks?: unknown
  readonly is_byok?: unknown
  readonly cost_details?: unknown
}

/** What OpenRouter or xAI say that they charged. With the caller's own key, OpenRouter's figure is its fee alone. */
const statedCost = (usage: StatedUsage): number | undefined => {
  if (typeof usage.cost_in_usd_ticks === "number") return usage.cost_in_usd_ticks / TICKS_PER_DOLLAR
  if (typeof usage.cost !== "number") return undefined
  const upstream =
    usage.is_byok === true && isJsonObject(usage.cost_details) && usage.cost_details.upstream_inference_cost
  return usage.cost + (typeof upstream === "number" ? upstream : 0)
}

/** Less than this is an error of rounding. */
const LEAST_FEE = 1e-5

/** OpenRouter names no fee for its tools, but what it charges beyond the tokens is one. */
const statedFees = ({ cost, cost_details: details, is_byok }: StatedUsage): number | undefined => {
  if (typeof cost !== "number" || !isJsonObject(details) || is_byok === true) return undefined
  const input = details.upstream_inference_prompt_cost ?? details.upstream_inference_input_cost
  const output = details.upstream_inference_completions_cost ?? details.upstream_inference_output_cost
  const beyond = typeof input === "number" && typeof output === "number" ? cost - input - output : 0
  return beyond > LEAST_FEE ? beyond : undefined
}

export const noteStatedCost = (reply: ReplyBuilder, usage: StatedUsage): void => {
  reply.statedCost = statedCost(usage)
  reply.statedFees = statedFees(usage)
}
