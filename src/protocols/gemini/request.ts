import type { JsonObject } from "../../internal/json.js"
import type { ToolChoice } from "../../core/options.js"
import type { PreparedCall, WireRequest } from "../protocol.js"
import { ifAnySet } from "../request/serialize.js"
import { contentsOf } from "./history.js"
import { outputSchema, toolSchema } from "./schema.js"

export interface Dialect {
  /** Vertex can reject the ids of calls. */
  readonly takesIds: boolean
  /** Vertex takes the service tier in a header, and the Gemini API in the body. */
  readonly tierInHeader: boolean
}

const AUTOMATIC_BUDGET = -1
const TIER_HEADER = "x-vertex-ai-llm-shared-request-type"
const MODES = { auto: "AUTO", none: "NONE", required: "ANY" }

const thinkingOf = ({
  reasoning: { mode, active, level, budgetTokens },
  model,
  adds
}: PreparedCall): JsonObject | undefined => {
  if (mode === "off") return { thinkingBudget: 0 }
  if (!active) return undefined
  const automatic = mode === "on" && model.levelsAs === "budget" ? AUTOMATIC_BUDGET : undefined
  return {
    includeThoughts: adds("readableReasoning") || undefined,
    thinkingLevel: level,
    thinkingBudget: budgetTokens ?? automatic
  }
}

const callingConfig = (choice: ToolChoice): JsonObject =>
  typeof choice === "object" ? { mode: "ANY", allowedFunctionNames: [choice.name] } : { mode: MODES[choice] }

export const encode = (call: PreparedCall, { takesIds, tierInHeader }: Dialect): WireRequest => {
  const { id } = call.model
  const resource = (/^(models|tunedModels)\//.test(id) ? id : `models/${id}`)
    .split("/")
    .map(encodeURIComponent)
    .join("/")
  const functionDeclarations = call.tools.map(({ name, description, schema }) => ({
    name,
    description,
    parametersJsonSchema: toolSchema(schema)
  }))
  // JSON output does not go with a forced call, and a forced call leaves no room for an answer anyway.
  const output = call.toolChoice === "required" || typeof call.toolChoice === "object" ? undefined : call.output
  const tier = call.serviceTier === "auto" ? undefined : call.serviceTier === "default" ? "standard" : call.serviceTier
  return {
    ...(tierInHeader && tier !== undefined && tier !== "standard" && { headers: { [TIER_HEADER]: tier } }),
    path: `/${resource}:${call.stream ? "streamGenerateContent?alt=sse" : "generateContent"}`,
    body: {
      systemInstruction: call.system === "" ? undefined : { parts: [{ text: call.system }] },
      tools: functionDeclarations.length > 0 ? [{ functionDeclarations }] : undefined,
      toolConfig: call.toolChoice && { functionCallingConfig: callingConfig(call.toolChoice) },
      ...contentsOf(call, takesIds),
      generationConfig: ifAnySet({
        maxOutputTokens: call.maxTokens,
        temperature: call.temperature,
        topP: call.topP,
        topK: call.topK,
        seed: call.seed,
        frequencyPenalty: call.frequencyPenalty,
        presencePenalty: call.presencePenalty,
        stopSequences: call.stop,
        thinkingConfig: thinkingOf(call),
        responseMimeType: output && "application/json",
        responseJsonSchema: output && outputSchema(output.schema)
      }),
      serviceTier: tierInHeader ? undefined : tier
    }
  }
}
