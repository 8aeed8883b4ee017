import * as Schema from "effect/Schema"
import type { ProviderTools } from "../../../core/providerTools.js"
import * as Tool from "../../../core/Tool.js"
import { JsonObject } from "../../../internal/json.js"
import { maybe, MISFIT, NOT_STRICT, ofType } from "../fields.js"
import type { ReadContext } from "../format.js"
import { domains, domainsOf, Location } from "../providerTools.js"

const CustomTool = Schema.Struct({
  type: maybe(Schema.Literal("custom")),
  name: Schema.String,
  description: maybe(Schema.String),
  input_schema: JsonObject,
  input_examples: maybe(Schema.Array(JsonObject)),
  strict: maybe(Schema.Boolean)
})

/** A tool that Anthropic defines. Its `type` is its name and the date of its version. */
const DefinedTool = Schema.Struct({
  type: Schema.String.pipe(Schema.filter((type) => type !== "custom" || MISFIT)),
  name: maybe(Schema.String),
  ...domains,
  max_uses: maybe(Schema.Number),
  user_location: maybe(Location)
})

export const AnyTool = Schema.Union(CustomTool, DefinedTool)

const toolOf = ({ name, description = "", input_schema, input_examples }: typeof CustomTool.Type): Tool.Tool =>
  Tool.make({
    name,
    description: input_examples ? `${description}\n\nExample inputs: ${JSON.stringify(input_examples)}` : description,
    parameters: input_schema
  })

const providerToolOf = (tool: typeof DefinedTool.Type): ProviderTools | undefined => {
  const restrictions = { ...domainsOf(tool), maxUses: tool.max_uses }
  if (tool.type.startsWith("web_search_")) return { webSearch: { ...restrictions, location: tool.user_location } }
  if (tool.type.startsWith("web_fetch_")) return { webFetch: restrictions }
  if (tool.type.startsWith("code_execution_")) return { codeExecution: true }
  // A search for tools finds only those that the request declares, and the model is given all of them.
  return tool.type.startsWith("tool_search_tool") ? {} : undefined
}

interface DeclaredTools {
  readonly tools: ReadonlyArray<Tool.Tool> | undefined
  readonly providerTools: ProviderTools
  /** The names by which `tool_choice` can demand a provider's tool. */
  readonly providerToolNames: ReadonlySet<string | undefined>
}

export const readTools = (given: ReadonlyArray<typeof AnyTool.Type>, { warn, drop }: ReadContext): DeclaredTools => {
  const tools: Array<Tool.Tool> = []
  const providerToolNames = new Set<string | undefined>()
  let providerTools: ProviderTools = {}
  given.forEach((tool, index) => {
    if ("input_schema" in tool) {
      if (tool.strict) warn(NOT_STRICT)
      tools.push(toolOf(tool))
      return
    }
    const translated = providerToolOf(tool)
    if (translated === undefined) drop(`tools.${index}`, ofType({ type: "unknown", named: tool.type }))
    else providerToolNames.add(tool.name)
    providerTools = { ...providerTools, ...translated }
  })
  return { tools: tools.length > 0 ? tools : undefined, providerTools, providerToolNames }
}
