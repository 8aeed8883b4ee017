// Corrections to the two sources. How a family reasons, and what it takes and rejects, is in ../families.ts.
import type { Pricing } from "../../core/pricing.js"
import type { Vendor } from "../families.js"

/** From the official SDKs and the providers' announcements. */
export const shutdowns: ReadonlyArray<readonly [RegExp, string]> = [
  [/^claude-opus-4-5/, "2027-01-22"],
  [/^gpt-(5\.4-nano|5\.1)$/, "2027-04-01"],
  [/^gpt-(4\.1|4o)/, "2027-01-14"],
  [/^(gpt-5(-mini|-nano)?|o3)$/, "2026-12-11"],
  [/^o4-mini$/, "2026-10-23"],
  [/^deepseek-(chat|reasoner)$/, "2026-07-24"],
  [/^grok-(3$|4-0709|.*fast)/, "2026-05-15"]
]

/** Models that only genai-prices has. They make images or speech, or are listed so that calling them gives a warning. */
export const additions: Partial<Record<Vendor, ReadonlyArray<string>>> = {
  openai: ["o4-mini", "gpt-audio", "gpt-audio-mini"],
  google: [
    "gemini-2.5-flash-image",
    "gemini-3-pro-image-preview",
    "gemini-3.1-flash-image-preview",
    "gemini-3.1-flash-lite-image"
  ],
  deepseek: ["deepseek-chat", "deepseek-reasoner", "deepseek-v4-flash"],
  xai: [
    ...["grok-3", "grok-4-0709", "grok-code-fast-1", "grok-4.20"],
    ...["grok-4-fast-reasoning", "grok-4-fast-non-reasoning", "grok-4-1-fast-reasoning", "grok-4-1-fast-non-reasoning"]
  ],
  moonshot: ["kimi-k2.5"]
}

/** Moving aliases, dated twins, and models that are not called through a chat endpoint. */
export const skipped = /latest$|-\d{8}$|-\d{4}-\d\d-\d\d$|^deep-research/

/** pi-ai cuts OpenAI's windows to the boundary of the price tier. */
export const contextWindow = (vendor: Vendor, stated: number): number =>
  vendor === "openai" && stated === 272_000 ? 1_050_000 : stated

/** xAI's tier begins at its boundary, not above it. */
export const tierBoundary = (vendor: Vendor, stated: number): number =>
  vendor === "xai" && stated === 200_000 ? stated - 1 : stated

/** The price of a long-lived cache write as a multiple of the input price: 1 hour at Anthropic, 12 at OpenAI. */
export const longWriteFactor: Partial<Record<Vendor, number>> = { anthropic: 2, openai: 2.5 }

/** DeepSeek's current models have peak hours on weekdays only, which genai-prices cannot express. */
export const peakOnWeekdays = /^deepseek-(flash|v4)/

/** Each by its id at Anthropic, and the id of its global profile on Bedrock, where its limits are taken from. */
export const cloudOnly: ReadonlyArray<readonly [string, string]> = [
  ["claude-sonnet-4-5", "global.anthropic.claude-sonnet-4-5-20250929-v1:0"]
]

/** The factors of the tiers that genai-prices has no field for. Gemini's are from its notes. */
export const serviceTiers = (
  vendor: Vendor,
  id: string,
  fast: number | undefined
): Record<string, number> | undefined => {
  if (vendor === "google") return id.startsWith("gemini") ? { flex: 0.5, priority: 1.8 } : undefined
  if (fast === undefined) return undefined
  // OpenAI has two names for one tier, and has halved the price for flex on every model that has that tier.
  return vendor === "openai" ? { flex: 0.5, priority: fast, fast } : { fast }
}

/** What the vendors charge for the tools that they run, from their price pages. */
export const toolPrices = (vendor: Vendor, id: string): Pick<Pricing, "toolFees" | "imageTool"> => {
  switch (vendor) {
    case "anthropic":
      return { toolFees: { webSearch: 0.01 } }
    case "openai":
      return {
        toolFees: { webSearch: 0.01, file_search: 0.0025 },
        imageTool: { input: 5, output: 30, media: { imageInput: 8 } }
      }
    case "google":
      return id.startsWith("gemini") ? { toolFees: { webSearch: id.startsWith("gemini-2") ? 0.035 : 0.014 } } : {}
    case "xai":
      return { toolFees: { webSearch: 0.005, x_search: 0.005, codeExecution: 0.005 } }
    default:
      return {}
  }
}

/** The embedding models to list, each with the tokens of one text where genai-prices lacks them. */
export const embeddingModels: ReadonlyArray<readonly [provider: string, id: string, contextWindow?: number]> = [
  ["openai", "text-embedding-3-small"],
  ["openai", "text-embedding-3-large"],
  ["openai", "text-embedding-ada-002"],
  ["google", "gemini-embedding-001", 2048],
  ["google", "gemini-embedding-2"],
  ["mistral", "mistral-embed"]
]
