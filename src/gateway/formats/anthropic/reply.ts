import * as Schema from "effect/Schema"
import { writtenArguments } from "../../../core/toolArguments.js"
import { stringifyExact } from "../../../internal/exactJson.js"
import { isJsonObject, type JsonObject, parseJson } from "../../../internal/json.js"
import type * as Message from "../../../core/Message.js"
import type { Response } from "../../../core/Response.js"
import { withWarnings } from "../../../policies/wrap.js"
import type { Rejection } from "../../rejection.js"
import { encodeTurn, callsWithTurnData } from "../../turnData.js"
import { Dollars, frame, Notes, notesOf, type ReplyMeta, type Writer } from "../format.js"
import { type ProviderUse, usesOf, webCitations } from "../providerUse.js"
import { type Block, citationOf, citedBlocks, serverToolBlocks } from "./serverTools.js"

const Usage = Schema.Struct({
  input_tokens: Schema.Number,
  cache_read_input_tokens: Schema.Number,
  cache_creation_input_tokens: Schema.Number,
  output_tokens: Schema.Number,
  cost: Dollars
})

const StopReason = Schema.Literal("end_turn", "tool_use", "max_tokens", "stop_sequence", "pause_turn", "refusal")

export const Reply = Schema.Struct({
  id: Schema.String,
  type: Schema.Literal("message"),
  role: Schema.Literal("assistant"),
  model: Schema.String,
  content: Schema.Array(Schema.Struct({ type: Schema.String })),
  stop_reason: StopReason,
  stop_sequence: Schema.Null,
  usage: Usage,
  switchyard: Notes
})

export const ErrorBody = Schema.Struct({
  type: Schema.Literal("error"),
  error: Schema.Struct({ type: Schema.String, message: Schema.String })
})

const ERROR_TYPES: Readonly<Record<number, string>> = {
  401: "authentication_error",
  402: "billing_error",
  403: "permission_error",
  404: "not_found_error",
  413: "request_too_large",
  429: "rate_limit_error",
  504: "timeout_error",
  529: "overloaded_error"
}

/** Claude Code compacts its history when an error begins with these words. */
const TOO_LONG = "prompt is too long"

export const errorBody = ({ status, code, message }: Rejection): typeof ErrorBody.Type => ({
  type: "error",
  error: {
    type: ERROR_TYPES[status] ?? (status < 500 ? "invalid_request_error" : "api_error"),
    message: code === "context_length_exceeded" && !message.includes(TOO_LONG) ? `${TOO_LONG}: ${message}` : message
  }
})

/** Clients keep a thinking block only if it has a signature. This one is used when the turn data travels elsewhere. */
const PLACEHOLDER_SIGNATURE = "c3dpdGNoeWFyZA=="

const stopReasonOf = ({ stopReason, rawStopReason, toolCalls, message }: Response): typeof StopReason.Type => {
  if (message.paused) return rawStopReason === "pause_turn" ? rawStopReason : "max_tokens"
  if (stopReason === "other" || (stopReason === "tool_use" && toolCalls.length === 0)) return "end_turn"
  return stopReason === "end_turn" && rawStopReason === "stop_sequence" ? rawStopReason : stopReason
}

/** This format has arguments as JSON inside the body, so an integer beyond 2^53 comes back rounded. */
const rounded = (part: Message.Part): Message.Part => {
  if (part.type !== "toolCall" || part.largeIntegers === undefined) return part
  const parsed = parseJson(stringifyExact(writtenArguments(part)))
  return isJsonObject(parsed) ? { ...part, arguments: parsed } : part
}

/**
 * The parts of a reply that are known only once it has ended. Invalid tool calls are left out with a warning, since a
 * `tool_use` block cannot hold arguments that are not JSON.
 */
const endOf = (response: Response) => {
  const { message, usage, cost, reasoning, invalidToolCalls, rawStopReason } = response
  const turn: Message.Assistant = { ...message, parts: message.parts.filter(({ type }) => type !== "invalidToolCall") }
  const always = turn.parts.some((part) => "largeIntegers" in part)
  const calls = callsWithTurnData(turn, { always, returned: { ...turn, parts: turn.parts.map(rounded) } }).map(
    (call) => ({ type: "tool_use", id: call.id, name: call.name, input: writtenArguments(call) })
  )
  const hasMore = reasoning !== "" || response.providerToolCalls !== undefined || rawStopReason === "pause_turn"
  const dropped = invalidToolCalls.map(({ name, reason }) => `A call to "${name}" was left out. ${reason}`)
  return {
    calls,
    /** The turn data of a turn with thinking or a provider's tools, but no tool call whose id could carry it. */
    turnData: calls.length === 0 && hasMore ? encodeTurn(turn) : undefined,
    stop: { stop_reason: stopReasonOf(response), stop_sequence: null },
    totals: {
      usage: {
        input_tokens: usage.inputTokens,
        cache_read_input_tokens: usage.cacheReadTokens,
        cache_creation_input_tokens: usage.cacheWriteTokens,
        output_tokens: usage.outputTokens,
        cost: cost?.total ?? null
      },
      switchyard: notesOf(withWarnings(response, dropped), () => false)
    }
  }
}

const event = (type: string, fields?: JsonObject): string => `event: ${type}\n${frame({ type, ...fields })}`

const TEXT = { type: "text", text: "" }
const THINKING = { type: "thinking", thinking: "", signature: "" }

/** Numbers the blocks of a stream, and keeps one open at a time. */
class Blocks {
  #index = -1
  #open: string | undefined

  get open(): string | undefined {
    return this.#open
  }

  start(block: Block): string {
    const ended = this.stop()
    this.#open = block.type
    return ended + event("content_block_start", { index: ++this.#index, content_block: block })
  }

  /** Adds to the open block, or to `empty` as a new one where another kind is open. */
  append(empty: Block, delta: JsonObject): string {
    return (this.#open === empty.type ? "" : this.start(empty)) + this.#delta(delta)
  }

  /** A block whose input follows it as a delta. */
  call(block: Block): string {
    const partial_json = stringifyExact(block.input)
    return this.start({ ...block, input: {} }) + this.#delta({ type: "input_json_delta", partial_json })
  }

  stop(): string {
    const open = this.#open
    this.#open = undefined
    if (open === undefined) return ""
    const signature =
      open === "thinking" ? this.#delta({ type: "signature_delta", signature: PLACEHOLDER_SIGNATURE }) : ""
    return signature + event("content_block_stop", { index: this.#index })
  }

  #delta(delta: JsonObject): string {
    return event("content_block_delta", { index: this.#index, delta })
  }
}

export interface Asked {
  readonly model: string
  /** The client has asked for thinking, so it expects a thinking block. */
  readonly thinks: boolean
}

export const writer = ({ model, thinks }: Asked, meta: ReplyMeta): Writer => {
  const head = { id: `msg_${meta.id}`, type: "message", role: "assistant", model } as const
  const blocks = new Blocks()
  let usesWritten = 0
  const blocksOf = (use: ProviderUse) => serverToolBlocks(use, `srvtoolu_${meta.id}${usesWritten++}`)
  const text = (delta: string): string => blocks.append(TEXT, { type: "text_delta", text: delta })
  const reasoning = (thinking: string): string => blocks.append(THINKING, { type: "thinking_delta", thinking })
  const providerUse = (use: ProviderUse): string => {
    const pair = blocksOf(use)
    return pair ? blocks.call(pair.call) + blocks.start(pair.result) + blocks.stop() : ""
  }
  return {
    whole: (response): typeof Reply.Type => {
      const { calls, turnData, stop, totals } = endOf(response)
      const { reasoning: thinking } = response
      const signature = turnData ?? PLACEHOLDER_SIGNATURE
      const content: ReadonlyArray<Block> = [
        ...(thinking === "" ? [] : [{ type: "thinking", thinking, signature }]),
        ...(thinking !== "" || turnData === undefined ? [] : [{ type: "redacted_thinking", data: turnData }]),
        ...usesOf(response).flatMap((use) => Object.values(blocksOf(use) ?? {})),
        ...citedBlocks(response.content, webCitations(response)),
        ...calls
      ]
      return { ...head, content, ...stop, ...totals }
    },
    opening: () =>
      event("message_start", {
        message: {
          ...head,
          content: [],
          stop_reason: null,
          stop_sequence: null,
          usage: { input_tokens: 0, output_tokens: 0 }
        }
      }),
    // Anthropic's SDKs drop a ping before the client sees it, so an empty delta goes with it.
    keepAlive: () =>
      event("ping") + ((blocks.open ?? (thinks ? "thinking" : "text")) === "text" ? text : reasoning)(""),
    text,
    reasoning,
    providerUse,
    closing: (response, uses) => {
      const { calls, turnData, stop, totals } = endOf(response)
      return [
        // Citations are known only now, so they all go to the last block of text.
        ...webCitations(response).map((cited) =>
          blocks.append(TEXT, { type: "citations_delta", citation: citationOf(cited) })
        ),
        ...uses.map(providerUse),
        ...calls.map((call) => blocks.call(call)),
        // The thinking block was closed before the turn data was known, so the data gets a block of its own.
        turnData === undefined ? "" : blocks.start({ type: "redacted_thinking", data: turnData }),
        blocks.stop(),
        event("message_delta", { delta: stop, ...totals }),
        event("message_stop")
      ].join("")
    },
    failure: (rejection) => event("error", errorBody(rejection))
  }
}
