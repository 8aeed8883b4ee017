import type { ReasoningLevel } from "../core/options.js"
import type { Pricing } from "../core/pricing.js"

/**
 * A kind of input that a model takes natively. This union may gain members.
 *
 * @since 0.1.0
 */
export type InputKind = "text" | "image" | "pdf" | "audio" | "video"

/**
 * Which values of the `reasoning` option a model takes, and what it does without one.
 *
 * @since 0.1.0
 */
export interface ModelReasoning {
  /** Lowest first. Empty for a model that can only be switched on and off. */
  readonly levels: ReadonlyArray<ReasoningLevel>
  /** The range of `{ budgetTokens }`, for a model that takes it. */
  readonly budget?: { readonly min: number; readonly max?: number }
  readonly canStop: boolean
  /** Whether it reasons when the `reasoning` option is left out. */
  readonly byDefault: boolean
}

/**
 * What the catalogue knows about a model: its limits, its inputs, its reasoning and its price.
 *
 * @since 0.1.0
 */
export interface Model {
  readonly provider: string
  readonly id: string
  /** For display. */
  readonly name: string
  readonly contextWindow?: number
  readonly maxOutputTokens?: number
  /** What it takes natively. Any model takes text files and the text of documents. */
  readonly input: ReadonlyArray<InputKind>
  /** Absent for a model that does not reason. */
  readonly reasoning?: ModelReasoning
  /** For a pair of ids of which one reasons and the other does not. The `reasoning` option swaps between them. */
  readonly variants?: { readonly reasoning: string; readonly plain: string }
  /** A shorter prompt is not cached. */
  readonly cacheMinTokens?: number
  readonly pricing?: Pricing
  /** The day on which the provider ends or ended it, as `2027-01-14`. */
  readonly shutdown?: string
  /** The default of the `api` option, for a provider that has two. */
  readonly api?: "responses" | "completions"
}

/** What the generator knows about a model. The rest comes from its family. */
export interface Listing extends Pick<Model, "name" | "contextWindow" | "maxOutputTokens" | "pricing" | "shutdown"> {
  readonly levels?: ReadonlyArray<ReasoningLevel>
  readonly textOnly?: true
}

/** What the generator knows about a model at a host, which has no families. */
export interface HostListing extends Listing {
  /** Whether it reasons: not at all, always, or unless it is told to stop. */
  readonly reasons: "never" | "always" | "optionally"
}

export type HostListings = Readonly<Record<string, HostListing>>
