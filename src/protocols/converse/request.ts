import type { ToolChoice } from "../../core/options.js"
import { isCall } from "../../core/parts.js"
import type { JsonObject } from "../../internal/json.js"
import { structuredOutputSchema } from "../anthropic/schema.js"
import type { PreparedCall, WireRequest, WireTool } from "../protocol.js"
import { ifAnySet, only, isBlank, stringify, unlessEmpty } from "../request/serialize.js"
import { addCachePoints } from "./caching.js"
import type { Dialect } from "./families.js"
import { turnsOf } from "./history.js"
import { modelFieldsOf } from "./modelFields.js"

interface ToolPlan {
  readonly declared: ReadonlyArray<WireTool>
  /** The history's calls and results go as tool blocks, which only a request that declares tools may hold. */
  readonly toolBlocks: boolean
  /** Claude is told in its own words to call none of the declared tools. */
  readonly barred: boolean
}

const retiredTool = (name: string): WireTool => ({
  name,
  description: "No longer available.",
  schema: { type: "object", properties: {} }
})

/** Converse has no choice "none", and wants tools declared whenever the history has used one. */
const planTools = ({ tools, toolChoice, messages, extra, warn }: PreparedCall, { fields }: Dialect): ToolPlan => {
  const offered = toolChoice === "none" ? [] : tools
  if (offered.length > 0 || extra?.toolConfig != null) return { declared: offered, toolBlocks: true, barred: false }
  const calls = messages.flatMap((message) => (message.role === "assistant" ? message.parts.filter(isCall) : []))
  if (fields === "claude") {
    const declared = tools.length > 0 ? tools : [...new Set(calls.map(({ name }) => name))].sort().map(retiredTool)
    return { declared, toolBlocks: true, barred: declared.length > 0 }
  }
  if (calls.length > 0) warn("Earlier tool calls and their results were sent as text, since this call offers no tools.")
  return { declared: [], toolBlocks: false, barred: false }
}

const toolSpec = ({ name, description, schema }: WireTool): JsonObject => ({
  // Converse refuses an empty description.
  toolSpec: { name, description: isBlank(description) ? undefined : description, inputSchema: { json: schema } }
})

/** `auto` is the default, and some models refuse the field whatever it says. */
const choiceOf = (choice: ToolChoice | undefined): JsonObject | undefined =>
  typeof choice === "object" ? { tool: { name: choice.name } } : choice === "required" ? { any: {} } : undefined

const outputConfigOf = ({ output }: PreparedCall): JsonObject | undefined => {
  if (output?.mode !== "native") return undefined
  const jsonSchema = { name: output.name, schema: stringify(structuredOutputSchema(output.schema)) }
  return { textFormat: { type: "json_schema", structure: { jsonSchema } } }
}

export const encode = (call: PreparedCall, dialect: Dialect): WireRequest => {
  const { model, serviceTier, warn } = call
  const { declared, toolBlocks, barred } = planTools(call, dialect)
  const tools = declared.map(toolSpec)
  const system: Array<JsonObject> = call.system === "" || !dialect.system ? [] : [{ text: call.system }]
  const turns = turnsOf(call, dialect, toolBlocks)
  addCachePoints(call, dialect, { tools, system, turns })

  if (call.stop && !dialect.stopSequences) warn(`stop was not sent: ${model.id} does not take it on Bedrock.`)
  const stream = call.stream && (dialect.streamsTools || tools.length === 0)
  if (call.stream && !stream) warn(`${model.id} takes no tools in a stream, so the reply came in one piece.`)
  const { inference, additional } = modelFieldsOf(call, dialect)
  return {
    path: `/model/${encodeURIComponent(model.id)}/${stream ? "converse-stream" : "converse"}`,
    body: {
      system: unlessEmpty(system),
      messages: turns,
      inferenceConfig: ifAnySet({ ...inference, stopSequences: dialect.stopSequences ? call.stop : undefined }),
      toolConfig: tools.length > 0 ? { tools, toolChoice: choiceOf(call.toolChoice) } : undefined,
      outputConfig: outputConfigOf(call),
      serviceTier: serviceTier === undefined || serviceTier === "auto" ? undefined : { type: serviceTier },
      additionalModelRequestFields: ifAnySet({ ...additional, tool_choice: barred ? { type: "none" } : undefined })
    }
  }
}

export const counting = ({ body }: WireRequest, { model }: PreparedCall): WireRequest => ({
  path: `/model/${encodeURIComponent(model.id)}/count-tokens`,
  body: { input: { converse: only(body, ["system", "messages", "toolConfig", "additionalModelRequestFields"]) } }
})
