import * as Record from "effect/Record"
import * as Struct from "effect/Struct"
import type { Price, Pricing, Rates } from "../core/pricing.js"
import type { Vendor } from "./families.js"
import { hostProfile } from "./hostLists.js"
import { type Profile, profileOf } from "./lookup.js"
import type { HostListings } from "./model.js"

/** What Bedrock and Vertex add outside their global endpoints, from Claude 4.5 and Gemini 3 on, previews aside. */
const REGIONAL_FACTOR = 1.1

const RATES = ["input", "output", "cacheRead", "cacheWrite", "cacheWriteLong"] as const

const raisedRates = <A extends Rates>(rates: A): A => ({
  ...rates,
  ...Record.fromEntries(RATES.flatMap((name) => (rates[name] ? [[name, rates[name] * REGIONAL_FACTOR] as const] : [])))
})

const raisedEntry = ([name, rate]: [string, number]): [string, number] => [name, rate * REGIONAL_FACTOR]

const raisedPrice = <A extends Price>(price: A): A => ({
  ...raisedRates(price),
  ...(price.media && { media: Object.fromEntries(Object.entries(price.media).map(raisedEntry)) }),
  ...(price.tiers && { tiers: price.tiers.map(raisedRates) })
})

const regional = (pricing: Pricing): Pricing => ({
  ...raisedPrice(pricing),
  ...(pricing.schedule && { schedule: pricing.schedule.map(raisedPrice) })
})

/** A vendor's model as a cloud serves it. It has no shutdown date, since each cloud sets its own. */
const hosted = (profile: Profile, id: string, reach: "global" | "regional" | "unpriced"): Profile => {
  const { pricing, ...facts } = { ...Struct.omit(profile, "shutdown"), id }
  if (pricing === undefined || reach === "unpriced") return facts
  return {
    ...facts,
    pricing: reach === "global" || profile.earlyGemini || /^gemini.*preview/.test(id) ? pricing : regional(pricing)
  }
}

/** The facts of Gemini or Claude on Vertex AI, which come from their vendor's catalogue. */
export const vertexProfile = (vendor: Vendor, id: string, region: string): Profile =>
  hosted(profileOf("vertex", vendor, id), id, region === "global" ? "global" : "regional")

/** An id such as `us.anthropic.claude-haiku-4-5-20251001-v1:0`, alone or at the end of an ARN. */
const BEDROCK_ID = /(?:^|\/)(?:([a-z-]+)\.)?anthropic\.(.+?)(?:-v\d+(?::\d+)?)?$/

/** The facts of Claude on Bedrock, which come from Anthropic's catalogue. */
export const bedrockProfile = (id: string, region: string): Profile => {
  const [, geography, model = id] = BEDROCK_ID.exec(id) ?? []
  const reach = region.startsWith("us-gov-") ? "unpriced" : geography === "global" ? "global" : "regional"
  return hosted(profileOf("bedrock", "anthropic", model), id, reach)
}

/**
 * The facts of another maker's model on Bedrock. The list has an entry for each geography, such as `us.` or `eu.`,
 * since their prices differ. A geography that it lacks gets the facts of any other, without the price.
 */
export const listedBedrockProfile = (listings: HostListings, id: string): Profile => {
  const name = /(?:foundation-model|inference-profile)\/(.+)$/.exec(id)?.[1] ?? id
  if (Record.has(listings, name)) return { ...hostProfile("bedrock", listings, name), id }
  const model = name.replace(/^[a-z-]+\.(?=[a-z\d]+\.[a-z])/, "")
  const sibling = Object.keys(listings).find((key) => key === model || key.endsWith(`.${model}`))
  return { ...Struct.omit(hostProfile("bedrock", listings, sibling ?? name), "pricing"), id }
}
