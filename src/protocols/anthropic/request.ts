import type { Profile } from "../../catalog/lookup.js"
import type { JsonObject } from "../../internal/json.js"
import { refuse } from "../callError.js"
import type { PreparedCall, WireRequest } from "../protocol.js"
import { BUDGETS } from "../request/reasoning.js"
import { ifAnySet, only, unlessEmpty } from "../request/serialize.js"
import { markForCaching } from "./caching.js"
import { isThinking, turnsOf } from "./history.js"
import { containerOf, type Platform, providerToolsOf } from "./providerTools.js"
import { structuredOutputSchema } from "./schema.js"

export interface Dialect {
  /** The `anthropic-version` header. */
  readonly version: string
  /** Takes the beta that drops thinking whose history has changed, where the default is to refuse the request. */
  readonly dropsStaleThinking: boolean
  /** The clouds take no file by URL, smaller images, no service tier, and fewer tools. */
  readonly platform: Platform
}

const MIN_BUDGET = 1024
const ROOM_FOR_ANSWER = 1024
/** From this version on the API has no sampling fields. */
const WITHOUT_SAMPLING = "2026-10-21"

export const defaultMaxTokens = ({ maxOutputTokens }: Profile): number =>
  maxOutputTokens === undefined ? 8192 : Math.min(32_000, maxOutputTokens)

/** A thinking budget counts against `max_tokens`, and must stay below it. */
const limitsOf = ({ model, maxTokens, reasoning, warn }: PreparedCall): { maxTokens: number; budget?: number } => {
  const wanted = reasoning.budgetTokens ?? (reasoning.mode === "on" && model.levelsAs ? BUDGETS.medium : undefined)
  if (wanted === undefined) return { maxTokens: maxTokens ?? defaultMaxTokens(model) }
  const roomy = Math.max(defaultMaxTokens(model), wanted + ROOM_FOR_ANSWER)
  const cap = maxTokens ?? Math.min(roomy, model.maxOutputTokens ?? Infinity)
  if (wanted < cap) return { maxTokens: cap, budget: wanted }
  if (cap <= MIN_BUDGET) return refuse(`${model.id} needs a maxTokens above ${MIN_BUDGET} to reason, not ${cap}.`)
  const budget = Math.max(MIN_BUDGET, cap - ROOM_FOR_ANSWER)
  warn(`The reasoning budget was lowered to ${budget} tokens, to stay below maxTokens.`)
  return { maxTokens: cap, budget }
}

const thinkingOf = ({ model, reasoning, adds }: PreparedCall, budget: number | undefined): JsonObject | undefined => {
  if (reasoning.mode === "off") return { type: model.betweenTools ? "between_tools" : "disabled" }
  if (budget !== undefined) return { type: "enabled", budget_tokens: budget }
  if (!reasoning.active) return undefined
  return { type: "adaptive", display: adds("readableReasoning") ? "summarized" : undefined }
}

const samplingOf = ({ model, temperature, topP, topK, warn }: PreparedCall, { version }: Dialect): JsonObject => {
  if (temperature === undefined && topP === undefined && topK === undefined) return {}
  // The clouds' older versions have a name before the date, as in `bedrock-2023-05-31`.
  if (version.slice(-WITHOUT_SAMPLING.length) >= WITHOUT_SAMPLING) {
    warn(`temperature, topP and topK were not sent: API version ${version} does not take them.`)
    return {}
  }
  if (temperature === undefined || topP === undefined || model.sampling === undefined)
    return { temperature, top_p: topP, top_k: topK }
  warn(`topP was not sent: ${model.id} does not take it together with temperature.`)
  return { temperature, top_k: topK }
}

const choiceOf = ({ toolChoice, parallelToolCalls }: PreparedCall): JsonObject | undefined => {
  const serial = parallelToolCalls === false && toolChoice !== "none"
  const choice = toolChoice ?? (serial ? "auto" : undefined)
  if (choice === undefined) return undefined
  return {
    ...(typeof choice === "object"
      ? { type: "tool", name: choice.name }
      : { type: choice === "required" ? "any" : choice }),
    disable_parallel_tool_use: serial || undefined
  }
}

/** Anthropic gives priority under `auto`, to an account that has bought such capacity. */
const SERVICE_TIERS = new Map([
  ["auto", "auto"],
  ["priority", "auto"],
  ["default", "standard_only"],
  ["standard_only", "standard_only"]
])

const serviceTierOf = ({ serviceTier, model, warn }: PreparedCall): string | undefined => {
  if (serviceTier === undefined) return undefined
  if (!SERVICE_TIERS.has(serviceTier)) warn(`serviceTier was not sent: ${model.id} has no tier "${serviceTier}".`)
  return SERVICE_TIERS.get(serviceTier)
}

export const encode = (call: PreparedCall, dialect: Dialect): WireRequest => {
  const turns = turnsOf(call)
  const system: Array<JsonObject> = call.system === "" ? [] : [{ type: "text", text: call.system }]
  const tools = call.tools.map(({ name, description, schema }): JsonObject => ({
    name,
    description,
    input_schema: schema
  }))
  markForCaching(call, system.length > 0 ? system : tools, turns)

  const { maxTokens, budget } = limitsOf(call)
  const thinking = thinkingOf(call, budget)
  const dropStale =
    dialect.dropsStaleThinking &&
    call.model.boundThinking === true &&
    thinking?.type === "adaptive" &&
    turns.some(({ content }) => content.some(isThinking)) &&
    call.adds("thinkingBinding")
  return {
    path: "/messages",
    headers: {
      "anthropic-version": dialect.version,
      ...(dropStale && { "anthropic-beta": "thinking-binding-controls-2026-08-01" })
    },
    body: {
      model: call.model.id,
      max_tokens: maxTokens,
      tools: unlessEmpty([...providerToolsOf(call, dialect.platform), ...tools]),
      tool_choice: choiceOf(call),
      system: unlessEmpty(system),
      messages: turns,
      container: containerOf(call),
      thinking: dropStale ? { ...thinking, block_binding: { prefix_mismatch_behavior: "drop_block" } } : thinking,
      output_config: ifAnySet({
        effort: call.reasoning.level,
        format: call.output && { type: "json_schema", schema: structuredOutputSchema(call.output.schema) }
      }),
      ...samplingOf(call, dialect),
      stop_sequences: call.stop,
      service_tier: serviceTierOf(call),
      stream: call.stream || undefined
    }
  }
}

const COUNTED = [
  ...["model", "system", "messages", "tools", "tool_choice", "thinking", "output_config", "cache_control", "speed"],
  ...["context_management", "compaction", "mcp_servers", "anthropic_version"]
]

export const counting = (request: WireRequest): WireRequest => ({
  ...request,
  path: "/messages/count_tokens",
  body: only(request.body, COUNTED)
})
