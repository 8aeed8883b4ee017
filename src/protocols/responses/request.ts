import type { JsonObject } from "../../internal/json.js"
import type { PreparedCall, WireRequest } from "../protocol.js"
import { cacheOptions, jsonSchemaFormat } from "../request/openAi.js"
import { effortOf } from "../request/reasoning.js"
import { ifAnySet, only, unlessEmpty } from "../request/serialize.js"
import { type InputDialect, inputOf } from "./history.js"
import { providerToolsOf, type ToolDialect } from "./providerTools.js"

export interface Dialect extends InputDialect {
  readonly toolDialect: ToolDialect
}

const MIN_OUTPUT_TOKENS = 16

const maxTokensOf = ({ maxTokens, warn }: PreparedCall, { chatGptPlan }: Dialect): number | undefined => {
  if (maxTokens === undefined) return undefined
  if (chatGptPlan) {
    warn("maxTokens was not sent: a ChatGPT plan takes no output cap.")
    return undefined
  }
  if (maxTokens < MIN_OUTPUT_TOKENS) {
    warn(`maxTokens was raised to ${MIN_OUTPUT_TOKENS}, the least that the Responses API takes.`)
  }
  return Math.max(MIN_OUTPUT_TOKENS, maxTokens)
}

// Left unstated, `strict` is on here, and makes every optional parameter required.
const functionsOf = ({ tools }: PreparedCall): ReadonlyArray<JsonObject> =>
  tools.map(({ name, description, schema }) => ({
    type: "function",
    name,
    description,
    parameters: schema,
    strict: false
  }))

export const encode = (call: PreparedCall, dialect: Dialect): WireRequest => {
  const { model, reasoning, output, adds, warn } = call
  const { stateless, chatGptPlan } = dialect
  if (call.stop) warn("stop was not sent: the Responses API has no stop sequences.")
  const mayReason = reasoning.active || (stateless && model.anyLevel === true && reasoning.mode === "default")
  const functions = functionsOf(call)
  const provided = providerToolsOf(call, dialect.toolDialect)
  const input = inputOf(call, dialect)
  return {
    path: "/responses",
    body: {
      model: model.id,
      // A ChatGPT plan refuses function tools at the top level, and takes them as an item of the input.
      tools: unlessEmpty(chatGptPlan ? provided.tools : [...provided.tools, ...functions]),
      tool_choice:
        typeof call.toolChoice === "object" ? { type: "function", name: call.toolChoice.name } : call.toolChoice,
      input:
        chatGptPlan && functions.length > 0
          ? [{ type: "additional_tools", role: "developer", tools: functions }, ...input]
          : input,
      max_tool_calls: provided.maxToolCalls,
      max_output_tokens: maxTokensOf(call, dialect),
      reasoning: ifAnySet({
        effort: effortOf(reasoning, model),
        summary: reasoning.active && adds("readableReasoning") ? "auto" : undefined
      }),
      include: unlessEmpty([
        ...(mayReason && adds("encryptedReasoning") ? ["reasoning.encrypted_content"] : []),
        ...provided.include
      ]),
      temperature: call.temperature,
      top_p: call.topP,
      text: output && {
        format: output.mode === "json" ? { type: "json_object" } : { type: "json_schema", ...jsonSchemaFormat(output) }
      },
      parallel_tool_calls: call.parallelToolCalls,
      service_tier: call.serviceTier,
      ...(stateless && { store: false, prompt_cache_key: call.cache?.key() }),
      prompt_cache_options: cacheOptions(call, true),
      stream: call.stream || undefined
    }
  }
}

const COUNTED = [
  ...["model", "input", "instructions", "tools", "tool_choice", "parallel_tool_calls", "text", "reasoning"],
  ...["truncation", "personality", "conversation", "previous_response_id"]
]

export const counting = ({ body }: WireRequest): WireRequest => ({
  path: "/responses/input_tokens",
  body: only(body, COUNTED)
})
