import type { JsonObject } from "../../internal/json.js"
import type { PreparedCall } from "../protocol.js"
import { effortOf } from "../request/reasoning.js"

/** The ways in which servers that speak Chat Completions are told how much to reason, named for their field. */
const SWITCHES = {
  reasoning_effort: ({ reasoning, model }) => ({ reasoning_effort: effortOf(reasoning, model) }),
  thinking: ({ reasoning, model }) => ({
    thinking: model.reasoning?.canStop ? { type: reasoning.active ? "enabled" : "disabled" } : undefined,
    reasoning_effort: reasoning.level
  }),
  reasoning: ({ reasoning: { mode, level, budgetTokens } }) => {
    const effort = mode === "off" ? "none" : level
    return { reasoning: effort ? { effort } : budgetTokens ? { max_tokens: budgetTokens } : { enabled: true } }
  },
  "reasoning.enabled": ({ reasoning }) => ({
    reasoning: { enabled: reasoning.active },
    reasoning_effort: reasoning.level
  }),
  enable_thinking: ({ reasoning }) => ({
    enable_thinking: reasoning.active,
    thinking_budget: reasoning.budgetTokens,
    reasoning_effort: reasoning.level
  }),
  // A local server hands both to the model's chat template, and templates differ in which one they read.
  chat_template_kwargs: ({ reasoning, model }) => ({
    chat_template_kwargs: { enable_thinking: reasoning.active },
    reasoning_effort: effortOf(reasoning, model)
  })
} satisfies Record<string, (call: PreparedCall) => JsonObject>

export type ReasoningSwitch = keyof typeof SWITCHES

export const takesBudget = (style: ReasoningSwitch): boolean => style === "reasoning" || style === "enable_thinking"

export const reasoningFields = (call: PreparedCall, style: ReasoningSwitch): JsonObject =>
  call.reasoning.mode === "default" ? {} : SWITCHES[style](call)
