import * as Schema from "effect/Schema"
import { JsonObject } from "../../../internal/json.js"
import type { Options, Reasoning, ToolChoice } from "../../../core/options.js"
import { effortOf, maybe, ofType, tierOf, type Tolerated, unknownType } from "../fields.js"
import type { Call, ReadContext } from "../format.js"
import { withToolChoice } from "../providerTools.js"
import { addedTools, Instructions, Messages } from "./messages.js"
import { AnyTool, readTools } from "./tools.js"

const serial = { disable_parallel_tool_use: maybe(Schema.Boolean) }
const Choice = Schema.Union(
  Schema.Struct({ type: Schema.Literal("tool"), name: Schema.String, ...serial }),
  Schema.Struct({ type: Schema.Literal("auto", "any", "none"), ...serial })
)

const Thinking = Schema.Union(
  Schema.Struct({ type: Schema.Literal("enabled"), budget_tokens: Schema.Number }),
  Schema.Struct({ type: Schema.Literal("adaptive", "disabled") }),
  unknownType(/^(enabled|adaptive|disabled)$/)
)

const OutputFormat = Schema.Struct({ type: Schema.Literal("json_schema"), schema: JsonObject })

export const Request = Schema.Struct({
  model: Schema.String,
  messages: Messages,
  system: maybe(Instructions),
  max_tokens: maybe(Schema.Number),
  stream: maybe(Schema.Boolean),
  tools: maybe(Schema.Array(AnyTool)),
  tool_choice: maybe(Choice),
  temperature: maybe(Schema.Number),
  top_p: maybe(Schema.Number),
  top_k: maybe(Schema.Number),
  service_tier: maybe(Schema.String),
  stop_sequences: maybe(Schema.Array(Schema.String)),
  thinking: maybe(Thinking),
  output_config: maybe(Schema.Struct({ effort: maybe(Schema.String), format: maybe(OutputFormat) })),
  output_format: maybe(OutputFormat)
})

export const tolerated: Tolerated = {
  harmless: ["metadata", "cache_control", "diagnostics"],
  neutral: { speed: "standard" },
  // A client that names a region must not be answered from another.
  fixed: { inference_geo: "global" },
  refused: { thread: 'The gateway stores nothing. Send the whole conversation in "messages".' },
  inside: { output_config: ["effort", "format"] }
}

const choiceOf = (choice: typeof Choice.Type): ToolChoice =>
  choice.type === "tool" ? { name: choice.name } : choice.type === "any" ? "required" : choice.type

const reasoningOf = (
  { thinking, output_config, messages }: typeof Request.Type,
  context: ReadContext
): Reasoning | undefined => {
  if (thinking?.type === "disabled") return "off"
  if (thinking?.type === "enabled") return { budgetTokens: thinking.budget_tokens }
  if (thinking?.type === "unknown") context.drop("thinking", ofType(thinking))
  // A system message can change the effort from there on.
  const changed = messages.flatMap((message) =>
    message.role === "system" ? (message.output_config?.effort ?? []) : []
  )
  const level = effortOf(changed.at(-1) ?? output_config?.effort, "output_config.effort", context)
  return level ?? (thinking?.type === "adaptive" ? "auto" : undefined)
}

export const optionsOf = (
  request: typeof Request.Type,
  context: ReadContext
): Pick<Call, "options" | "needsProviderTools"> => {
  const { tools: declared = [], tool_choice: choice } = request
  const format = request.output_config?.format ?? request.output_format
  const added = new Map(addedTools(request.messages).map((tool) => [tool.name, tool]))
  for (const { name } of declared) added.delete(name)
  const { providerToolNames, ...tools } = readTools([...declared, ...added.values()], context)
  const namesProviderTool = choice?.type === "tool" && providerToolNames.has(choice.name)
  const chosen = withToolChoice({ ...tools, toolChoice: choice && choiceOf(choice) }, namesProviderTool, context)
  const options: Options = {
    ...chosen.options,
    parallelToolCalls: choice?.disable_parallel_tool_use === true ? false : undefined,
    maxTokens: request.max_tokens,
    reasoning: reasoningOf(request, context),
    temperature: request.temperature,
    topP: request.top_p,
    topK: request.top_k,
    serviceTier: tierOf(request.service_tier, context),
    stop: request.stop_sequences,
    output: format && { schema: format.schema }
  }
  return { ...chosen, options }
}
