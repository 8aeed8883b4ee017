import type { JsonObject } from "../../internal/json.js"
import type { ToolChoice } from "../../core/options.js"
import type { PreparedCall, WireRequest } from "../protocol.js"
import { ifAnySet, only, unlessEmpty } from "../request/serialize.js"
import { contentsOf } from "./history.js"
import { imageFields, mixesTools, providerToolsOf } from "./providerTools.js"
import { outputSchema, toolSchema } from "./schema.js"

export interface Dialect {
  /** Vertex can reject the ids of calls. */
  readonly takesIds: boolean
  /** Vertex takes the service tier in a header, and needs no flag to mix functions with its own tools. */
  readonly onVertex: boolean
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

const toolConfigOf = (call: PreparedCall, onVertex: boolean): JsonObject | undefined => {
  const mixed = !onVertex && call.model.earlyGemini !== true && mixesTools(call)
  // With this flag Gemini refuses the mode `AUTO`, though its default also leaves the choice to the model.
  const choice = mixed && call.toolChoice === "auto" ? undefined : call.toolChoice
  return ifAnySet({
    functionCallingConfig: choice && callingConfig(choice),
    includeServerSideToolInvocations: mixed || undefined
  })
}

export const encode = (call: PreparedCall, { takesIds, onVertex }: Dialect): WireRequest => {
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
    ...(onVertex && tier !== undefined && tier !== "standard" && { headers: { [TIER_HEADER]: tier } }),
    path: `/${resource}:${call.stream ? "streamGenerateContent?alt=sse" : "generateContent"}`,
    body: {
      systemInstruction: call.system === "" ? undefined : { parts: [{ text: call.system }] },
      tools: unlessEmpty([
        ...providerToolsOf(call),
        ...(functionDeclarations.length > 0 ? [{ functionDeclarations }] : [])
      ]),
      toolConfig: toolConfigOf(call, onVertex),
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
        responseJsonSchema: output && outputSchema(output.schema),
        ...imageFields(call)
      }),
      serviceTier: onVertex ? undefined : tier
    }
  }
}

/** Vertex takes the rest of a prompt beside `contents`. The Gemini API takes it only as a whole request. */
export const counting = ({ path, body }: WireRequest, { output }: PreparedCall, onVertex: boolean): WireRequest => {
  const resource = path.slice(1, path.lastIndexOf(":"))
  const prompt = only(body, ["systemInstruction", "tools", "contents", ...(output ? ["generationConfig"] : [])])
  const bare = (body.systemInstruction ?? body.tools ?? body.cachedContent ?? output) === undefined
  return {
    path: `/${resource}:countTokens`,
    body: bare || onVertex ? prompt : { generateContentRequest: { model: decodeURIComponent(resource), ...body } }
  }
}
