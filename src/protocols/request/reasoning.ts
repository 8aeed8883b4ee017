import type { Profile } from "../../catalog/lookup.js"
import type { ModelReasoning } from "../../catalog/model.js"
import { LEVELS, type Reasoning, type ReasoningLevel } from "../../core/options.js"
import { refuse } from "../callError.js"
import type { Warn } from "../warn.js"

/** The `reasoning` option in terms that one model accepts. */
export interface ReasoningPlan {
  /** `default` sends no switch at all. */
  readonly mode: "default" | "on" | "off"
  /** Whether the model is known to reason on this call. */
  readonly active: boolean
  readonly level?: ReasoningLevel | undefined
  readonly budgetTokens?: number | undefined
}

export const OFF: ReasoningPlan = { mode: "off", active: false }

/** `max` leaves room for an answer below the default output cap of 32,000. */
export const BUDGETS: Readonly<Record<ReasoningLevel, number>> = {
  minimal: 1024,
  low: 2048,
  medium: 8192,
  high: 16_384,
  xhigh: 24_576,
  max: 30_000
}

/** The id to call for a model that comes as a pair. */
export const variantFor = ({ id, variants }: Profile, reasoning: Reasoning | undefined): string =>
  variants === undefined || reasoning === undefined ? id : reasoning === "off" ? variants.plain : variants.reasoning

const reject = ({ id, reasoning }: Profile, asked: unknown): never => {
  const valid = ["off", "auto", ...(reasoning?.levels ?? [])].map((name) => `"${name}"`)
  const { min, max } = reasoning?.budget ?? {}
  if (min !== undefined) valid.push(`{ budgetTokens } from ${min}${max === undefined ? "" : ` to ${max}`}`)
  return refuse(`${id} does not take reasoning ${JSON.stringify(asked)}. It takes ${valid.join(", ")}.`)
}

const atLevel = (model: Profile, level: ReasoningLevel): ReasoningPlan => ({
  mode: "on",
  active: true,
  level: model.levelsAs === "budget" ? undefined : level,
  budgetTokens: model.levelsAs && Math.min(BUDGETS[level], model.reasoning?.budget?.max ?? Infinity)
})

const stopped = (model: Profile, { canStop, levels: [lowest], budget }: ModelReasoning, warn: Warn): ReasoningPlan => {
  if (canStop) return OFF
  const nearest = model.betweenTools
    ? "; it reasons between tool calls only"
    : lowest
      ? "; its lowest level was sent"
      : ""
  warn(`${model.id} cannot stop reasoning${nearest}.`)
  if (model.betweenTools) return OFF
  if (model.levelsAs === "budget" && budget) return { mode: "on", active: true, budgetTokens: budget.min }
  return lowest ? atLevel(model, lowest) : { mode: "default", active: true }
}

export const planReasoning = (model: Profile, asked: Reasoning | undefined, warn: Warn): ReasoningPlan => {
  const { reasoning } = model
  if (asked === undefined) return { mode: "default", active: reasoning?.byDefault ?? false }
  if (reasoning === undefined) {
    if (asked === "auto") warn(`${model.id} does not reason.`)
    return asked === "off" || asked === "auto" ? { mode: "default", active: false } : reject(model, asked)
  }
  if (asked === "off") return stopped(model, reasoning, warn)
  if (asked === "auto") return { mode: "on", active: true }
  if (typeof asked === "string") {
    return (model.anyLevel ? LEVELS : reasoning.levels).includes(asked) ? atLevel(model, asked) : reject(model, asked)
  }
  const { budgetTokens } = asked
  const { min = Infinity, max = Infinity } = reasoning.budget ?? {}
  return Number.isInteger(budgetTokens) && budgetTokens >= min && budgetTokens <= max
    ? { mode: "on", active: true, budgetTokens }
    : reject(model, asked)
}

/** The effort field of OpenAI's two protocols. `auto` needs a level only for a model that would not reason without. */
export const effortOf = (plan: ReasoningPlan, { reasoning }: Profile): string | undefined => {
  if (plan.mode === "off") return "none"
  if (plan.level !== undefined || plan.mode !== "on" || reasoning?.byDefault) return plan.level
  return reasoning?.levels.find((level) => level === "medium" || level === "high") ?? "medium"
}

/** Whether the model can be forced to call a tool while it reasons as planned. */
export const canForce = ({ forcedTool, levelsAs }: Profile, plan: ReasoningPlan): boolean =>
  forcedTool === undefined ||
  (forcedTool === "withoutReasoning" && !plan.active) ||
  (forcedTool === "withoutBudget" && !(plan.active && (plan.budgetTokens !== undefined || levelsAs !== undefined)))
