import * as Either from "effect/Either"
import * as Schema from "effect/Schema"
import { JsonObject } from "../../../internal/json.js"
import { importTools, Tools } from "../../../core/openAiFormat.js"
import { LEVELS, type Options } from "../../../core/options.js"
import type { Rejection } from "../../rejection.js"
import { maybe, NOT_STRICT, type Tolerated } from "../fields.js"
import type { Call, ReadContext } from "../format.js"
import { Messages, readMessages } from "./messages.js"

const FunctionTool = Schema.Struct({
  ...Tools.value.fields,
  function: Schema.Struct({ ...Tools.value.fields.function.fields, strict: maybe(Schema.Boolean) })
})

const ResponseFormat = Schema.Union(
  Schema.Struct({ type: Schema.Literal("text") }),
  Schema.Struct({ type: Schema.Literal("json_object") }),
  Schema.Struct({
    type: Schema.Literal("json_schema"),
    json_schema: Schema.Struct({ name: maybe(Schema.String), description: maybe(Schema.String), schema: JsonObject })
  })
)

/**
 * The fields of a Chat Completions request that `/gen/completion` shares: all but the model and the streaming options.
 */
export const CommonFields = Schema.Struct({
  messages: Messages,
  tools: maybe(Schema.Array(FunctionTool)),
  tool_choice: maybe(
    Schema.Union(
      Schema.Literal("auto", "none", "required"),
      Schema.Struct({ type: Schema.Literal("function"), function: Schema.Struct({ name: Schema.String }) })
    )
  ),
  parallel_tool_calls: maybe(Schema.Boolean),
  max_completion_tokens: maybe(Schema.Number),
  max_tokens: maybe(Schema.Number),
  temperature: maybe(Schema.Number),
  top_p: maybe(Schema.Number),
  stop: maybe(Schema.Union(Schema.String, Schema.Array(Schema.String))),
  reasoning_effort: maybe(Schema.Literal("none", ...LEVELS)),
  response_format: maybe(ResponseFormat),
  prompt_cache_key: maybe(Schema.String)
})

export const tolerated: Tolerated = {
  harmless: [
    ...["user", "safety_identifier", "metadata", "store", "service_tier", "prediction"],
    ...["prompt_cache_retention", "prompt_cache_options"]
  ],
  neutral: {
    n: 1,
    frequency_penalty: 0,
    presence_penalty: 0,
    logit_bias: {},
    logprobs: false,
    top_logprobs: 0,
    modalities: ["text"],
    verbosity: "medium"
  }
}

const outputOf = (format: typeof ResponseFormat.Type | undefined): Options["output"] => {
  if (format?.type === "json_object") return { schema: { type: "object", additionalProperties: true } }
  if (format?.type !== "json_schema") return undefined
  const { name, description, schema } = format.json_schema
  return { name, schema: description === undefined ? schema : { description, ...schema } }
}

export const readCommonFields = (
  common: typeof CommonFields.Type,
  context: ReadContext
): Either.Either<Pick<Call, "messages" | "options" | "singleToolCall">, Rejection> => {
  const { tools, tool_choice: choice, reasoning_effort: effort, prompt_cache_key: key } = common
  if (tools?.some((tool) => tool.function.strict)) context.warn(NOT_STRICT)
  const options: Options = {
    tools: tools && importTools(tools),
    toolChoice: typeof choice === "object" ? choice.function : choice,
    maxTokens: common.max_completion_tokens ?? common.max_tokens,
    reasoning: effort === "none" ? "off" : effort,
    temperature: common.temperature,
    topP: common.top_p,
    stop: common.stop,
    output: outputOf(common.response_format),
    cache: key === undefined ? undefined : { key }
  }
  const singleToolCall = common.parallel_tool_calls === false
  return Either.map(readMessages(common.messages, context), (messages) => ({ messages, options, singleToolCall }))
}
