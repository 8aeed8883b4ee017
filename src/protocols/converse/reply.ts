import type { StopReason } from "../../core/Response.js"
import { makeUsage } from "../../core/spending.js"
import { isJsonObject, type JsonObject } from "../../internal/json.js"
import type { Decoder } from "../protocol.js"
import { errorInReply } from "../reply/classify.js"
import type { Billed, ReplyBuilder } from "../reply/replyBuilder.js"
import { filled } from "../reply/wire.js"
import { Block } from "./blocks.js"
import * as Wire from "./wire.js"

const STOP_REASONS = new Map<string, StopReason>([
  ["end_turn", "end_turn"],
  ["stop_sequence", "end_turn"],
  ["tool_use", "tool_use"],
  ["max_tokens", "max_tokens"],
  ["model_context_window_exceeded", "max_tokens"],
  ["guardrail_intervened", "refusal"],
  ["content_filtered", "refusal"],
  ["refusal", "refusal"]
])

/** Unlike OpenAI's count, `inputTokens` already leaves out what was read from or written to the cache. */
const bill = (usage: Wire.Usage): Billed => ({
  usage: makeUsage({
    inputTokens: usage.inputTokens ?? 0,
    cacheReadTokens: usage.cacheReadInputTokens ?? 0,
    cacheWriteTokens: usage.cacheWriteInputTokens ?? 0,
    outputTokens: usage.outputTokens ?? 0
  }),
  longWriteTokens: usage.cacheDetails?.find(({ ttl }) => ttl === "1h")?.inputTokens ?? 0
})

/** Feeds a block of a whole reply through the steps of a streamed one. */
const addWholeBlock = (reply: ReplyBuilder, raw: JsonObject): void => {
  const { text, toolUse, reasoningContent, citationsContent } = Wire.block(raw)
  const block = new Block(reply)
  if (toolUse != null) block.startCall(toolUse)
  else if (text != null) block.add({ text })
  else if (reasoningContent != null)
    block.add({ reasoningContent: { ...reasoningContent, ...reasoningContent.reasoningText } })
  else if (citationsContent != null) {
    for (const piece of citationsContent.content ?? []) block.add(piece)
    for (const citation of citationsContent.citations ?? []) block.add({ citation })
  } else if (Object.values(raw).some(isJsonObject)) reply.keep(raw)
  block.stop()
}

/** An exception has a frame of its own kind, but a gateway that rewrites the stream passes it on as an event. */
const rejectException = (data: JsonObject): void => {
  for (const [type, fields] of Object.entries(data)) {
    if (type.endsWith("Exception") && isJsonObject(fields)) throw errorInReply({ type, ...fields })
  }
}

export const decoder = (reply: ReplyBuilder): Decoder => {
  const blocks = new Map<number, Block>()

  const blockAt = (index: number): Block => {
    const block = blocks.get(index) ?? new Block(reply)
    blocks.set(index, block)
    return block
  }

  const close = (index: number): void => {
    blocks.get(index)?.stop()
    blocks.delete(index)
  }

  const stop = (reason: string): void => {
    reply.stop(reason, STOP_REASONS)
    reply.callsRejected = reason.startsWith("malformed_")
    reply.progress = "finishing"
  }

  const describe = ({ usage, serviceTier, trace }: Wire.Metadata): void => {
    if (usage != null) reply.billed = [bill(usage)]
    reply.serviceTier ??= filled(serviceTier?.type)
    reply.model ??= filled(trace?.promptRouter?.invokedModelId)
  }

  return {
    whole: (body) => {
      const response = Wire.response(body)
      for (const block of response.output.message?.content ?? []) addWholeBlock(reply, block)
      stop(response.stopReason ?? "")
      describe(response)
    },
    event: (data) => {
      const { contentBlockDelta, contentBlockStart, contentBlockStop, messageStop, metadata } = Wire.event(data)
      if (contentBlockDelta) blockAt(contentBlockDelta.contentBlockIndex ?? 0).add(contentBlockDelta.delta ?? {})
      else if (contentBlockStart) {
        const { toolUse, toolResult, ...other } = contentBlockStart.start ?? {}
        const index = contentBlockStart.contentBlockIndex ?? 0
        close(index)
        if (toolUse) blockAt(index).startCall(toolUse)
        else if (toolResult) blockAt(index).startServerResult(toolResult)
        else for (const kind of Object.keys(other)) reply.warn(`A streamed block of the kind "${kind}" was left out.`)
      } else if (contentBlockStop) close(contentBlockStop.contentBlockIndex ?? 0)
      else if (messageStop) stop(messageStop.stopReason ?? "")
      else if (metadata) describe(metadata)
      else {
        rejectException(data)
        return "messageStart" in data
      }
      // The usage has an event of its own, which comes after `messageStop`.
      if (reply.progress === "finishing" && reply.billed.length > 0) reply.progress = "finished"
      return true
    },
    flush: () => [...blocks.keys()].forEach(close)
  }
}
