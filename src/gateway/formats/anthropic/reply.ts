import * as Schema from "effect/Schema"
import type { JsonObject } from "../../../internal/json.js"
import type * as Message from "../../../core/Message.js"
import type { Response } from "../../../core/Response.js"
import { withWarnings } from "../../../policies/wrap.js"
import type { Rejection } from "../../rejection.js"
import { encodeTurn, callsWithTurnData } from "../../turnData.js"
import { Dollars, frame, Notes, notesOf, type ReplyMeta, type Writer } from "../format.js"
import { AssistantBlock } from "./messages.js"

type Block = typeof AssistantBlock.Type

const Usage = Schema.Struct({
  input_tokens: Schema.Number,
  cache_read_input_tokens: Schema.Number,
  cache_creation_input_tokens: Schema.Number,
  output_tokens: Schema.Number,
  cost: Dollars
})

const StopReason = Schema.Literal("end_turn", "tool_use", "max_tokens", "stop_sequence", "refusal")

export const Reply = Schema.Struct({
  id: Schema.String,
  type: Schema.Literal("message"),
  role: Schema.Literal("assistant"),
  model: Schema.String,
  content: Schema.Array(AssistantBlock),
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

export const errorBody = ({ status, message }: Rejection): typeof ErrorBody.Type => ({
  type: "error",
  error: { type: ERROR_TYPES[status] ?? (status < 500 ? "invalid_request_error" : "api_error"), message }
})

/** Clients keep a thinking block only if it has a signature. This one is used when the turn data travels elsewhere. */
const PLACEHOLDER_SIGNATURE = "c3dpdGNoeWFyZA=="

const stopReasonOf = ({ stopReason, rawStopReason, toolCalls, message }: Response): typeof StopReason.Type => {
  if (message.paused) return "max_tokens"
  if (stopReason === "other" || (stopReason === "tool_use" && toolCalls.length === 0)) return "end_turn"
  return stopReason === "end_turn" && rawStopReason === "stop_sequence" ? rawStopReason : stopReason
}

/**
 * The parts of a reply that are known only once it has ended. Invalid tool calls are left out with a warning, since a
 * `tool_use` block cannot hold arguments that are not JSON.
 */
const endOf = (response: Response) => {
  const { message, usage, cost, reasoning, invalidToolCalls } = response
  const turn: Message.Assistant = { ...message, parts: message.parts.filter(({ type }) => type !== "invalidToolCall") }
  const calls = callsWithTurnData(turn).flatMap((call) =>
    call.type === "toolCall" ? [{ type: "tool_use" as const, id: call.id, name: call.name, input: call.arguments }] : []
  )
  const dropped = invalidToolCalls.map(({ name, reason }) => `A call to "${name}" was left out. ${reason}`)
  return {
    calls,
    /** The turn data of a turn that has thinking but no tool call whose id could carry it. */
    turnData: calls.length === 0 && reasoning !== "" ? encodeTurn(turn) : undefined,
    stop: { stop_reason: stopReasonOf(response), stop_sequence: null },
    totals: {
      usage: {
        input_tokens: usage.inputTokens,
        cache_read_input_tokens: usage.cacheReadTokens,
        cache_creation_input_tokens: usage.cacheWriteTokens,
        output_tokens: usage.outputTokens,
        cost: cost?.total ?? null
      },
      switchyard: notesOf(withWarnings(response, dropped))
    }
  }
}

const event = (type: string, fields?: JsonObject): string => `event: ${type}\n${frame({ type, ...fields })}`

/** Numbers the blocks of a stream, and keeps one open at a time. */
class Blocks {
  #index = -1
  #open: Block["type"] | undefined

  start(block: Block): string {
    const ended = this.stop()
    this.#open = block.type
    return ended + event("content_block_start", { index: ++this.#index, content_block: block })
  }

  /** Adds to the open block, or to `empty` as a new one where another kind is open. */
  append(empty: Block, delta: JsonObject): string {
    return (this.#open === empty.type ? "" : this.start(empty)) + this.#delta(delta)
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

export const writer = (model: string, meta: ReplyMeta): Writer => {
  const head = { id: `msg_${meta.id}`, type: "message", role: "assistant", model } as const
  const blocks = new Blocks()
  return {
    whole: (response): typeof Reply.Type => {
      const { calls, turnData = PLACEHOLDER_SIGNATURE, stop, totals } = endOf(response)
      const { reasoning: thinking, content: text } = response
      const thought: Array<Block> = thinking === "" ? [] : [{ type: "thinking", thinking, signature: turnData }]
      const said: Array<Block> = text === "" ? [] : [{ type: "text", text }]
      return { ...head, content: [...thought, ...said, ...calls], ...stop, ...totals }
    },
    opening: event("message_start", {
      message: {
        ...head,
        content: [],
        stop_reason: null,
        stop_sequence: null,
        usage: { input_tokens: 0, output_tokens: 0 }
      }
    }),
    keepAlive: event("ping"),
    text: (text) => blocks.append({ type: "text", text: "" }, { type: "text_delta", text }),
    reasoning: (thinking) =>
      blocks.append({ type: "thinking", thinking: "", signature: "" }, { type: "thinking_delta", thinking }),
    closing: (response) => {
      const { calls, turnData, stop, totals } = endOf(response)
      return [
        ...calls.map((call) => {
          const empty = { ...call, input: {} }
          return (
            blocks.start(empty) +
            blocks.append(empty, { type: "input_json_delta", partial_json: JSON.stringify(call.input) })
          )
        }),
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
