// Only OpenAI has namespaces, tools that take free text, and a search for tools. Every model gets them as functions.
import * as Schema from "effect/Schema"
import type { ProviderTools } from "../../../core/providerTools.js"
import * as Tool from "../../../core/Tool.js"
import { JsonObject } from "../../../internal/json.js"
import { maybe, NOT_STRICT, ofType, unknownType } from "../fields.js"
import type { ReadContext } from "../format.js"
import { domains, domainsOf, Location } from "../providerTools.js"

const named = { name: Schema.String, description: maybe(Schema.String) }

const FunctionTool = Schema.Struct({
  type: Schema.Literal("function"),
  ...named,
  parameters: maybe(JsonObject),
  strict: maybe(Schema.Boolean)
})

const CustomTool = Schema.Struct({
  type: Schema.Literal("custom"),
  ...named,
  format: maybe(Schema.Struct({ syntax: maybe(Schema.String), definition: maybe(Schema.String) }))
})

const Namespace = Schema.Struct({
  type: Schema.Literal("namespace"),
  ...named,
  tools: Schema.Array(Schema.Union(FunctionTool, CustomTool, unknownType(/^(function|custom)$/)))
})

const ToolSearch = Schema.Struct({
  type: Schema.Literal("tool_search"),
  execution: maybe(Schema.String),
  description: maybe(Schema.String),
  parameters: maybe(JsonObject)
})

const WebSearch = Schema.Struct({
  type: Schema.Literal("web_search", "web_search_2025_08_26", "web_search_preview", "web_search_preview_2025_03_11"),
  external_web_access: maybe(Schema.Boolean),
  filters: maybe(Schema.Struct(domains)),
  user_location: maybe(Location)
})

const CodeInterpreter = Schema.Struct({
  type: Schema.Literal("code_interpreter"),
  container: maybe(Schema.Union(Schema.String, Schema.Struct({ file_ids: maybe(Schema.Array(Schema.String)) })))
})

const ImageGeneration = Schema.Struct({
  type: Schema.Literal("image_generation"),
  size: maybe(Schema.String),
  quality: maybe(Schema.String),
  output_format: maybe(Schema.Literal("png", "jpeg", "webp")),
  background: maybe(Schema.Literal("transparent", "opaque", "auto"))
})

const KNOWN =
  /^(function|custom|namespace|tool_search|web_search(_2025_08_26|_preview(_2025_03_11)?)?|code_interpreter|image_generation)$/

export const Tools = Schema.Array(
  Schema.Union(
    FunctionTool,
    CustomTool,
    Namespace,
    ToolSearch,
    WebSearch,
    CodeInterpreter,
    ImageGeneration,
    unknownType(KNOWN)
  )
)

/** A tool as the client knows it. */
export interface ClientTool {
  readonly type: "function" | "custom" | "tool_search"
  readonly name: string
  readonly namespace?: string | undefined
}

export const TOOL_SEARCH = "tool_search"

/** The name that the model sees. `functions` is the namespace of the tools that have none. */
export const functionName = ({ name, namespace }: Omit<ClientTool, "type">): string =>
  namespace === undefined || namespace === "functions" ? name : `${namespace.replace(/__$/, "")}__${name}`

const FREE_TEXT = {
  type: "object",
  properties: { input: { type: "string", description: "The tool's whole input, as plain text." } },
  required: ["input"],
  additionalProperties: false
}

const paragraphs = (...texts: ReadonlyArray<string | undefined>): string => texts.filter(Boolean).join("\n\n")

const unlessAuto = <A extends string>(value: A | "auto" | undefined): A | undefined =>
  value === "auto" ? undefined : value

/** The tools of a request, which its `tools` and some of its items declare. */
export class ToolSet {
  readonly #declared = new Map<string, { readonly client: ClientTool; readonly tool: Tool.Tool }>()
  providerTools: ProviderTools = {}
  /** A name that two different tools would share. */
  clash: string | undefined

  constructor(readonly context: ReadContext) {}

  get tools(): ReadonlyArray<Tool.Tool> {
    return Array.from(this.#declared.values(), ({ tool }) => tool)
  }

  /** A model may call a tool that it was not given. The client is the one to tell it so. */
  clientTool(name: string): ClientTool {
    return this.#declared.get(name)?.client ?? { type: "function", name }
  }

  /** Returns the names of the functions among them. */
  add(tools: typeof Tools.Type, path: string, namespace?: typeof Namespace.Type): ReadonlyArray<string> {
    return tools.flatMap((tool, index) => {
      const at = `${path}.${index}`
      const declare = (client: ClientTool, description: string | undefined, parameters: JsonObject | undefined) =>
        this.#declare(
          { ...client, namespace: namespace?.name },
          paragraphs(namespace?.description, description),
          parameters
        )
      switch (tool.type) {
        case "namespace":
          return this.add(tool.tools, `${at}.tools`, tool)
        case "function":
          if (tool.strict) this.context.warn(NOT_STRICT)
          return declare(tool, tool.description, tool.parameters)
        case "custom": {
          const { syntax = "", definition } = tool.format ?? {}
          if (definition) this.context.warn("The grammar of a custom tool is shown to the model, but not enforced.")
          const grammar = definition && `The input must follow this ${syntax} grammar:\n${definition}`
          return declare(tool, paragraphs(tool.description, grammar), FREE_TEXT)
        }
        case "tool_search":
          // A search on the server finds only tools that the request declares, and the model is given all of those.
          return tool.execution === "client"
            ? declare({ type: tool.type, name: TOOL_SEARCH }, tool.description, tool.parameters)
            : []
        case "unknown":
          this.context.drop(at, ofType(tool))
          return []
        default:
          this.providerTools = { ...this.providerTools, ...this.#providerTool(tool, at) }
          return []
      }
    })
  }

  #declare(client: ClientTool, description: string, parameters: JsonObject | undefined): string {
    const name = functionName(client)
    const earlier = this.#declared.get(name)?.client
    if (earlier !== undefined && earlier.name !== client.name) this.clash = name
    this.#declared.set(name, { client, tool: Tool.make({ name, description, parameters }) })
    return name
  }

  #providerTool(
    tool: typeof WebSearch.Type | typeof CodeInterpreter.Type | typeof ImageGeneration.Type,
    at: string
  ): ProviderTools {
    switch (tool.type) {
      case "code_interpreter":
        if (typeof tool.container === "string" || tool.container?.file_ids?.length)
          this.context.drop(`${at}.container`, ", which names stored files,")
        return { codeExecution: true }
      case "image_generation": {
        const [size, quality] = [tool.size, tool.quality].map(unlessAuto)
        const background = unlessAuto<"transparent" | "opaque">(tool.background)
        return { imageGeneration: { size, quality, format: tool.output_format, background } }
      }
      default: {
        // The client keeps the model off the live web, and a provider's search cannot be told to stay off it.
        if (tool.external_web_access === false) {
          this.context.drop(at, ", a web search without external_web_access,")
          return {}
        }
        const location = Object.keys(tool.user_location ?? {}).length > 0 ? tool.user_location : undefined
        return { webSearch: { ...domainsOf(tool.filters), location } }
      }
    }
  }
}
