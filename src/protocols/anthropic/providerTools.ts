import type { Profile } from "../../catalog/lookup.js"
import type { ToolSettings } from "../../core/providerTools.js"
import { isJsonObject, type JsonObject } from "../../internal/json.js"
import { refuse } from "../callError.js"
import type { PreparedCall } from "../protocol.js"
import { RESTRICTIONS, toolsInExtra, type ToolSupport, userLocation } from "../request/providerTools.js"

/** Who serves Claude decides which of its tools there are. */
export type Platform = "anthropic" | "vertex" | "bedrock"

const WEB = { webSearch: [...RESTRICTIONS, "location" as const], webFetch: RESTRICTIONS }

// Anthropic refuses an output format beside citations, and its web tools always cite.
export const SUPPORT: Readonly<Record<Platform, ToolSupport>> = {
  anthropic: { tools: { ...WEB, codeExecution: [] }, output: "tool" },
  vertex: { tools: WEB, output: "tool" },
  bedrock: { tools: {} }
}

const isBefore46 = ({ id }: Profile): boolean => /claude-3|-4(-[015])?([-@]\d{8}|$)/.test(id)

const restrictionsOf = ({ allowedDomains, blockedDomains, maxUses }: ToolSettings): JsonObject => ({
  allowed_domains: allowedDomains,
  blocked_domains: blockedDomains,
  max_uses: maxUses
})

export const providerToolsOf = (call: PreparedCall, platform: Platform): ReadonlyArray<JsonObject> => {
  if (call.providerTools === undefined) return []
  const { webSearch, webFetch, codeExecution } = call.providerTools
  const current = platform === "anthropic" && !isBefore46(call.model)
  // Left to themselves, the current web tools are called from code, which would run code that nobody asked for.
  const web = (name: string, first: string): JsonObject =>
    current ? { type: `${name}_20260318`, name, allowed_callers: ["direct"] } : { type: `${name}_${first}`, name }
  const tools: ReadonlyArray<JsonObject> = [
    webSearch && {
      ...web("web_search", "20250305"),
      ...restrictionsOf(webSearch),
      user_location: userLocation(webSearch)
    },
    webFetch && { ...web("web_fetch", "20250910"), ...restrictionsOf(webFetch), citations: { enabled: true } },
    codeExecution && { type: `code_execution_${current ? "20260521" : "20250825"}`, name: "code_execution" }
  ].filter((tool) => tool !== undefined)
  const clash = call.tools.find(({ name }) => tools.some((tool) => tool.name === name))
  return clash ? refuse(`Your tool "${clash.name}" has the name of a provider tool in this call. Rename it.`) : tools
}

/** The container in which a reply's code ran is kept as a part of the message, though it is no block. */
export const isContainer = (opaque: JsonObject | undefined): boolean => opaque?.type === "container"

/** The latest container, so that code finds its files again and a call that was made from code can go on. */
export const containerOf = ({ messages, providerTools, extra, adds }: PreparedCall): unknown => {
  const runsCode =
    providerTools?.codeExecution !== undefined ||
    toolsInExtra(extra).some(({ type }) => typeof type === "string" && type.startsWith("code_execution"))
  for (let place = messages.length - 1; place >= 0; place--) {
    const message = messages[place]
    if (message?.role !== "assistant") continue
    const id = message.parts.findLast(({ opaque }) => isContainer(opaque))?.opaque?.id
    // The caller's own settings of the container, such as skills, are merged with its id.
    if (id !== undefined) return !adds("container") ? undefined : isJsonObject(extra?.container) ? { id } : id
    if (!runsCode) break
  }
  return undefined
}
