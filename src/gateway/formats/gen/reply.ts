import * as Option from "effect/Option"
import * as Schema from "effect/Schema"
import * as Catalog from "../../../catalog/Catalog.js"
import type { Response } from "../../../core/Response.js"
import { promptTokens } from "../../../core/spending.js"
import { anthropic } from "../../../providers/definitions/anthropic.js"
import { deepseek } from "../../../providers/definitions/deepseek.js"
import { google } from "../../../providers/definitions/google.js"
import { hosts } from "../../../providers/definitions/hosts.js"
import { moonshot } from "../../../providers/definitions/moonshot.js"
import { openai } from "../../../providers/definitions/openai.js"
import { xai } from "../../../providers/definitions/xai.js"
import type { Rejection } from "../../rejection.js"
import { Dollars, findings, frame, type Writer } from "../format.js"
import { ToolCalls, toolCallsOf } from "../openai/reply.js"

const Seconds = Schema.Number.annotations({ description: "Seconds." })

export const Block = Schema.Struct({
  model: Schema.Struct({
    name: Schema.String,
    display_name: Schema.String,
    origin: Schema.String,
    version: Schema.String
  }),
  provider: Schema.Struct({ name: Schema.String, url: Schema.String }),
  error: Schema.NullOr(Schema.Struct({ status: Schema.Number, message: Schema.String })),
  usage: Schema.Struct({ prompt_tokens: Schema.Number, completion_tokens: Schema.Number, total_tokens: Schema.Number }),
  cost: Schema.Struct({ prompt_cost: Dollars, completion_cost: Dollars, total_cost: Dollars }),
  performance: Schema.Struct({
    latency: Seconds,
    reasoning_duration: Seconds,
    content_duration: Seconds,
    total_duration: Seconds,
    throughput: Schema.Number.annotations({ description: "Output tokens a second." })
  }),
  reasoning: Schema.String,
  content: Schema.String,
  tool_calls: ToolCalls,
  raw: Schema.String.annotations({ description: "The whole reasoning and content, also at the end of a stream." }),
  streaming: Schema.Boolean.annotations({ description: "Whether more blocks follow." }),
  stop_reason: Schema.NullOr(Schema.String),
  warnings: Schema.Array(Schema.String),
  ...findings
}).annotations({ identifier: "Block" })

type Block = typeof Block.Type

/** The providers' public addresses. An address from the gateway's own settings is never shown to a caller. */
const ADDRESSES = new Map(
  [anthropic(), openai(), google, deepseek, xai(), moonshot, ...hosts.filter(({ keyOptional }) => !keyOptional)].map(
    ({ name, baseUrl }) => [name, baseUrl]
  )
)

const emptyBlock = (name: string, version = ""): Block => {
  const slash = name.indexOf("/")
  const [provider, id] = [name.slice(0, Math.max(0, slash)), name.slice(slash + 1)]
  const listed = Option.getOrUndefined(Catalog.find(provider, id))
  return {
    model: { name: id, display_name: listed?.name ?? id, origin: provider, version: version || id },
    provider: { name: provider, url: ADDRESSES.get(provider) ?? "" },
    error: null,
    usage: { prompt_tokens: 0, completion_tokens: 0, total_tokens: 0 },
    cost: { prompt_cost: null, completion_cost: null, total_cost: null },
    performance: { latency: 0, reasoning_duration: 0, content_duration: 0, total_duration: 0, throughput: 0 },
    reasoning: "",
    content: "",
    tool_calls: [],
    raw: "",
    streaming: false,
    stop_reason: null,
    warnings: []
  }
}

export const errorBody = ({ status, message }: Rejection, model = ""): Block => ({
  ...emptyBlock(model),
  error: { status, message }
})

/** The final block of a reply, with everything but the text, which a stream has delivered by then. */
const lastBlock = (response: Response): Block => {
  const { provider, model, message, usage, cost, performance } = response
  return {
    ...emptyBlock(`${provider}/${message.origin?.model ?? model}`, model),
    usage: {
      prompt_tokens: promptTokens(usage),
      completion_tokens: usage.outputTokens,
      total_tokens: usage.totalTokens
    },
    ...(cost && {
      cost: {
        prompt_cost: cost.input + cost.cacheRead + cost.cacheWrite,
        completion_cost: cost.output,
        total_cost: cost.total
      }
    }),
    performance: {
      latency: performance.latencyMs / 1000,
      reasoning_duration: performance.reasoningMs / 1000,
      content_duration: performance.contentMs / 1000,
      total_duration: performance.totalMs / 1000,
      throughput: performance.tokensPerSecond
    },
    tool_calls: toolCallsOf(response),
    raw: response.reasoning + response.content,
    stop_reason: response.stopReason,
    warnings: response.warnings,
    sources: response.sources,
    citations: response.citations,
    files: response.files
  }
}

export const writer = (agent: string): Writer => {
  const partial = { ...emptyBlock(agent), streaming: true }
  return {
    whole: (response) => ({ ...lastBlock(response), reasoning: response.reasoning, content: response.content }),
    opening: () => "",
    keepAlive: () => frame(partial),
    text: (content) => frame({ ...partial, content }),
    reasoning: (reasoning) => frame({ ...partial, reasoning }),
    closing: (response) => frame(lastBlock(response)),
    failure: (rejection) => frame(errorBody(rejection, agent))
  }
}
