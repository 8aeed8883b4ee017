import * as Schema from "effect/Schema"
import type { Options } from "../../core/options.js"
import { enabledTools, type WebSearch } from "../../core/providerTools.js"
import { maybe } from "./fields.js"
import type { Call, ReadContext } from "./format.js"

export const Location = Schema.Struct({
  city: maybe(Schema.String),
  region: maybe(Schema.String),
  country: maybe(Schema.String),
  timezone: maybe(Schema.String)
})

export const domains = {
  allowed_domains: maybe(Schema.Array(Schema.String)),
  blocked_domains: maybe(Schema.Array(Schema.String))
}

/** Both vendors read an empty list as no restriction. */
export const domainsOf = ({
  allowed_domains,
  blocked_domains
}: Schema.Struct.Type<typeof domains> = {}): WebSearch => ({
  allowedDomains: allowed_domains?.length ? allowed_domains : undefined,
  blockedDomains: blocked_domains?.length ? blocked_domains : undefined
})

type ToolOptions = Pick<Options, "tools" | "providerTools" | "toolChoice">

/**
 * The tools of a call. No model can be forced to use a provider's tool, so where the client demands one, the choice is
 * left to a model that has it.
 */
export const withToolChoice = (
  { tools, providerTools, toolChoice }: ToolOptions,
  namesProviderTool: boolean,
  { warn }: ReadContext
): Pick<Call, "needsProviderTools"> & { readonly options: ToolOptions } => {
  const any = enabledTools(providerTools).length > 0
  const demanded = any && (namesProviderTool || (toolChoice === "required" && (tools ?? []).length === 0))
  if (demanded) warn("The model cannot be forced to use a provider's tool, so the choice was left to it.")
  return {
    options: { tools, providerTools: any ? providerTools : undefined, toolChoice: demanded ? undefined : toolChoice },
    needsProviderTools: demanded
  }
}
