// The gateway's clients choose their options without knowing the model, so it asks for the nearest that the model has.
import * as Struct from "effect/Struct"
import type { Profile } from "../../catalog/lookup.js"
import { LEVELS, type Options, type Reasoning, type ReasoningLevel, type Request } from "../../core/options.js"
import { enabledTools, type ProviderTools } from "../../core/providerTools.js"
import { refuseAsUnsupported } from "../callError.js"
import type { Warn } from "../warn.js"
import type { ToolSupport } from "./providerTools.js"
import { BUDGETS } from "./reasoning.js"
import { PENALTIES, type TuningOption } from "./tuning.js"

interface Target {
  readonly model: Profile
  readonly support: ToolSupport
  readonly takes: ReadonlyArray<TuningOption>
  readonly warn: Warn
}

export const nearestLevel = (levels: ReadonlyArray<ReasoningLevel>, tokens: number): ReasoningLevel | undefined =>
  levels.toSorted((a, b) => Math.abs(BUDGETS[a] - tokens) - Math.abs(BUDGETS[b] - tokens))[0]

const nearestReasoning = ({ reasoning: asked, tools = [] }: Options, { model, warn }: Target): Options["reasoning"] => {
  if (asked === undefined || asked === "off") return asked
  const sentAs = (sent: Reasoning): Reasoning => {
    warn(`reasoning was sent as ${JSON.stringify(sent)}: ${model.id} does not take ${JSON.stringify(asked)}.`)
    return sent
  }
  if (model.reasoning === undefined) return asked === "auto" ? asked : sentAs("off")
  if (model.chatToolsNeedNone && tools.length > 0) return sentAs("off")
  if (asked === "auto") return asked
  const { levels, budget } = model.reasoning
  if (typeof asked === "string") {
    if ((model.anyLevel ? LEVELS : levels).includes(asked)) return asked
    return sentAs(nearestLevel(levels, BUDGETS[asked]) ?? "auto")
  }
  if (budget === undefined) return sentAs(nearestLevel(levels, asked.budgetTokens) ?? "auto")
  const budgetTokens = Math.min(Math.max(asked.budgetTokens, budget.min), budget.max ?? Infinity)
  return budgetTokens === asked.budgetTokens ? asked : sentAs({ budgetTokens })
}

/** A tool is never sent without its restriction to some domains, but it is without its cap on uses. */
const availableTools = (options: Options, optional: boolean, { model, support, warn }: Target): ProviderTools =>
  Object.fromEntries(
    enabledTools(options.providerTools).flatMap(([name, settings]) => {
      const takes = support.tools[name]
      const lacks = (key: "allowedDomains" | "blockedDomains"): boolean =>
        (settings[key]?.length ?? 0) > 0 && takes?.includes(key) !== true
      const obstacle =
        takes === undefined
          ? "has no such tool"
          : lacks("allowedDomains") || lacks("blockedDomains")
            ? "cannot hold it to some domains"
            : support.alone && (options.tools ?? []).length > 0
              ? "cannot use it beside your tools"
              : undefined
      if (obstacle !== undefined && optional) {
        warn(`${name} was not sent: ${model.id} ${obstacle}.`)
        return []
      }
      if (settings.maxUses === undefined || takes?.includes("maxUses")) return [[name, options.providerTools?.[name]]]
      warn(`${name}.maxUses was not sent: ${model.id} does not take it.`)
      return [[name, Struct.omit(settings, "maxUses")]]
    })
  )

const SAMPLING: ReadonlyArray<TuningOption> = ["seed", "topK", ...PENALTIES]

/** The request with the options that its `leeway` allows. Without one it is unchanged. */
export const withinLeeway = (request: Request, target: Target): Request => {
  const { leeway, options } = request
  if (leeway === undefined) return request
  if (leeway === "none") {
    const lacked = SAMPLING.find((name) => options[name] !== undefined && !target.takes.includes(name))
    return lacked ? refuseAsUnsupported(`${target.model.id} does not take "${lacked}". Leave it out.`) : request
  }
  const reasoning = nearestReasoning(options, target)
  const providerTools = options.providerTools && availableTools(options, leeway === "settingsAndTools", target)
  return { ...request, options: { ...options, reasoning, providerTools } }
}

/** Whether a warning is about an option that was left out or replaced. Such a warning quotes nothing of the prompt. */
export const isAboutOption = (warning: string): boolean => /^[\w.]+ was (not sent:|sent as )/.test(warning)
