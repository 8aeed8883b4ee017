import type { Options } from "../../core/options.js"
import type { JsonObject } from "../../internal/json.js"
import type { OutputMode, PreparedCall, Protocol } from "../protocol.js"
import { safeName } from "./identifiers.js"
import { canForce } from "./reasoning.js"
import { schemaFor } from "./schemaDialects.js"
import { objectSchema } from "./toolSchema.js"

/** The tool through which a model without structured output gives its JSON answer. */
export const ANSWER_TOOL = "final_answer_json"

const withInstruction = (system: string, instruction: string): string =>
  system === "" ? instruction : `${system}\n\n${instruction}`

/** The best way to ask for JSON that the provider has not refused. `prompt` sends no field at all. */
const modeFor = (
  { model, tools, providerTools, adds }: PreparedCall,
  protocol: Protocol,
  schema: JsonObject
): OutputMode | "prompt" => {
  const besideProviderTools = providerTools && protocol.providerTools?.(model).output
  if (besideProviderTools) return besideProviderTools
  const best = protocol.outputMode(schema, model, tools.length > 0)
  if (best === "tool" || (tools.length > 0 && !adds("outputWithTools"))) return "tool"
  const mode = best === "native" && !adds("nativeOutput") ? (protocol.fallbackOutputMode ?? "tool") : best
  return mode === "json" && !adds("jsonMode") ? "prompt" : mode
}

const withAnswerTool = (call: PreparedCall, schema: JsonObject): PreparedCall => {
  const only = call.tools.length === 0 || call.toolChoice === "none"
  // A forced answer would come before the provider's tools have been used.
  const forced = call.providerTools === undefined && canForce(call.model, call.reasoning) && call.adds("forcedAnswer")
  const instruction = `Give your final answer by calling the tool ${ANSWER_TOOL}, and write no other text.`
  const ours = !forced ? "auto" : only ? { name: ANSWER_TOOL } : "required"
  return {
    ...call,
    system: withInstruction(call.system, instruction),
    tools: [...call.tools, { name: ANSWER_TOOL, description: "Gives the final answer.", schema }],
    toolChoice: typeof call.toolChoice === "object" || call.toolChoice === "required" ? call.toolChoice : ours
  }
}

/** Makes a call ask for its answer as JSON of the caller's schema. */
export const withOutput = (
  call: PreparedCall,
  protocol: Protocol,
  output: NonNullable<Options["output"]>
): PreparedCall => {
  const { model, warn } = call
  const subject = "The output schema"
  const schema = schemaFor(objectSchema(output.schema, subject), { protocol: protocol.name, model, subject, warn })
  const mode = modeFor(call, protocol, schema)
  if (mode === "tool") return withAnswerTool(call, schema)
  const instruction = `Answer with one JSON object of this JSON Schema, and nothing else: ${JSON.stringify(schema)}`
  return {
    ...call,
    system: mode === "native" ? call.system : withInstruction(call.system, instruction),
    output: mode === "prompt" ? undefined : { mode, name: safeName(output.name ?? "output"), schema }
  }
}
