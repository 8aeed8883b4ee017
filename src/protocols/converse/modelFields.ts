// Converse has no fields for reasoning or `topK`. They go to the model in its maker's own words.
import type { JsonObject } from "../../internal/json.js"
import { betasOf, FIRST_BEDROCK_VERSION } from "../anthropic/clouds.js"
import { encode as encodeMessages } from "../anthropic/request.js"
import type { PreparedCall } from "../protocol.js"
import { effortOf } from "../request/reasoning.js"
import { ifAnySet, unlessEmpty } from "../request/serialize.js"
import type { Dialect } from "./families.js"

export interface ModelFields {
  /** The output cap and the sampling, for `inferenceConfig`. */
  readonly inference: JsonObject
  /** For `additionalModelRequestFields`. */
  readonly additional: JsonObject
}

/** Claude's rules for budgets, caps and sampling are those of Messages, so that protocol writes these fields. */
const claudeFields = (call: PreparedCall): ModelFields => {
  const settings = { ...call, messages: [], tools: [], output: undefined, serviceTier: undefined }
  const { body } = encodeMessages(settings, {
    version: FIRST_BEDROCK_VERSION,
    dropsStaleThinking: false,
    platform: "bedrock"
  })
  const { thinking, output_config, top_k } = body
  return {
    inference: { maxTokens: body.max_tokens, temperature: body.temperature, topP: body.top_p },
    additional: { thinking, output_config, top_k, anthropic_beta: unlessEmpty(betasOf(call)) }
  }
}

const novaFields = ({ model, reasoning, maxTokens, temperature, topP, topK, warn }: PreparedCall): ModelFields => {
  const effort = reasoning.active ? effortOf(reasoning, model) : undefined
  const reasoningConfig = effort && { type: "enabled", maxReasoningEffort: effort }
  if (effort !== "high") {
    return {
      inference: { maxTokens, temperature, topP },
      additional: { reasoningConfig, inferenceConfig: ifAnySet({ topK }) }
    }
  }
  for (const [name, value] of Object.entries({ maxTokens, temperature, topP, topK })) {
    if (value !== undefined) warn(`${name} was not sent: ${model.id} does not take it at reasoning "high".`)
  }
  return { inference: {}, additional: { reasoningConfig } }
}

export const modelFieldsOf = (call: PreparedCall, { fields }: Dialect): ModelFields => {
  if (fields === "claude") return claudeFields(call)
  if (fields === "nova") return novaFields(call)
  const { model, reasoning, maxTokens, temperature, topP } = call
  // Some models have one level, and reason at no other.
  const [only, ...others] = model.reasoning?.levels ?? []
  const effort = reasoning.mode === "on" && others.length === 0 ? only : effortOf(reasoning, model)
  return {
    inference: { maxTokens, temperature, topP },
    additional: fields === "reasoning.effort" ? { reasoning: ifAnySet({ effort }) } : { [fields]: effort }
  }
}
