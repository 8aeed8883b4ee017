import type { JsonObject } from "../../internal/json.js"
import { cacheOptions, jsonSchemaFormat } from "../request/openAi.js"
import type { PreparedCall, WireRequest } from "../protocol.js"
import { effortOf } from "../request/reasoning.js"
import { unlessEmpty } from "../request/serialize.js"
import { messagesOf } from "./history.js"

/** Where the servers that speak Chat Completions differ. */
export interface Dialect {
  readonly maxTokensField: "max_tokens" | "max_completion_tokens"
  /**
   * `effort`: `reasoning_effort` alone. `thinking`: a `thinking` switch beside it, and reasoning that must come back on
   * every assistant message. `object`: OpenRouter's `reasoning` object.
   */
  readonly reasoning: "effort" | "thinking" | "object"
  readonly cacheKey: boolean
  /** Takes `prompt_cache_options` with a lifetime of one hour. */
  readonly hourCache: boolean
  readonly adaptSchema: (schema: JsonObject) => JsonObject
}

const reasoningFields = ({ reasoning: plan, model }: PreparedCall, style: Dialect["reasoning"]): JsonObject => {
  if (plan.mode === "default") return {}
  switch (style) {
    case "effort":
      return { reasoning_effort: effortOf(plan, model) }
    case "thinking":
      return {
        thinking: model.reasoning?.canStop ? { type: plan.active ? "enabled" : "disabled" } : undefined,
        reasoning_effort: plan.level
      }
    case "object": {
      const effort = plan.mode === "off" ? "none" : plan.level
      return {
        reasoning: effort ? { effort } : plan.budgetTokens ? { max_tokens: plan.budgetTokens } : { enabled: true }
      }
    }
  }
}

const formatOf = (output: NonNullable<PreparedCall["output"]>, { adaptSchema }: Dialect): JsonObject =>
  output.mode === "json"
    ? { type: "json_object" }
    : { type: "json_schema", json_schema: jsonSchemaFormat({ ...output, schema: adaptSchema(output.schema) }) }

const cacheFields = (call: PreparedCall, { cacheKey, hourCache }: Dialect): JsonObject => ({
  prompt_cache_key: cacheKey ? call.cache?.key() : undefined,
  prompt_cache_options:
    hourCache && (call.cache?.ttl ?? "5m") !== "5m" ? { mode: "implicit", ttl: "1h" } : cacheOptions(call, false)
})

export const encode = (call: PreparedCall, dialect: Dialect): WireRequest => ({
  path: "/chat/completions",
  body: {
    model: call.model.id,
    tools: unlessEmpty(
      call.tools.map(({ name, description, schema }) => ({
        type: "function",
        function: { name, description, parameters: dialect.adaptSchema(schema) }
      }))
    ),
    tool_choice:
      typeof call.toolChoice === "object" ? { type: "function", function: call.toolChoice } : call.toolChoice,
    messages: messagesOf(call, dialect.reasoning === "thinking" && call.reasoning.active),
    [dialect.maxTokensField]: call.maxTokens,
    ...reasoningFields(call, dialect.reasoning),
    temperature: call.temperature,
    top_p: call.topP,
    stop: call.stop,
    response_format: call.output && formatOf(call.output, dialect),
    ...cacheFields(call, dialect),
    ...(call.stream && { stream: true, stream_options: { include_usage: true } })
  }
})
