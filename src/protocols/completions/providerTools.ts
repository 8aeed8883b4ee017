// Chat Completions has no provider tools of its own, so each server that offers some has its own spelling.
import type { Profile } from "../../catalog/lookup.js"
import type { JsonObject } from "../../internal/json.js"
import { type EnabledTools, RESTRICTIONS, type ToolSupport, userLocation } from "../request/providerTools.js"
import { ifAnySet } from "../request/serialize.js"

export interface ToolSpelling {
  readonly support: (model: Profile) => ToolSupport
  readonly tools?: (tools: EnabledTools) => ReadonlyArray<JsonObject>
  /** Further fields of the body. */
  readonly fields?: (tools: EnabledTools) => JsonObject
}

const advice = 'Its tools are on the Responses API: api: "responses".'

export const ON_RESPONSES: ToolSpelling = { support: () => ({ tools: {}, advice }) }

/** Only OpenAI's search models search here, and they always do. */
export const OPENAI_TOOLS: ToolSpelling = {
  support: ({ id }) =>
    /search-(preview|api)/.test(id) ? { tools: { webSearch: ["location"] }, alone: true } : { tools: {}, advice },
  fields: ({ webSearch }) => ({
    web_search_options: {
      user_location: webSearch?.location && { type: "approximate", approximate: webSearch.location }
    }
  })
}

export const OPENROUTER_TOOLS: ToolSpelling = {
  support: ({ id }) => ({
    tools: {
      webSearch: [...RESTRICTIONS, "location"],
      webFetch: RESTRICTIONS,
      ...(id.includes("image") && { imageGeneration: ["size", "aspectRatio"] })
    }
  }),
  tools: ({ webSearch: search, webFetch: fetch }) =>
    [
      search && {
        type: "openrouter:web_search",
        parameters: ifAnySet({
          allowed_domains: search.allowedDomains,
          excluded_domains: search.blockedDomains,
          max_uses: search.maxUses,
          user_location: userLocation(search)
        })
      },
      fetch && {
        type: "openrouter:web_fetch",
        parameters: ifAnySet({
          allowed_domains: fetch.allowedDomains,
          blocked_domains: fetch.blockedDomains,
          max_uses: fetch.maxUses
        })
      }
    ].filter((tool) => tool !== undefined),
  fields: ({ imageGeneration: image }) => ({
    modalities: image && ["image", "text"],
    image_config: ifAnySet({ aspect_ratio: image?.aspectRatio, image_size: image?.size })
  })
}
