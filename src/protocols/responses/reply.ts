import type { JsonObject } from "../../internal/json.js"
import type { StopReason } from "../../core/Response.js"
import { makeUsage } from "../../core/spending.js"
import { errorInReply } from "../reply/classify.js"
import { noteStatedCost } from "../reply/openAi.js"
import type { Decoder } from "../protocol.js"
import type { Billed, ReplyBuilder } from "../reply/replyBuilder.js"
import { DROPPED_REASONING } from "../warn.js"
import { filled } from "../reply/wire.js"
import { type Item, openItem } from "./items.js"
import * as Wire from "./wire.js"

const STOP_REASONS = new Map<string, StopReason>([
  ["completed", "end_turn"],
  ["max_output_tokens", "max_tokens"],
  ["max_tokens", "max_tokens"],
  ["content_filter", "refusal"]
])

const bill = (usage: Wire.Usage): Billed => {
  const details = usage.input_tokens_details
  const cacheReadTokens = details?.cached_tokens ?? 0
  const cacheWriteTokens = details?.cache_write_tokens ?? 0
  return {
    usage: makeUsage({
      inputTokens: Math.max(0, (usage.input_tokens ?? 0) - cacheReadTokens - cacheWriteTokens),
      cacheReadTokens,
      cacheWriteTokens,
      outputTokens: usage.output_tokens ?? 0,
      reasoningTokens: usage.output_tokens_details?.reasoning_tokens ?? 0
    }),
    longWriteTokens: details?.cache_write_tokens_details?.ttl_12h_tokens ?? 0
  }
}

/** OpenAI's own count of searches is better than ours, since it charges nothing for opening a page. */
const billTools = (reply: ReplyBuilder, { web_search, image_gen }: Wire.ToolUsage): void => {
  if (web_search?.num_requests) reply.grounding.uses.set("webSearch", web_search.num_requests)
  if (!image_gen?.output_tokens) return
  reply.imageTool = {
    usage: makeUsage({ inputTokens: image_gen.input_tokens ?? 0, outputTokens: image_gen.output_tokens }),
    media: { imageInput: image_gen.input_tokens_details?.image_tokens }
  }
}

export const decoder = (reply: ReplyBuilder): Decoder => {
  // Items are found by index where they can be, since GitHub Copilot gives an item a new id in every event.
  const byIndex = new Map<unknown, Item>()
  const byId = new Map<unknown, Item>()
  let refused = false
  const onRefusal = (): void => {
    refused = true
  }

  const lookUp = (table: Map<unknown, Item>, key: unknown, type: unknown): Item | undefined => {
    const item = key == null || key === "" ? undefined : table.get(key)
    return item?.type === type ? item : undefined
  }

  const open = (index: unknown, wire: JsonObject): Item => {
    const item = openItem(reply, wire, onRefusal)
    byIndex.set(index ?? "latest", item)
    byId.set(wire.call_id ?? wire.id, item).set(wire.id, item)
    return item
  }

  const itemFor = (index: unknown, wire: JsonObject): Item =>
    lookUp(byIndex, index, wire.type) ??
    lookUp(byId, wire.call_id ?? wire.id, wire.type) ??
    lookUp(byIndex, "latest", wire.type) ??
    open(index, wire)

  const addDelta = (data: JsonObject, type: string): void => {
    const event = Wire.deltaEvent(data)
    const known = lookUp(byIndex, event.output_index, type) ?? lookUp(byId, event.item_id, type)
    // Arguments alone do not say which tool they are for; the finished item will.
    const item =
      known ?? (type === "function_call" ? undefined : itemFor(event.output_index, { type, id: event.item_id }))
    item?.delta(event)
  }

  const describe = (response: Wire.Response): void => {
    reply.id ??= filled(response.id)
    reply.model = filled(response.model) ?? reply.model
    reply.serviceTier = filled(response.service_tier)
    if (response.usage == null) return
    reply.billed = [bill(response.usage)]
    noteStatedCost(reply, response.usage)
  }

  const finish = (response: Wire.Response, status: string): void => {
    describe(response)
    if (status === "failed") throw errorInReply(response.error ?? { message: "The response failed without a reason." })
    // The final list may be shorter than what was streamed, so its indexes count only after its ids.
    const streamed = byIndex.size > 0
    response.output?.forEach((wire, index) => {
      const known = streamed ? lookUp(byId, wire.call_id ?? wire.id, wire.type) : undefined
      ;(known ?? (streamed ? itemFor(index, wire) : openItem(reply, wire, onRefusal))).finish(wire)
    })
    if (response.tool_usage) billTools(reply, response.tool_usage)
    if ((response.input_transformations ?? []).length > 0) reply.warn(DROPPED_REASONING)
    reply.stop(filled(response.incomplete_details?.reason) ?? status, STOP_REASONS)
    if (refused) reply.stopReason = "refusal"
    reply.progress = "finished"
  }

  return {
    whole: (body) => {
      const response = Wire.wholeResponse(body)
      finish(response, response.status ?? "completed")
    },
    event: (data) => {
      switch (data.type) {
        case "response.output_text.delta":
        case "response.output_text.annotation.added":
          addDelta(data, "message")
          break
        case "response.refusal.delta":
          onRefusal()
          addDelta(data, "message")
          break
        case "response.reasoning_summary_text.delta":
        case "response.reasoning_text.delta":
        case "response.reasoning.delta":
          addDelta(data, "reasoning")
          break
        case "response.function_call_arguments.delta":
          addDelta(data, "function_call")
          break
        case "response.output_item.added": {
          const { output_index, item } = Wire.itemEvent(data)
          open(output_index, item)
          break
        }
        case "response.output_item.done": {
          const { output_index, item } = Wire.itemEvent(data)
          itemFor(output_index, item).finish(item)
          break
        }
        case "response.created":
          describe(Wire.responseEvent(data).response)
          break
        case "response.completed":
        case "response.incomplete":
        case "response.failed": {
          const { response } = Wire.responseEvent(data)
          const named = data.type.slice("response.".length)
          finish(response, named === "completed" ? (response.status ?? named) : named)
          break
        }
        default:
          return typeof data.type === "string" && data.type.startsWith("response.")
      }
      return true
    }
  }
}
