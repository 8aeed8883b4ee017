import type { JsonObject } from "../../internal/json.js"
import type { StopReason } from "../../core/Response.js"
import { makeUsage } from "../../core/spending.js"
import { CallError } from "../callError.js"
import { errorInReply } from "../reply/classify.js"
import { noteStatedCost } from "../reply/openAi.js"
import type { Decoder } from "../protocol.js"
import type { Billed, ReplyBuilder, TextDraft } from "../reply/replyBuilder.js"
import { filled, latest } from "../reply/wire.js"
import { Calls } from "./calls.js"
import { ServerTools } from "./grounding.js"
import { ThinkTags } from "./thinkTags.js"
import * as Wire from "./wire.js"

const STOP_REASONS = new Map<string, StopReason>([
  ["", "end_turn"],
  ["stop", "end_turn"],
  ["eos", "end_turn"],
  ["end_turn", "end_turn"],
  ["tool_calls", "tool_use"],
  ["function_call", "tool_use"],
  ["length", "max_tokens"],
  ["model_length", "max_tokens"],
  ["max_tokens", "max_tokens"],
  ["model_context_window_exceeded", "max_tokens"],
  ["content_filter", "refusal"],
  ["sensitive", "refusal"]
])
/** Finish reasons with which OpenRouter, DeepSeek and others break off a reply. */
const BROKEN_OFF = new Set(["error", "network_error", "insufficient_system_resource"])

const bill = (usage: Wire.Usage): Billed => {
  const prompt = usage.prompt_tokens ?? 0
  const { cached_tokens: standard, cache_write_tokens: written } = usage.prompt_tokens_details ?? {}
  const read = Math.max(
    ...[standard, usage.cached_tokens, usage.prompt_cache_hit_tokens, usage.num_cached_tokens].map((n) => n ?? 0)
  )
  const completion = usage.completion_tokens ?? 0
  // xAI and Google leave reasoning out of the completion count, but not out of the total.
  const outputTokens = Math.max(completion, (usage.total_tokens ?? 0) - prompt)
  return {
    usage: makeUsage({
      inputTokens: Math.max(0, prompt - read - (written ?? 0)),
      cacheReadTokens: read,
      cacheWriteTokens: written ?? 0,
      outputTokens,
      reasoningTokens: Math.min(
        outputTokens,
        usage.completion_tokens_details?.reasoning_tokens ?? outputTokens - completion
      )
    }),
    media: {
      audioInput: usage.prompt_tokens_details?.audio_tokens,
      audioOutput: usage.completion_tokens_details?.audio_tokens,
      imageOutput: usage.completion_tokens_details?.image_tokens
    }
  }
}

const textIn = ({ text, summary }: JsonObject): string =>
  typeof text === "string" ? text : typeof summary === "string" ? summary : ""

/** OpenRouter streams each entry of `reasoning_details` in fragments, and wants the whole entries back. */
const addDetail = (details: Array<JsonObject>, detail: JsonObject): void => {
  const last = details.at(-1)
  const field = detail.type === "reasoning.text" ? "text" : detail.type === "reasoning.summary" ? "summary" : undefined
  if (
    last === undefined ||
    field === undefined ||
    last.type !== detail.type ||
    last.index !== detail.index ||
    last.signature
  ) {
    details.push(detail)
  } else details[details.length - 1] = { ...latest(last, detail), [field]: textIn(last) + textIn(detail) }
}

export const decoder = (reply: ReplyBuilder): Decoder => {
  const calls = new Calls(reply)
  const tools = new ServerTools(reply)
  const details: Array<JsonObject> = []
  let text: TextDraft | undefined
  let reasoning: TextDraft | undefined
  let usage: Wire.Usage | undefined
  let extraContent: unknown
  let refused = false

  const say = (delta: string | null | undefined): void => {
    if (delta != null && delta !== "") reply.append((text ??= reply.open("text")), delta)
  }
  /** The field is kept with the reasoning, since it must go back in the same one. */
  const think = (delta: string | undefined, field: string): void => {
    if (delta !== undefined && delta !== "") reply.append((reasoning ??= reply.open("reasoning", { field })), delta)
  }
  const tags = new ThinkTags({ content: say, reasoning: (delta) => think(delta, "think") })

  const addPiece = ({ text: words, refusal, thinking }: Wire.Piece): void => {
    think(typeof thinking === "string" ? thinking : thinking?.map((piece) => piece.text ?? "").join(""), "thinking")
    say(words ?? refusal)
  }

  const addReasoning = (delta: Wire.Delta, whole: boolean): void => {
    const named = filled(delta.reasoning_content, typeof delta.reasoning === "string" ? delta.reasoning : undefined)
    if (named !== undefined) think(named, named === delta.reasoning_content ? "reasoning_content" : "reasoning")
    for (const detail of delta.reasoning_details ?? []) {
      if (named === undefined) think(textIn(detail), "reasoning")
      if (whole) details.push(detail)
      else addDetail(details, detail)
    }
  }

  const addDelta = (delta: Wire.Delta, whole: boolean): void => {
    addReasoning(delta, whole)
    if (typeof delta.content === "string") tags.push(delta.content)
    else delta.content?.forEach(addPiece)
    refused ||= filled(delta.refusal) !== undefined
    say(delta.refusal)
    if (delta.content == null) say(delta.audio?.transcript)
    if (delta.annotations ?? delta.images ?? delta.executed_tools) tools.addDelta(delta)
    extraContent = delta.extra_content ?? extraContent
    for (const fragment of delta.tool_calls ?? []) calls.add(fragment, whole)
  }

  const count = (update: Wire.Usage | null | undefined): void => {
    if (update == null) return
    usage = latest(usage, update)
    if (usage.prompt_tokens != null || usage.completion_tokens != null) reply.billed = [bill(usage)]
    noteStatedCost(reply, usage)
  }

  const addChunk = (chunk: Wire.Chunk, whole: boolean): void => {
    reply.id ??= filled(chunk.id)
    reply.model ??= filled(chunk.model)
    reply.serviceTier ??= filled(chunk.service_tier)
    const choice = chunk.choices?.find(({ index }) => whole || (index ?? 0) === 0)
    if (chunk.search_results ?? chunk.citations) tools.addEnvelope(chunk)
    if (choice?.delta) addDelta(choice.delta, whole)
    count(chunk.usage ?? choice?.usage ?? chunk.x_groq?.usage)
    if (choice?.error) throw errorInReply(choice.error)

    const reason = filled(choice?.finish_reason)
    if (reason !== undefined) {
      if (BROKEN_OFF.has(reason)) throw errorInReply({ message: `The provider broke off the reply (${reason}).` })
      // Z.ai reports a prompt that does not fit by this finish reason alone, with status 200.
      if (
        reason === "model_context_window_exceeded" &&
        text === undefined &&
        reasoning === undefined &&
        calls.isEmpty
      ) {
        throw new CallError("ContextOverflowError", `The prompt does not fit the model's window (${reason}).`)
      }
      reply.stop(reason, STOP_REASONS)
      reply.progress = "finishing"
    } else if (reply.progress === "finishing" && choice === undefined && chunk.usage) reply.progress = "finished"
  }

  reply.stop("", STOP_REASONS)
  return {
    whole: (body) => {
      const { choices, ...envelope } = Wire.completion(body)
      addChunk({ ...envelope, choices: [{ ...choices[0], delta: choices[0].message ?? null }] }, true)
    },
    event: (data) => {
      addChunk(Wire.chunk(data), false)
      return "choices" in data
    },
    // Snowflake names no finish reason, but a server that counted the tokens has finished. `[DONE]` alone proves
    // nothing, since proxies add it to a stream that was cut.
    done: () => {
      if (reply.progress === "finishing" || usage !== undefined) reply.progress = "finished"
    },
    flush: () => {
      tags.flush()
      calls.flush()
      tools.flush(usage)
      if (details.length > 0) reply.keep({ reasoning_details: details })
      if (extraContent != null) reply.keep({ extra_content: extraContent })
      if (refused) reply.stopReason = "refusal"
    }
  }
}
