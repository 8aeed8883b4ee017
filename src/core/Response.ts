/**
 * What every model call returns, whichever provider answered.
 *
 * @since 0.1.0
 */
import * as Schema from "effect/Schema"
import { JsonObject, optional } from "../internal/json.js"
import { Attachment } from "./attachment.js"
import * as Message from "./Message.js"

/**
 * The whole result of one model call: the answer, its tool calls, what it cost and how long it took.
 *
 * @since 0.1.0
 */
export interface Response {
  readonly provider: string
  /** The model that the reply names, which may be a dated id. */
  readonly model: string
  /** The text of the answer, or "" if there is none. */
  readonly content: string
  /** The model's readable reasoning, or "" if there is none. */
  readonly reasoning: string
  readonly toolCalls: ReadonlyArray<Message.ToolCall>
  readonly invalidToolCalls: ReadonlyArray<Message.InvalidToolCall>
  /** The pages that were found or cited, each once, in the order in which they first came. */
  readonly sources?: ReadonlyArray<Message.Source>
  readonly citations?: ReadonlyArray<Citation>
  /** The tools that the provider ran itself. They have been run, and need no result from you. */
  readonly providerToolCalls?: ReadonlyArray<ProviderToolCall>
  /** What the model made, such as images, as the provider sent it. */
  readonly files?: ReadonlyArray<Attachment>
  readonly stopReason: StopReason
  /** The stop reason as the provider named it, or "" if it gave none. */
  readonly rawStopReason: string
  /** All zero where the provider gave no count. */
  readonly usage: Usage
  /** The size of the conversation with this reply, where `usage` counts more, as it does around a provider's tools. */
  readonly contextTokens?: number
  /** Absent when the price or the usage is unknown; 0 means free. */
  readonly cost?: Cost
  readonly performance: Performance
  /** Whatever was dropped or changed to suit this model. */
  readonly warnings: ReadonlyArray<string>
  /** Append it to the history as it is, and continue with any provider. */
  readonly message: Message.Assistant
}

/**
 * Says that `content.slice(start, end)` rests on a source. One that cites a document of yours has no `url`.
 *
 * @since 0.2.0
 */
export interface Citation {
  readonly start: number
  readonly end: number
  readonly url?: string
  readonly title?: string
  /** The words of the source. */
  readonly quote?: string
}

/**
 * One use of a tool that the provider ran. `input` and `output` are in the provider's own form.
 *
 * @since 0.2.0
 */
export interface ProviderToolCall {
  /** Its name in `providerTools`, or the provider's own name for any other tool. */
  readonly name: string
  readonly input: JsonObject
  readonly output?: unknown
  readonly isError?: boolean
}

/**
 * Why the model stopped, in the same words for every provider. A safety block is `refusal`, not an error.
 *
 * @since 0.1.0
 */
export type StopReason = "end_turn" | "tool_use" | "max_tokens" | "refusal" | "other"

/**
 * The tokens of a call. Input, cache read, cache write and output never overlap, and add up to the total.
 *
 * @since 0.1.0
 */
export interface Usage {
  /** The uncached input. */
  readonly inputTokens: number
  readonly cacheReadTokens: number
  readonly cacheWriteTokens: number
  /** Includes `reasoningTokens`. */
  readonly outputTokens: number
  readonly reasoningTokens: number
  readonly totalTokens: number
}

/**
 * What a call cost, in US dollars.
 *
 * @since 0.1.0
 */
export interface Cost {
  readonly input: number
  readonly output: number
  readonly cacheRead: number
  readonly cacheWrite: number
  /** The fees for the provider's tools, which `total` includes. Absent where there are none. */
  readonly tools?: number
  readonly total: number
}

/**
 * How long a call took. Latency, reasoning time and content time add up to the total. For a reply that is not streamed,
 * the whole time counts as latency.
 *
 * @since 0.1.0
 */
export interface Performance {
  /** From the call to the first event. */
  readonly latencyMs: number
  readonly reasoningMs: number
  readonly contentMs: number
  readonly totalMs: number
  /** Output tokens divided by the total time. */
  readonly tokensPerSecond: number
}

/**
 * The Schema of `Usage`.
 *
 * @since 0.1.0
 */
export const Usage: Schema.Schema<Usage> = Schema.Struct({
  inputTokens: Schema.Number,
  cacheReadTokens: Schema.Number,
  cacheWriteTokens: Schema.Number,
  outputTokens: Schema.Number,
  reasoningTokens: Schema.Number,
  totalTokens: Schema.Number
})

/**
 * The Schema of `Cost`.
 *
 * @since 0.1.0
 */
export const Cost: Schema.Schema<Cost> = Schema.Struct({
  input: Schema.Number,
  output: Schema.Number,
  cacheRead: Schema.Number,
  cacheWrite: Schema.Number,
  tools: optional(Schema.Number),
  total: Schema.Number
})

const Citation = Schema.Struct({
  start: Schema.Number,
  end: Schema.Number,
  url: optional(Schema.String),
  title: optional(Schema.String),
  quote: optional(Schema.String)
})

const ProviderToolCall = Schema.Struct({
  name: Schema.String,
  input: JsonObject,
  output: optional(Schema.Unknown),
  isError: optional(Schema.Boolean)
})

/**
 * The Schema of a `Response`, for storing one or sending it to another process.
 *
 * @since 0.1.0
 */
export const Response: Schema.Schema<Response> = Schema.Struct({
  provider: Schema.String,
  model: Schema.String,
  content: Schema.String,
  reasoning: Schema.String,
  toolCalls: Schema.Array(Message.ToolCall),
  invalidToolCalls: Schema.Array(Message.InvalidToolCall),
  sources: optional(Schema.Array(Message.Source)),
  citations: optional(Schema.Array(Citation)),
  providerToolCalls: optional(Schema.Array(ProviderToolCall)),
  files: optional(Schema.Array(Attachment)),
  stopReason: Schema.Literal("end_turn", "tool_use", "max_tokens", "refusal", "other"),
  rawStopReason: Schema.String,
  usage: Usage,
  contextTokens: optional(Schema.Number),
  cost: optional(Cost),
  performance: Schema.Struct({
    latencyMs: Schema.Number,
    reasoningMs: Schema.Number,
    contentMs: Schema.Number,
    totalMs: Schema.Number,
    tokensPerSecond: Schema.Number
  }),
  warnings: Schema.Array(Schema.String),
  message: Message.Assistant
})
