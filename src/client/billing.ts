import type { Vendor } from "../catalog/families.js"
import { isListed, type Profile, profileOf } from "../catalog/lookup.js"
import { costOf, type Pricing } from "../core/pricing.js"
import type { Cost } from "../core/Response.js"
import { add, makeCost, makeUsage, nothing, type Spending, sum } from "../core/spending.js"
import type { ReplyBuilder } from "../protocols/reply/replyBuilder.js"

const STANDARD_TIER = /^(default|standard|auto|on_demand)$/i
const BY_TOKENS: Pricing = { input: 1, output: 1 }

const scaled = (cost: Cost, factor: number, cacheReadFactor = factor): Cost =>
  makeCost({
    input: cost.input * factor,
    output: cost.output * factor,
    cacheRead: cost.cacheRead * cacheReadFactor,
    cacheWrite: cost.cacheWrite * factor,
    total: cost.total * factor + cost.cacheRead * (cacheReadFactor - factor)
  })

const tierFactor = (reply: ReplyBuilder, { serviceTiers = {} }: Pricing): number => {
  const tier = reply.serviceTier
  if (tier === undefined || STANDARD_TIER.test(tier)) return 1
  const factor = new Map(Object.entries(serviceTiers)).get(tier)
  if (factor === undefined)
    reply.warn(`The cost is at standard prices, since those of the service tier "${tier}" are unknown.`)
  return factor ?? 1
}

/** The fees for the provider's tools, which no service tier changes. A stated total has the unknown ones in it. */
const feesOf = (reply: ReplyBuilder, pricing: Pricing | undefined, stated: boolean, epochMillis: number): number => {
  const { imageTool, grounding } = reply
  if (pricing === undefined || grounding.uses.size === 0) return 0
  const fees = new Map(Object.entries(pricing.toolFees ?? {}))
  let dollars = 0
  for (const [name, uses] of grounding.uses) {
    const fee = fees.get(name)
    if (fee !== undefined) dollars += fee * uses
    else if (name === "imageGeneration" && imageTool && pricing.imageTool)
      dollars += costOf(pricing.imageTool, imageTool.usage, epochMillis, 0, imageTool.media).total
    else if (!stated) reply.warn(`The cost leaves out the fee for ${name}, which is unknown.`)
  }
  return dollars
}

export interface PriceSource {
  /** The caller gave the prices, so they hold whatever the reply says. */
  readonly own: boolean
  /** Whose catalogue prices a model that the reply names in place of the one that was asked for. */
  readonly vendor: Vendor | undefined
  /** The shares of a model's standard prices that a batch pays. They take the place of a service tier. */
  readonly discount?: (model: string) => { readonly tokens: number; readonly cacheRead: number }
}

export const spendingOf = (reply: ReplyBuilder, model: Profile, source: PriceSource, epochMillis: number): Spending => {
  if (reply.billed.length === 0) return { usage: makeUsage({}) }
  const { own, vendor } = source
  const pricingOf = (id: string | undefined): Pricing | undefined =>
    own || vendor === undefined || id === undefined || id === model.id || !isListed(vendor, id)
      ? model.pricing
      : profileOf(vendor, vendor, id).pricing
  const priced = sum(
    reply.billed.map(({ usage, longWriteTokens, media, model: other, waived }) => {
      const pricing = pricingOf(other ?? reply.model)
      if (pricing === undefined) return { usage }
      const discount = source.discount?.(other ?? reply.model ?? model.id)
      const factor = waived ? 0 : (discount ? 1 : tierFactor(reply, pricing)) * (own ? 1 : reply.priceFactor)
      const standard = costOf(pricing, usage, epochMillis, longWriteTokens, media)
      return { usage, cost: scaled(standard, factor * (discount?.tokens ?? 1), factor * (discount?.cacheRead ?? 1)) }
    })
  )
  const stated = own ? undefined : reply.statedCost
  const fees = feesOf(reply, pricingOf(reply.model), stated !== undefined, epochMillis)
  if (stated === undefined) return fees > 0 ? add(priced, { ...nothing, cost: makeCost({ tools: fees }) }) : priced
  // A provider states only its total. What is not for tools is shared out by our prices, or by tokens where we have none.
  const tools = Math.min(stated, reply.statedFees ?? fees)
  const shares = priced.cost ?? costOf(BY_TOKENS, priced.usage, epochMillis)
  const forTokens = scaled(shares, shares.total > 0 ? (stated - tools) / shares.total : 0)
  return { usage: priced.usage, cost: makeCost({ ...forTokens, tools, total: stated }) }
}
