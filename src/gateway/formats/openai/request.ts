import * as Either from "effect/Either"
import * as Schema from "effect/Schema"
import { JsonObject } from "../../../internal/json.js"
import { importTools, Tools } from "../../../core/openAiFormat.js"
import type { Options } from "../../../core/options.js"
import { type Rejection, unsupported } from "../../rejection.js"
import { effortOf, maybe, NOT_STRICT, ofType, type Tolerated, unknownType } from "../fields.js"
import type { Call, ReadContext } from "../format.js"
import { Location, withToolChoice } from "../providerTools.js"
import { Messages, readMessages } from "./messages.js"
import { Sampling, tuningOf } from "./tuning.js"

const FunctionTool = Schema.Struct({
  ...Tools.value.fields,
  function: Schema.Struct({ ...Tools.value.fields.function.fields, strict: maybe(Schema.Boolean) })
})

const Chosen = Schema.Struct({ type: Schema.Literal("function"), function: Schema.Struct({ name: Schema.String }) })

const Choice = Schema.Union(
  Schema.Literal("auto", "none", "required"),
  Chosen,
  Schema.Struct({
    type: Schema.Literal("allowed_tools"),
    allowed_tools: Schema.Struct({ mode: Schema.Literal("auto", "required"), tools: Schema.Array(Chosen) })
  })
)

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
  tools: maybe(Schema.Array(Schema.Union(FunctionTool, unknownType(/^function$/)))),
  tool_choice: maybe(Choice),
  web_search_options: maybe(Schema.Struct({ user_location: maybe(Schema.Struct({ approximate: maybe(Location) })) })),
  modalities: maybe(Schema.Array(Schema.String)),
  parallel_tool_calls: maybe(Schema.Boolean),
  max_completion_tokens: maybe(Schema.Number),
  max_tokens: maybe(Schema.Number),
  ...Sampling.fields,
  service_tier: maybe(Schema.String),
  stop: maybe(Schema.Union(Schema.String, Schema.Array(Schema.String))),
  reasoning_effort: maybe(Schema.String),
  response_format: maybe(ResponseFormat),
  prompt_cache_key: maybe(Schema.String)
})

/** The fields of both of OpenAI's formats that have no effect on the answer. */
export const HARMLESS = ["user", "safety_identifier", "metadata", "prompt_cache_retention", "prompt_cache_options"]

const USE_TOOLS = 'Send "tools" and "tool_choice", which replaced it.'

export const tolerated: Tolerated = {
  harmless: [...HARMLESS, "store", "prediction"],
  neutral: { logit_bias: {}, logprobs: false, top_logprobs: 0, verbosity: "medium" },
  fixed: { n: 1 },
  refused: { functions: USE_TOOLS, function_call: USE_TOOLS }
}

export const outputOf = (format: typeof ResponseFormat.Type | undefined): Options["output"] => {
  if (format?.type === "json_object") return { schema: { type: "object", additionalProperties: true } }
  if (format?.type !== "json_schema") return undefined
  const { name, description, schema } = format.json_schema
  return { name, schema: description === undefined ? schema : { description, ...schema } }
}

const toolsOf = (common: typeof CommonFields.Type, context: ReadContext): ReturnType<typeof withToolChoice> => {
  const { tool_choice: choice, web_search_options: search, modalities } = common
  const allowed = typeof choice === "object" && choice.type === "allowed_tools" ? choice.allowed_tools : undefined
  const names = allowed && new Set(allowed.tools.map((tool) => tool.function.name))
  const functions = common.tools?.flatMap((tool, index) => {
    if (tool.type === "unknown") context.drop(`tools.${index}`, ofType(tool))
    else if (tool.function.strict) context.warn(NOT_STRICT)
    return tool.type === "function" && (names?.has(tool.function.name) ?? true) ? [tool] : []
  })
  const options: Options = {
    tools: functions && importTools(functions),
    providerTools: {
      webSearch: search && { location: search.user_location?.approximate },
      imageGeneration: modalities?.includes("image")
    },
    toolChoice: typeof choice !== "object" ? choice : choice.type === "function" ? choice.function : allowed?.mode
  }
  return withToolChoice(options, false, context)
}

export const readCommonFields = (
  common: typeof CommonFields.Type,
  context: ReadContext
): Either.Either<Pick<Call, "messages" | "options" | "needsProviderTools">, Rejection> => {
  if (common.modalities?.some((kind) => kind !== "text" && kind !== "image"))
    return Either.left(unsupported("modalities", ' with anything but "text" and "image"'))
  const { options: tools, needsProviderTools } = toolsOf(common, context)
  const options: Options = {
    ...tools,
    maxTokens: common.max_completion_tokens ?? common.max_tokens,
    reasoning: effortOf(common.reasoning_effort, "reasoning_effort", context),
    ...tuningOf(common, context),
    stop: common.stop,
    output: outputOf(common.response_format)
  }
  return Either.map(readMessages(common.messages, context), (messages) => ({ messages, options, needsProviderTools }))
}
