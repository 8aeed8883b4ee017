import type { Profile } from "../../catalog/lookup.js"
import { digest } from "../../internal/hash.js"
import type { Options, Request, ToolChoice } from "../../core/options.js"
import { refuse } from "../callError.js"
import { repair } from "./history.js"
import { safeName } from "./identifiers.js"
import type { PreparedCall, Protocol } from "../protocol.js"
import type { Warn } from "../warn.js"
import { OFF, planReasoning, type ReasoningPlan } from "./reasoning.js"
import { unlessEmpty } from "./serialize.js"
import { objectSchema, wireTools } from "./toolSchema.js"

/** The tool through which a model without structured output gives its JSON answer. */
const ANSWER_TOOL = "final_answer_json"

export interface Prepared {
  readonly call: PreparedCall
  /** The caller's name of each tool, by its name on the wire. */
  readonly toolNames: ReadonlyMap<string, string>
  readonly answerTool: string | undefined
}

const isForced = (choice: ToolChoice | undefined): boolean => choice === "required" || typeof choice === "object"

const canForce = ({ forcedTool, levelsAs }: Profile, plan: ReasoningPlan): boolean =>
  forcedTool === undefined ||
  (forcedTool === "withoutReasoning" && !plan.active) ||
  (forcedTool === "withoutBudget" && !(plan.active && (plan.budgetTokens !== undefined || levelsAs !== undefined)))

/** Reasoning that is merely the model's default gives way to what the caller asked for. */
const reasoningFor = (model: Profile, options: Options, warn: Warn): ReasoningPlan => {
  const plan = planReasoning(model, options.reasoning, warn)
  if (!plan.active || (options.tools ?? []).length === 0) return plan
  const yields = options.reasoning === undefined && model.reasoning?.canStop === true
  if (model.chatToolsNeedNone) {
    const rule = `${model.id} takes tools on Chat Completions only without reasoning`
    if (!yields) return refuse(`${rule}. Use the Responses API: api: "responses".`)
    warn(`${rule}, so reasoning was switched off. The Responses API takes both.`)
    return OFF
  }
  if (!yields || !isForced(options.toolChoice) || model.forcedTool !== "withoutReasoning") return plan
  warn(`${model.id} cannot be forced to call a tool while it reasons, so reasoning was switched off.`)
  return OFF
}

const toolChoiceFor = (model: Profile, options: Options, plan: ReasoningPlan, warn: Warn): ToolChoice | undefined => {
  const { toolChoice, tools = [] } = options
  if (typeof toolChoice === "object" && !tools.some((tool) => tool.name === toolChoice.name)) {
    return refuse(`toolChoice names "${toolChoice.name}", which is not among the tools.`)
  }
  if (tools.length === 0)
    return toolChoice === "required" ? refuse('toolChoice is "required", but there are no tools.') : undefined
  if (isForced(toolChoice) && !canForce(model, plan)) {
    warn(`${model.id} cannot be forced to call a tool here, so the choice was left to it.`)
    return "auto"
  }
  return typeof toolChoice === "object" ? { name: safeName(toolChoice.name) } : toolChoice
}

const samplingFor = (
  model: Profile,
  options: Options,
  plan: ReasoningPlan,
  warn: Warn
): Pick<PreparedCall, "temperature" | "topP"> => {
  const fixed = model.sampling === "never" || (model.sampling === "withoutReasoning" && plan.active)
  const pick = (name: "temperature" | "topP"): number | undefined => {
    const value = options[name]
    if (value === undefined) return undefined
    if (!Number.isFinite(value)) return refuse(`${name} must be a number, not ${value}.`)
    if (!fixed) return value
    warn(`${name} was not sent: ${model.id} does not take it${model.sampling === "never" ? "" : " while it reasons"}.`)
    return undefined
  }
  return { temperature: pick("temperature"), topP: pick("topP") }
}

const maxTokensFor = (
  { id, maxOutputTokens = Infinity }: Profile,
  { maxTokens }: Options,
  warn: Warn
): number | undefined => {
  if (maxTokens === undefined) return undefined
  if (!Number.isInteger(maxTokens) || maxTokens < 1)
    return refuse(`maxTokens must be a whole number above 0, not ${maxTokens}.`)
  if (maxTokens > maxOutputTokens) warn(`maxTokens was lowered to ${maxOutputTokens}, the most that ${id} writes.`)
  return Math.min(maxTokens, maxOutputTokens)
}

const cacheFor = ({ cache = true }: Options, system: string): PreparedCall["cache"] => {
  if (cache === false) return undefined
  const { ttl, key } = cache === true ? {} : cache
  // Providers take 64 characters, which is the length of a digest.
  const source = key ?? system
  return { ttl, key: () => (source === "" ? undefined : key !== undefined && key.length <= 64 ? key : digest(source)) }
}

const withInstruction = (system: string, instruction: string): string =>
  system === "" ? instruction : `${system}\n\n${instruction}`

const withOutput = (call: PreparedCall, protocol: Protocol, output: NonNullable<Options["output"]>): PreparedCall => {
  const schema = objectSchema(output.schema, "The output schema")
  const mode = protocol.outputMode(schema, call.model, call.tools.length > 0)
  if (mode !== "tool") {
    const instruction = `Answer with one JSON object of this JSON Schema, and nothing else: ${JSON.stringify(schema)}`
    const system = mode === "json" ? withInstruction(call.system, instruction) : call.system
    return { ...call, system, output: { mode, name: safeName(output.name ?? "output"), schema } }
  }
  const only = call.tools.length === 0 || call.toolChoice === "none"
  const forced = !canForce(call.model, call.reasoning) ? "auto" : only ? { name: ANSWER_TOOL } : "required"
  return {
    ...call,
    system: withInstruction(
      call.system,
      `Give your final answer by calling the tool ${ANSWER_TOOL}, and write no other text.`
    ),
    tools: [...call.tools, { name: ANSWER_TOOL, description: "Gives the final answer.", schema }],
    toolChoice: typeof call.toolChoice === "object" ? call.toolChoice : forced
  }
}

/** Checks a request against a model and repairs what can be repaired, alike for every protocol. */
export const prepare = (
  { messages, options }: Request,
  { protocol, model, stream, warn }: { protocol: Protocol; model: Profile; stream: boolean; warn: Warn }
): Prepared => {
  const history = repair(messages, { model, protocol: protocol.name, rules: protocol.historyRules(model), warn })
  const { tools, names } = wireTools(options.tools ?? [])
  const reasoning = reasoningFor(model, options, warn)
  const plain: PreparedCall = {
    model,
    stream,
    ...history,
    tools,
    toolChoice: toolChoiceFor(model, options, reasoning, warn),
    maxTokens: maxTokensFor(model, options, warn),
    reasoning,
    ...samplingFor(model, options, reasoning, warn),
    stop: unlessEmpty([options.stop ?? []].flat()),
    cache: cacheFor(options, history.system),
    output: undefined,
    extra: options.extra?.[model.provider],
    headers: options.headers,
    warn
  }
  const call = options.output ? withOutput(plain, protocol, options.output) : plain
  return { call, toolNames: names, answerTool: call.tools.length > tools.length ? ANSWER_TOOL : undefined }
}
