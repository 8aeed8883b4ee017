import type { Profile } from "../../catalog/lookup.js"
import { digest } from "../../internal/hash.js"
import type { Message } from "../../core/Message.js"
import type { Options, Request, ToolChoice } from "../../core/options.js"
import { refuse } from "../callError.js"
import type { Owners } from "./bodyWriter.js"
import { repair } from "./history.js"
import { safeName } from "./identifiers.js"
import { withinLeeway } from "./leeway.js"
import type { PreparedCall, Protocol } from "../protocol.js"
import type { Warn } from "../warn.js"
import { canForce, OFF, planReasoning, type ReasoningPlan } from "./reasoning.js"
import { unlessEmpty } from "./serialize.js"
import { wireTools } from "./toolSchema.js"
import { type Addition, addsUnless } from "./additions.js"
import { ANSWER_TOOL, withOutput } from "./output.js"
import { NO_TOOLS, providerToolsFor } from "./providerTools.js"
import { schemaFor } from "./schemaDialects.js"
import { tuningFor } from "./tuning.js"

export interface Prepared {
  readonly call: PreparedCall
  /** It is filled when the call is encoded. */
  readonly owners: Owners
  /** The caller's name of each tool, by its name on the wire. */
  readonly toolNames: ReadonlyMap<string, string>
  readonly answerTool: string | undefined
}

const isForced = (choice: ToolChoice | undefined): boolean => choice === "required" || typeof choice === "object"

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

const maxTokensFor = (model: Profile, { maxTokens }: Options, warn: Warn): number | undefined => {
  if (maxTokens === undefined) return undefined
  const most = (model.longDecode ? model.contextWindow : model.maxOutputTokens) ?? Infinity
  if (!Number.isInteger(maxTokens) || maxTokens < 1)
    return refuse(`maxTokens must be a whole number above 0, not ${maxTokens}.`)
  if (maxTokens > most) warn(`maxTokens was lowered to ${most}, the most that ${model.id} writes.`)
  return Math.min(maxTokens, most)
}

const cacheFor = ({ cache = true }: Options, system: string): PreparedCall["cache"] => {
  if (cache === false) return undefined
  const { ttl, key } = cache === true ? {} : cache
  // Providers take 64 characters, which is the length of a digest.
  const source = key ?? system
  return { ttl, key: () => (source === "" ? undefined : key !== undefined && key.length <= 64 ? key : digest(source)) }
}

export interface PrepareSettings {
  readonly protocol: Protocol
  readonly model: Profile
  readonly stream: boolean
  /** What the provider has refused of the things that we add to a request. */
  readonly refused: ReadonlySet<Addition>
  readonly warn: Warn
}

/** Checks a request against a model and repairs what can be repaired, alike for every protocol. */
export const prepare = (given: Request, settings: PrepareSettings): Prepared => {
  const { protocol, model, warn } = settings
  const support = protocol.providerTools?.(model) ?? NO_TOOLS
  const takes = protocol.takes(model)
  const request = withinLeeway(given, { model, support, takes, warn })
  const { messages, options } = request
  const adds = addsUnless(settings.refused, warn)
  const history = repair(messages, {
    model,
    protocol: protocol.name,
    rules: protocol.historyRules(model),
    warn
  })
  const owners = new Map<unknown, Message>()
  const { tools, names } = wireTools(options.tools ?? [])
  const reasoning = reasoningFor(model, options, warn)
  const providerTools = options.providerTools && providerToolsFor(request, { model, support, warn })
  // Caching is on by default, and only that default gives way to a provider that refuses it.
  const hintsRefused = options.cache === undefined && !adds("cacheHints")
  const plain: PreparedCall = {
    model: hintsRefused ? { ...model, cacheOptions: false } : model,
    stream: settings.stream || protocol.alwaysStreams === true || !adds("wholeReply"),
    system: history.system,
    messages: history.messages,
    madeFrom: (place, item) => {
      const source = history.sources[place]
      if (source) owners.set(item, source)
      return item
    },
    tools: tools.map((tool) => {
      const subject = `The parameters of the tool "${names.get(tool.name) ?? tool.name}"`
      return { ...tool, schema: schemaFor(tool.schema, { protocol: protocol.name, model, subject, warn }) }
    }),
    // Not every provider's `none` covers its own tools, so a call that may use no tool declares none of them.
    providerTools: options.toolChoice === "none" ? undefined : providerTools,
    toolChoice: toolChoiceFor(model, options, reasoning, warn),
    maxTokens: maxTokensFor(model, options, warn),
    reasoning,
    ...tuningFor(options, { model, reasoning, takes, warn }),
    stop: unlessEmpty([options.stop ?? []].flat()),
    cache: hintsRefused ? undefined : cacheFor(options, history.system),
    output: undefined,
    extra: options.extra?.[model.provider],
    headers: options.headers,
    adds,
    warn
  }
  const call = options.output ? withOutput(plain, protocol, options.output) : plain
  return { call, owners, toolNames: names, answerTool: call.tools.length > tools.length ? ANSWER_TOOL : undefined }
}
