import * as Record from "effect/Record"
import * as Struct from "effect/Struct"
import type { Price, Pricing, Rates } from "../core/pricing.js"
import type { Vendor } from "./families.js"
import { type Profile, profileOf } from "./lookup.js"

/** What Bedrock and Vertex add outside their global endpoints, from Claude 4.5 and Gemini 3 on. */
const REGIONAL_FACTOR = 1.1

const RATES = ["input", "output", "cacheRead", "cacheWrite", "cacheWriteLong"] as const

const raisedRates = <A extends Rates>(rates: A): A => ({
  ...rates,
  ...Record.fromEntries(RATES.flatMap((name) => (rates[name] ? [[name, rates[name] * REGIONAL_FACTOR] as const] : [])))
})

const raisedPrice = <A extends Price>(price: A): A => ({
  ...raisedRates(price),
  ...(price.tiers && { tiers: price.tiers.map(raisedRates) })
})

const regional = (pricing: Pricing): Pricing => ({
  ...raisedPrice(pricing),
  ...(pricing.schedule && { schedule: pricing.schedule.map(raisedPrice) })
})

/** A cloud retires a model on a day of its own, which we do not know. */
const hosted = (profile: Profile, id: string, reach: "global" | "regional" | "unpriced"): Profile => {
  const { pricing, ...facts } = { ...Struct.omit(profile, "shutdown"), id }
  if (pricing === undefined || reach === "unpriced") return facts
  return { ...facts, pricing: reach === "global" || profile.earlyGemini ? pricing : regional(pricing) }
}

export const vertexProfile = (vendor: Vendor, id: string, region: string): Profile =>
  hosted(profileOf("vertex", vendor, id), id, region === "global" ? "global" : "regional")

/** An id such as `us.anthropic.claude-haiku-4-5-20251001-v1:0`, alone or at the end of an ARN. */
const BEDROCK_ID = /(?:^|\/)(?:([a-z-]+)\.)?anthropic\.(.+?)(?:-v\d+(?::\d+)?)?$/

export const bedrockProfile = (id: string, region: string): Profile => {
  const [, geography, model = id] = BEDROCK_ID.exec(id) ?? []
  const reach = region.startsWith("us-gov-") ? "unpriced" : geography === "global" ? "global" : "regional"
  return hosted(profileOf("bedrock", "anthropic", model), id, reach)
}
