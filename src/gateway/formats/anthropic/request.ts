import * as Schema from "effect/Schema"
import { JsonObject } from "../../../internal/json.js"
import { LEVELS, type Options, type Reasoning, type ToolChoice } from "../../../core/options.js"
import * as Tool from "../../../core/Tool.js"
import { maybe, type Tolerated } from "../fields.js"
import { Instructions, Messages } from "./messages.js"

/** A `type` other than `custom` names a tool that Anthropic's servers define. */
const CustomTool = Schema.Struct({
  type: maybe(Schema.Literal("custom")),
  name: Schema.String,
  description: maybe(Schema.String),
  input_schema: JsonObject,
  input_examples: maybe(Schema.Array(JsonObject)),
  strict: maybe(Schema.Boolean)
})

const serial = { disable_parallel_tool_use: maybe(Schema.Boolean) }
const Choice = Schema.Union(
  Schema.Struct({ type: Schema.Literal("tool"), name: Schema.String, ...serial }),
  Schema.Struct({ type: Schema.Literal("auto", "any", "none"), ...serial })
)

const Thinking = Schema.Union(
  Schema.Struct({ type: Schema.Literal("enabled"), budget_tokens: Schema.Number }),
  Schema.Struct({ type: Schema.Literal("adaptive", "disabled") })
)

const OutputFormat = Schema.Struct({ type: Schema.Literal("json_schema"), schema: JsonObject })

export const Request = Schema.Struct({
  model: Schema.String,
  messages: Messages,
  system: maybe(Instructions),
  max_tokens: maybe(Schema.Number),
  stream: maybe(Schema.Boolean),
  tools: maybe(Schema.Array(CustomTool)),
  tool_choice: maybe(Choice),
  temperature: maybe(Schema.Number),
  top_p: maybe(Schema.Number),
  stop_sequences: maybe(Schema.Array(Schema.String)),
  thinking: maybe(Thinking),
  output_config: maybe(
    Schema.Struct({ effort: maybe(Schema.Literal(...LEVELS)), format: maybe(OutputFormat) }).annotations({
      parseOptions: { onExcessProperty: "error" }
    })
  ),
  output_format: maybe(OutputFormat)
})

export const tolerated: Tolerated = {
  harmless: ["metadata", "cache_control", "service_tier", "diagnostics"],
  neutral: { speed: "standard" }
}

const toolOf = ({ name, description = "", input_schema, input_examples }: typeof CustomTool.Type): Tool.Tool =>
  Tool.make({
    name,
    description: input_examples ? `${description}\n\nExample inputs: ${JSON.stringify(input_examples)}` : description,
    parameters: input_schema
  })

const choiceOf = (choice: typeof Choice.Type): ToolChoice =>
  choice.type === "tool" ? { name: choice.name } : choice.type === "any" ? "required" : choice.type

const reasoningOf = ({ thinking, output_config }: typeof Request.Type): Reasoning | undefined => {
  if (thinking?.type === "disabled") return "off"
  if (thinking?.type === "enabled") return { budgetTokens: thinking.budget_tokens }
  return output_config?.effort ?? (thinking && "auto")
}

export const optionsOf = (request: typeof Request.Type): Options => {
  const format = request.output_config?.format ?? request.output_format
  return {
    tools: request.tools?.map(toolOf),
    toolChoice: request.tool_choice && choiceOf(request.tool_choice),
    maxTokens: request.max_tokens,
    reasoning: reasoningOf(request),
    temperature: request.temperature,
    topP: request.top_p,
    stop: request.stop_sequences,
    output: format && { schema: format.schema }
  }
}
