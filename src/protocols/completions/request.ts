import type { JsonObject } from "../../internal/json.js"
import { jsonSchemaFormat } from "../request/openAi.js"
import type { PreparedCall, WireRequest } from "../protocol.js"
import { unlessEmpty } from "../request/serialize.js"
import { withoutNamedChoice } from "../request/toolChoice.js"
import { type CacheDialect, cacheFields, markedForCaching } from "./caching.js"
import { type HistoryDialect, messagesOf } from "./history.js"
import type { ToolSpelling } from "./providerTools.js"
import { reasoningFields, type ReasoningSwitch } from "./reasoningSwitch.js"

/** Where the servers that speak Chat Completions differ. */
export interface Dialect extends CacheDialect, HistoryDialect {
  readonly maxTokensField: "max_tokens" | "max_completion_tokens"
  readonly seedField: "seed" | "random_seed"
  readonly reasoning: ReasoningSwitch
  /** Counts the tokens of a stream only when `stream_options` asks for it. */
  readonly streamOptions: boolean
  /** Takes a `tool_choice` that names a tool. llama.cpp ignores one, and LM Studio refuses it. */
  readonly namedToolChoice: boolean
  readonly providerTools?: ToolSpelling
}

const OTHER_NAME = { max_tokens: "max_completion_tokens", max_completion_tokens: "max_tokens" }

const maxTokensFields = ({ maxTokens, adds }: PreparedCall, { maxTokensField }: Dialect): JsonObject =>
  maxTokens === undefined ? {} : { [adds("maxTokensField") ? maxTokensField : OTHER_NAME[maxTokensField]]: maxTokens }

const formatOf = (output: NonNullable<PreparedCall["output"]>): JsonObject =>
  output.mode === "json" ? { type: "json_object" } : { type: "json_schema", json_schema: jsonSchemaFormat(output) }

const toolFields = (call: PreparedCall, { namedToolChoice, providerTools: spelling }: Dialect): JsonObject => {
  const { tools, toolChoice } = namedToolChoice ? call : withoutNamedChoice(call)
  const functions = tools.map(({ name, description, schema }) => ({
    type: "function",
    function: { name, description, parameters: schema }
  }))
  const provided = call.providerTools && spelling?.tools?.(call.providerTools)
  return {
    ...(call.providerTools && spelling?.fields?.(call.providerTools)),
    tools: unlessEmpty(provided ? [...provided, ...functions] : functions),
    tool_choice: typeof toolChoice === "object" ? { type: "function", function: toolChoice } : toolChoice
  }
}

export const encode = (call: PreparedCall, dialect: Dialect): WireRequest => ({
  path: "/chat/completions",
  body: {
    model: call.model.id,
    ...toolFields(call, dialect),
    messages: markedForCaching(messagesOf(call, dialect), call, dialect),
    ...maxTokensFields(call, dialect),
    ...reasoningFields(call, dialect.reasoning),
    temperature: call.temperature,
    top_p: call.topP,
    top_k: call.topK,
    [dialect.seedField]: call.seed,
    frequency_penalty: call.frequencyPenalty,
    presence_penalty: call.presencePenalty,
    parallel_tool_calls: call.parallelToolCalls,
    service_tier: call.serviceTier,
    stop: call.stop,
    response_format: call.output && formatOf(call.output),
    ...cacheFields(call, dialect),
    stream: call.stream || undefined,
    stream_options:
      call.stream && dialect.streamOptions && call.adds("streamUsage") ? { include_usage: true } : undefined
  }
})
