import type { ToolSettings } from "../../core/providerTools.js"
import type { JsonObject } from "../../internal/json.js"
import { refuseAsUnsupported } from "../callError.js"
import type { PreparedCall } from "../protocol.js"
import { type ToolSupport, userLocation } from "../request/providerTools.js"
import { ifAnySet } from "../request/serialize.js"

/** Whose spelling of the tools a server takes. */
export type ToolDialect = "openai" | "xai"

const OPENAI: ToolSupport = {
  tools: {
    webSearch: ["allowedDomains", "maxUses", "location"],
    webFetch: ["allowedDomains", "maxUses"],
    // Only a budget caps these two.
    codeExecution: ["maxUses"],
    imageGeneration: ["maxUses", "size", "quality", "format", "background"]
  }
}

const DOMAINS = ["allowedDomains", "blockedDomains"] as const
const XAI: ToolSupport = { tools: { webSearch: DOMAINS, webFetch: DOMAINS, codeExecution: [], imageGeneration: [] } }

const CHATGPT_PLAN: ToolSupport = {
  tools: { webSearch: ["allowedDomains", "location"], webFetch: ["allowedDomains"] },
  advice: "A ChatGPT plan has only the web tools."
}

export const supportOf = (dialect: ToolDialect, chatGptPlan: boolean): ToolSupport =>
  chatGptPlan ? CHATGPT_PLAN : dialect === "xai" ? XAI : OPENAI

/** One tool both searches and opens pages here, so it is held to the restrictions of both. */
const webSettings = ({ providerTools = {}, model, warn }: PreparedCall): ToolSettings | undefined => {
  const { webSearch: search, webFetch: fetch } = providerTools
  if (fetch === undefined) return search
  if (search === undefined) {
    warn(`${model.id} opens pages with its search tool, so it may search too.`)
    return fetch
  }
  const domains = ({ allowedDomains, blockedDomains }: ToolSettings): string =>
    JSON.stringify([allowedDomains?.toSorted(), blockedDomains?.toSorted()])
  const [stricter = search, other] = [search, fetch].filter((tool) => tool.allowedDomains ?? tool.blockedDomains)
  if (domains(search) !== domains(fetch)) {
    if (other)
      refuseAsUnsupported(`${model.id} has one tool for webSearch and webFetch, so their domains must be the same.`)
    warn(`${model.id} has one tool for webSearch and webFetch, so the domains of one hold for both.`)
  }
  return { ...stricter, location: search.location }
}

const searchTool = (settings: ToolSettings, dialect: ToolDialect): JsonObject => ({
  type: "web_search",
  filters: ifAnySet({ allowed_domains: settings.allowedDomains, excluded_domains: settings.blockedDomains }),
  user_location: dialect === "openai" ? userLocation(settings) : undefined
})

/** The one cap counts the uses of all the provider's tools together, so the lowest holds. */
const maxToolCallsOf = ({ providerTools = {}, model, warn }: PreparedCall): number | undefined => {
  const caps = Object.values(providerTools).flatMap(({ maxUses }) => maxUses ?? [])
  if (caps.length === 0) return undefined
  const cap = Math.min(...caps)
  if (Object.keys(providerTools).length > 1)
    warn(`${model.id} counts the uses of its tools together, so all of them are held to ${cap}.`)
  return cap
}

export interface SpelledTools {
  readonly tools: ReadonlyArray<JsonObject>
  /** OpenAI leaves the pages of a search and the output of code out of the reply unless they are asked for. */
  readonly include: ReadonlyArray<string>
  readonly maxToolCalls?: number | undefined
}

export const providerToolsOf = (call: PreparedCall, dialect: ToolDialect): SpelledTools => {
  if (call.providerTools === undefined) return { tools: [], include: [] }
  const { codeExecution: code, imageGeneration: image } = call.providerTools
  const web = webSettings(call)
  const openAi = dialect === "openai"
  const { quality, format, background } = image ?? {}
  const size = /^\d+K$/i.test(image?.size ?? "") ? undefined : image?.size
  if (size !== image?.size)
    call.warn(`providerTools.imageGeneration.size was not sent: ${call.model.id} takes a size such as 1024x1024.`)
  return {
    tools: [
      web && searchTool(web, dialect),
      code && { type: "code_interpreter", container: openAi ? { type: "auto" } : undefined },
      image && { type: "image_generation", size, quality, output_format: format, background }
    ].filter((tool) => tool !== undefined),
    include: [web && "web_search_call.action.sources", code && "code_interpreter_call.outputs"].flatMap((name) =>
      openAi && name ? name : []
    ),
    maxToolCalls: maxToolCallsOf(call)
  }
}
