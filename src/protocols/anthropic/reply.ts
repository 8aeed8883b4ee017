import { isJsonObject, isList, type JsonObject, parseJson } from "../../internal/json.js"
import type { StopReason } from "../../core/Response.js"
import { makeUsage } from "../../core/spending.js"
import type { Decoder, DecodingCall } from "../protocol.js"
import type { Billed, ReplyBuilder } from "../reply/replyBuilder.js"
import { DROPPED_REASONING } from "../warn.js"
import { filled, latest } from "../reply/wire.js"
import { standingParts } from "./fallback.js"
import { ServerTools } from "./grounding.js"
import * as Wire from "./wire.js"

const STOP_REASONS = new Map<string, StopReason>([
  ["end_turn", "end_turn"],
  ["stop_sequence", "end_turn"],
  ["tool_use", "tool_use"],
  ["max_tokens", "max_tokens"],
  ["model_context_window_exceeded", "max_tokens"],
  ["refusal", "refusal"]
])

interface OpenBlock {
  readonly delta: (delta: Wire.Delta) => void
  readonly stop?: () => void
}

const openText = (reply: ReplyBuilder, block: JsonObject, tools: ServerTools): OpenBlock => {
  const { text, citations } = Wire.textBlock(block)
  const draft = reply.open("text", citations && citations.length > 0 ? { citations } : undefined)
  reply.append(draft, text)
  for (const citation of citations ?? []) tools.cite(draft.buffer, citation)
  return {
    delta: (delta) => {
      if (delta.type === "text_delta") reply.append(draft, delta.text)
      else if (delta.type === "citations_delta") {
        tools.cite(draft.buffer, delta.citation)
        draft.opaque = {
          citations: [...(isList(draft.opaque?.citations) ? draft.opaque.citations : []), delta.citation]
        }
      }
    }
  }
}

const openThinking = (reply: ReplyBuilder, block: JsonObject): OpenBlock => {
  const draft = reply.open("reasoning")
  let signature = ""
  const add = (read: Wire.Delta): void => {
    reply.append(draft, read.thinking)
    signature += read.signature ?? ""
    if (filled(read.signature) !== undefined) draft.opaque = { signature }
  }
  add(Wire.thinkingBlock(block))
  return { delta: add }
}

const openToolUse = (reply: ReplyBuilder, block: JsonObject): OpenBlock => {
  const { id, name, input, caller } = Wire.toolUseBlock(block)
  const call = reply.openCall(id, name ?? "", caller && caller.type !== "direct" ? { caller } : undefined)
  return {
    delta: (delta) => {
      if (delta.type === "input_json_delta") reply.appendArguments(call, delta.partial_json)
    },
    stop: () => {
      // A streamed block opens with `{}`, which stands for arguments that are still to come.
      const given = input != null && !(isJsonObject(input) && Object.keys(input).length === 0)
      if (call.buffer.text === "" && given) reply.appendArguments(call, reply.exact.textOf(input))
      reply.closeCall(call)
    }
  }
}

/** Redacted thinking, server-side tools, compaction, and whatever comes next. */
const openOpaque = (reply: ReplyBuilder, block: JsonObject, tools: ServerTools): OpenBlock => {
  const draft = reply.keep(block)
  let input = ""
  return {
    delta: (delta) => {
      if (delta.type === "input_json_delta") input += delta.partial_json ?? ""
      else {
        for (const [key, text] of Object.entries(delta)) {
          const sofar = draft.opaque[key]
          if (key === "type" || typeof text !== "string") continue
          draft.opaque = { ...draft.opaque, [key]: typeof sofar === "string" ? sofar + text : text }
        }
      }
    },
    stop: () => {
      if (input !== "") draft.opaque = { ...draft.opaque, input: parseJson(input) ?? {} }
      tools.add(draft.opaque)
    }
  }
}

const openBlock = (reply: ReplyBuilder, block: JsonObject, tools: ServerTools): OpenBlock => {
  switch (block.type) {
    case "text":
      return openText(reply, block, tools)
    case "thinking":
      return openThinking(reply, block)
    case "tool_use":
      return openToolUse(reply, block)
    case "fallback":
      reply.warn("The model declined and another took over. The first one's reasoning and tool calls were left out.")
      reply.standingParts = standingParts
      return openOpaque(reply, block, tools)
    default:
      return openOpaque(reply, block, tools)
  }
}

const bill = (counts: Wire.Iteration): Billed => ({
  usage: makeUsage({
    inputTokens: counts.input_tokens ?? 0,
    cacheReadTokens: counts.cache_read_input_tokens ?? 0,
    cacheWriteTokens: counts.cache_creation_input_tokens ?? 0,
    outputTokens: counts.output_tokens ?? 0,
    reasoningTokens: counts.output_tokens_details?.thinking_tokens ?? 0
  }),
  longWriteTokens: counts.cache_creation?.ephemeral_1h_input_tokens ?? 0,
  model: counts.model ?? undefined
})

/** Inference that is kept within the United States costs this much more. */
const US_FACTOR = 1.1

export const decoder = (reply: ReplyBuilder, call: DecodingCall): Decoder => {
  // A consumer may run a call as soon as it sees the event, and a later fallback block would be too late to stop it.
  reply.holdsCalls = call.extra?.fallbacks != null
  const blocks = new Map<number, OpenBlock>()
  const tools = new ServerTools(reply.grounding, call.messages)
  let usage: Wire.Usage | undefined
  let container: JsonObject | undefined

  const count = (update: Wire.Usage): void => {
    usage = latest(usage, update)
    const iterations = usage.iterations ?? []
    const serving = iterations.findLast(({ type }) => type === "fallback_message")?.model
    reply.model = serving ?? reply.model
    reply.priceFactor = usage.inference_geo === "us" ? US_FACTOR : 1
    reply.serviceTier = usage.speed === "fast" ? "fast" : filled(usage.service_tier)
    // The top-level counts leave out what compaction and an advisor model used.
    const apart = iterations.filter(({ type }) => type === "compaction" || type === "advisor_message")
    // They also leave out a model that declined, which is charged only if it had begun to write.
    const declined = iterations
      .filter((hop) => serving != null && !apart.includes(hop) && (hop.model ?? serving) !== serving)
      .map((hop): Billed => ({ ...bill(hop), waived: hop.output_tokens === 0 }))
    reply.billed = [bill(usage), ...apart.map(bill), ...declined]
    const searches = usage.server_tool_use?.web_search_requests ?? 0
    if (searches > 0) reply.grounding.uses.set("webSearch", searches)
    // The counts are sums over every time that the model was sampled, and only the last is the size of the context.
    const last = iterations.findLast(({ type }) => type === "message" || type === "fallback_message")
    if (last && iterations.length > 1) reply.contextTokens = bill(last).usage.totalTokens
  }

  const update = (message: Wire.Message): void => {
    reply.id ??= filled(message.id)
    reply.model ??= filled(message.model)
    for (const block of message.content ?? []) openBlock(reply, block, tools).stop?.()
    if (message.usage) count(message.usage)
    if (message.input_transformations?.some(({ type }) => type === "thinking_dropped")) reply.warn(DROPPED_REASONING)
    container = message.container ?? container
    const refusal = filled(message.stop_details?.explanation, message.stop_details?.category)
    if (refusal !== undefined) reply.warn(`The provider's reason for the refusal: ${refusal}`)
    if (message.stop_reason == null) return
    reply.stop(message.stop_reason, STOP_REASONS)
    reply.paused = message.stop_reason === "pause_turn"
  }

  const close = (index: number): void => {
    blocks.get(index)?.stop?.()
    blocks.delete(index)
  }

  return {
    whole: (body) => update(Wire.wholeMessage(body)),
    flush: () => {
      for (const index of [...blocks.keys()]) close(index)
      if (!reply.paused && reply.stopReason !== "tool_use") tools.abandon()
      if (container?.id != null) reply.keep({ ...container, type: "container" })
    },
    event: (data) => {
      switch (data.type) {
        case "content_block_delta": {
          const { index, delta }: { index?: number | null; delta: Wire.Delta } = Wire.blockDelta(data)
          // Some compatible servers send text without opening its block.
          if (delta.type === "text_delta" && !blocks.has(index ?? 0)) blocks.set(index ?? 0, openText(reply, {}, tools))
          blocks.get(index ?? 0)?.delta(delta)
          return true
        }
        case "content_block_start": {
          const { index, content_block } = Wire.blockStart(data)
          close(index ?? 0)
          blocks.set(index ?? 0, openBlock(reply, content_block, tools))
          return true
        }
        case "content_block_stop":
          close(Wire.blockStop(data).index ?? 0)
          return true
        case "message_start":
          update(Wire.messageStart(data).message)
          return true
        case "message_delta": {
          const { delta, usage: counts = null, input_transformations = null } = Wire.messageDelta(data)
          update({ ...delta, usage: counts, input_transformations })
          return true
        }
        case "message_stop":
          reply.progress = "finished"
          return true
        default:
          return data.type === "ping"
      }
    }
  }
}
