import * as Either from "effect/Either"
import * as Schema from "effect/Schema"
import type { Options } from "../../../core/options.js"
import { enabledTools, type ProviderToolName } from "../../../core/providerTools.js"
import { clip, JsonObject } from "../../../internal/json.js"
import { invalid, type Rejection, unsupported } from "../../rejection.js"
import { effortOf, maybe, type Tolerated } from "../fields.js"
import type { Call, ReadContext } from "../format.js"
import { HARMLESS, outputOf } from "../openai/request.js"
import { Sampling, tuningOf } from "../openai/tuning.js"
import { withToolChoice } from "../providerTools.js"
import { Item } from "./items.js"
import { functionName, Tools, type ToolSet } from "./tools.js"

const Chosen = Schema.Struct({ type: Schema.String, name: maybe(Schema.String), namespace: maybe(Schema.String) })

const Choice = Schema.Union(
  Schema.Literal("auto", "none", "required"),
  Schema.Struct({
    ...Chosen.fields,
    mode: maybe(Schema.Literal("auto", "required")),
    tools: maybe(Schema.Array(Chosen))
  })
)

const TextFormat = Schema.Union(
  Schema.Struct({ type: Schema.Literal("text") }),
  Schema.Struct({ type: Schema.Literal("json_object") }),
  Schema.Struct({
    type: Schema.Literal("json_schema"),
    name: maybe(Schema.String),
    description: maybe(Schema.String),
    schema: JsonObject
  })
)

export const Request = Schema.Struct({
  model: Schema.String,
  input: Schema.Union(Schema.Array(Item), Schema.String),
  instructions: maybe(Schema.String),
  stream: maybe(Schema.Boolean),
  store: maybe(Schema.Boolean.annotations({ description: "Nothing is stored. With false, item ids are shorter." })),
  include: maybe(Schema.Array(Schema.String)),
  tools: maybe(Tools),
  tool_choice: maybe(Choice),
  parallel_tool_calls: maybe(Schema.Boolean),
  max_tool_calls: maybe(Schema.Number),
  max_output_tokens: maybe(Schema.Number),
  ...Sampling.fields,
  reasoning: maybe(Schema.Struct({ effort: maybe(Schema.String) })),
  text: maybe(Schema.Struct({ format: maybe(TextFormat), verbosity: maybe(Schema.String) })),
  prompt_cache_key: maybe(Schema.String),
  service_tier: maybe(Schema.String)
})

type Request = typeof Request.Type

const SEND_HISTORY =
  'The gateway stores nothing. Send the whole conversation in "input", with the items of each reply\'s "output".'

export const tolerated: Tolerated = {
  harmless: [...HARMLESS, "stream_options", "client_metadata"],
  neutral: { truncation: "disabled", top_logprobs: 0 },
  fixed: { n: 1, background: false },
  refused: {
    previous_response_id: SEND_HISTORY,
    conversation: SEND_HISTORY,
    prompt: 'The gateway has no stored prompts. Send its text in "instructions".'
  },
  inside: { reasoning: ["effort", "summary", "generate_summary"], text: ["format", "verbosity"] }
}

export const ENCRYPTED_REASONING = "reasoning.encrypted_content"

/** A reply always has these. */
const INCLUDED = [ENCRYPTED_REASONING, "web_search_call.action.sources", "code_interpreter_call.outputs"]

const providerToolOf = (type: string): ProviderToolName | undefined => {
  if (type.startsWith("web_search")) return "webSearch"
  return type === "code_interpreter" ? "codeExecution" : type === "image_generation" ? "imageGeneration" : undefined
}

const nameOf = ({ type, name = type, namespace }: typeof Chosen.Type): string => functionName({ name, namespace })

const toolsFor = (
  { tool_choice: choice, max_tool_calls: maxUses }: Request,
  set: ToolSet,
  context: ReadContext
): Either.Either<ReturnType<typeof withToolChoice>, Rejection> => {
  if (set.clash !== undefined)
    return Either.left(invalid(`Two tools would both be called ${JSON.stringify(clip(set.clash, 100))}. Rename one.`))
  const allowed = typeof choice === "object" ? choice.tools : undefined
  const names = allowed && new Set(allowed.map((tool) => providerToolOf(tool.type) ?? nameOf(tool)))
  const tools = set.tools.filter(({ name }) => names?.has(name) ?? true)
  const enabled = enabledTools(set.providerTools).filter(([name]) => names?.has(name) ?? true)
  const providerTools = Object.fromEntries(
    enabled.map(([name, settings]) => [name, name === "webSearch" ? { ...settings, maxUses } : set.providerTools[name]])
  )
  if (maxUses !== undefined && enabled.some(([name]) => name !== "webSearch"))
    context.drop("max_tool_calls", " for any tool but web search")

  if (typeof choice !== "object" || choice.type === "allowed_tools") {
    const toolChoice = typeof choice === "object" ? choice.mode : choice
    return Either.right(withToolChoice({ tools, providerTools, toolChoice }, false, context))
  }
  const hosted = enabled.some(([name]) => name === providerToolOf(choice.type))
  return hosted || ["function", "custom", "tool_search"].includes(choice.type)
    ? Either.right(withToolChoice({ tools, providerTools, toolChoice: { name: nameOf(choice) } }, hosted, context))
    : Either.left(unsupported("tool_choice", ", which demands a tool that the model cannot be given"))
}

export const optionsOf = (
  request: Request,
  tools: ToolSet,
  context: ReadContext
): Either.Either<Pick<Call, "options" | "needsProviderTools">, Rejection> => {
  const { text: { format, verbosity = "medium" } = {}, include = [] } = request
  if (verbosity !== "medium") context.drop("text.verbosity", ' at any value but "medium"')
  for (const name of include) if (!INCLUDED.includes(name)) context.drop(`include.${name}`)
  const options: Options = {
    maxTokens: request.max_output_tokens,
    reasoning: effortOf(request.reasoning?.effort, "reasoning.effort", context),
    ...tuningOf(request, context),
    output: outputOf(format?.type === "json_schema" ? { type: format.type, json_schema: format } : format)
  }
  return Either.map(toolsFor(request, tools, context), (chosen) => ({
    ...chosen,
    options: { ...options, ...chosen.options }
  }))
}
