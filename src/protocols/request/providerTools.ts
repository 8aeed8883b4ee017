import * as Either from "effect/Either"
import * as ParseResult from "effect/ParseResult"
import * as Struct from "effect/Struct"
import type { Profile } from "../../catalog/lookup.js"
import type { Request } from "../../core/options.js"
import { enabledTools, type ProviderToolName, ProviderTools, type ToolSettings } from "../../core/providerTools.js"
import { explain, type JsonObject, objectsIn } from "../../internal/json.js"
import { refuse, refuseAsUnsupported } from "../callError.js"
import type { Warn } from "../warn.js"

export type Setting = keyof ToolSettings

/** What one model on one endpoint has of the tools that a provider runs. */
export interface ToolSupport {
  /** The tools that it has, each with the settings that it honours. */
  readonly tools: { readonly [Name in ProviderToolName]?: ReadonlyArray<Setting> }
  /** They cannot be declared beside the caller's tools. */
  readonly alone?: boolean
  /** How a JSON answer is asked for beside them, where the provider's own field cannot be used. */
  readonly output?: "tool" | "prompt"
  /** Ends the error for a tool that it lacks. */
  readonly advice?: string
}

/** The tools of a call, with only such settings as the provider honours. */
export type EnabledTools = { readonly [Name in ProviderToolName]?: ToolSettings }

export const NO_TOOLS: ToolSupport = { tools: {} }

export const RESTRICTIONS: ReadonlyArray<Setting> = ["allowedDomains", "blockedDomains", "maxUses"]

const validate = ParseResult.validateEither(ProviderTools, { onExcessProperty: "error" })

interface Target {
  readonly model: Profile
  readonly support: ToolSupport
  readonly warn: Warn
}

/** A restriction that would be ignored is an error, and a mere wish is left out with a warning. */
const honoured = (name: ProviderToolName, given: ToolSettings, { model, support, warn }: Target): ToolSettings => {
  const target = `${model.provider}/${model.id}`
  const takes =
    support.tools[name] ?? refuseAsUnsupported(`${target} has no provider tool ${name}. ${support.advice ?? ""}`.trim())
  const settings: ToolSettings = given.blockedDomains?.length === 0 ? Struct.omit(given, "blockedDomains") : given
  if (settings.allowedDomains && settings.blockedDomains)
    refuse(`providerTools.${name} takes allowedDomains or blockedDomains, not both.`)
  const lacking = Struct.keys(settings).filter((key) => settings[key] !== undefined && !takes.includes(key))
  for (const key of lacking) {
    if (RESTRICTIONS.includes(key)) refuseAsUnsupported(`${target} cannot honour providerTools.${name}.${key}.`)
    warn(`providerTools.${name}.${key} was not sent: ${model.id} does not take it.`)
  }
  return Struct.omit(settings, ...lacking)
}

/** Checks `providerTools` against a model, and gives `undefined` where none is switched on. */
export const providerToolsFor = (request: Request, target: Target): EnabledTools | undefined => {
  const { options, maxToolUses } = request
  const checked = validate(options.providerTools)
  if (Either.isLeft(checked)) return refuse(`providerTools is not valid: ${explain(checked.left)}`)
  const { model, support } = target
  const tools = enabledTools(checked.right).map(([name, given]) => {
    const settings = honoured(name, given, target)
    const capped = maxToolUses !== undefined && support.tools[name]?.includes("maxUses")
    return [
      name,
      capped ? { ...settings, maxUses: Math.min(maxToolUses, settings.maxUses ?? Infinity) } : settings
    ] as const
  })
  if (tools.length === 0) return undefined
  if (support.alone && (options.tools ?? []).length > 0)
    refuseAsUnsupported(`${model.id} cannot use the provider's tools and yours in one call.`)
  return Object.fromEntries(tools)
}

/** The tools that the caller declared in the provider's own spelling. */
export const toolsInExtra = (extra: JsonObject | undefined): ReadonlyArray<JsonObject> => objectsIn(extra?.tools)

/** Anthropic, OpenAI and OpenRouter all spell a location like this. */
export const userLocation = ({ location }: ToolSettings): JsonObject | undefined =>
  location && { type: "approximate", ...location }
