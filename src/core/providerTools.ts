import * as Schema from "effect/Schema"

/**
 * Tools that the provider runs itself, within one call. It is plain JSON, so it can stand in a config file.
 *
 * @since 0.2.0
 */
export interface ProviderTools {
  readonly webSearch?: boolean | WebSearch | undefined
  /** Opens the pages whose addresses the conversation holds. */
  readonly webFetch?: boolean | WebFetch | undefined
  /** Runs code that the model writes, in the provider's sandbox. */
  readonly codeExecution?: boolean | undefined
  readonly imageGeneration?: boolean | ImageGeneration | undefined
}

/**
 * Restrictions on a web tool. A call to a model that cannot honour one of them is refused.
 *
 * @since 0.2.0
 */
export interface WebFetch {
  /** Only these domains and their subdomains, such as `example.org`. */
  readonly allowedDomains?: ReadonlyArray<string> | undefined
  readonly blockedDomains?: ReadonlyArray<string> | undefined
  /** The most uses in one call. */
  readonly maxUses?: number | undefined
}

/**
 * Restrictions on web search, and the place for which it searches.
 *
 * @since 0.2.0
 */
export interface WebSearch extends WebFetch {
  /** It is left out with a warning where the provider takes none. */
  readonly location?:
    | {
        readonly city?: string | undefined
        readonly region?: string | undefined
        /** Two letters, such as `CH`. */
        readonly country?: string | undefined
        /** Such as `Europe/Zurich`. */
        readonly timezone?: string | undefined
      }
    | undefined
}

/**
 * Wishes for an image. Each is left out with a warning where the provider does not take it.
 *
 * @since 0.2.0
 */
export interface ImageGeneration {
  /** In pixels for OpenAI, such as `1536x1024`. For Gemini it is `1K`, `2K` or `4K`. */
  readonly size?: string | undefined
  /** Such as `16:9`. */
  readonly aspectRatio?: string | undefined
  readonly quality?: "low" | "medium" | "high" | (string & {}) | undefined
  readonly format?: "png" | "jpeg" | "webp" | undefined
  readonly background?: "transparent" | "opaque" | undefined
}

const Text = Schema.optional(Schema.String)

const restrictions = {
  // Providers read an empty list as no restriction, which is the opposite of what it says.
  allowedDomains: Schema.optional(Schema.Array(Schema.String).pipe(Schema.minItems(1))),
  blockedDomains: Schema.optional(Schema.Array(Schema.String)),
  maxUses: Schema.optional(Schema.Int.pipe(Schema.positive()))
}

const Location = Schema.Struct({ city: Text, region: Text, country: Text, timezone: Text })

const Image = Schema.Struct({
  size: Text,
  aspectRatio: Text,
  quality: Text,
  format: Schema.optional(Schema.Literal("png", "jpeg", "webp")),
  background: Schema.optional(Schema.Literal("transparent", "opaque"))
})

export const ProviderTools: Schema.Schema<ProviderTools> = Schema.Struct({
  webSearch: Schema.optional(
    Schema.Union(Schema.Struct({ ...restrictions, location: Schema.optional(Location) }), Schema.Boolean)
  ),
  webFetch: Schema.optional(Schema.Union(Schema.Struct(restrictions), Schema.Boolean)),
  codeExecution: Schema.optional(Schema.Boolean),
  imageGeneration: Schema.optional(Schema.Union(Image, Schema.Boolean))
})

export const PROVIDER_TOOL_NAMES = ["webSearch", "webFetch", "codeExecution", "imageGeneration"] as const

export type ProviderToolName = (typeof PROVIDER_TOOL_NAMES)[number]

/** The settings of any one tool. */
export interface ToolSettings extends WebSearch, ImageGeneration {}

/** The tools that are switched on, each with its settings. */
export const enabledTools = (tools: ProviderTools = {}): ReadonlyArray<readonly [ProviderToolName, ToolSettings]> =>
  PROVIDER_TOOL_NAMES.flatMap((name) => {
    const given = tools[name]
    return given ? [[name, given === true ? {} : given] as const] : []
  })
