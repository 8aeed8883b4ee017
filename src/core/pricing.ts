import type { Cost, Usage } from "./Response.js"
import { makeCost, promptTokens } from "./spending.js"

/**
 * US dollars per million tokens.
 *
 * @since 0.1.0
 */
export interface Rates {
  readonly input: number
  readonly output: number
  /** Default: the input rate. */
  readonly cacheRead?: number
  /** A write with the provider's short lifetime. Default: the input rate. */
  readonly cacheWrite?: number
  /** A write with the provider's long lifetime (Anthropic 1 h, OpenAI 12 h). Default: `cacheWrite`. */
  readonly cacheWriteLong?: number
}

/**
 * The rates of a model, with the higher ones that some charge for a long prompt.
 *
 * @since 0.1.0
 */
export interface Price extends Rates {
  /** Ascending. A tier prices the whole request when the prompt, cached tokens included, is larger than `above`. */
  readonly tiers?: ReadonlyArray<Rates & { readonly above: number }>
}

/**
 * A price that holds at some times only. All times are UTC.
 *
 * @since 0.1.0
 */
export interface ScheduledPrice extends Price {
  /** The first day, as `2027-01-01`. */
  readonly from?: string
  /** From and until, as `["01:00", "04:00"]`; it may run past midnight. */
  readonly hours?: readonly [string, string]
  readonly weekdaysOnly?: boolean
}

/**
 * All that decides what a call costs: the base price, prices that depend on the time, and service tiers.
 *
 * @since 0.1.0
 */
export interface Pricing extends Price {
  /** The last entry that holds at the time of a call replaces the base price. */
  readonly schedule?: ReadonlyArray<ScheduledPrice>
  /** Factors on the price, by the service tier that a reply names. */
  readonly serviceTiers?: Readonly<Record<string, number>>
}

const holdsAt = ({ from, hours, weekdaysOnly }: ScheduledPrice, time: Date): boolean => {
  const stamp = time.toISOString()
  if (from !== undefined && stamp < from) return false
  if (weekdaysOnly === true && time.getUTCDay() % 6 === 0) return false
  if (hours === undefined) return true
  const clock = stamp.slice(11, 16)
  const [start, end] = hours
  return start <= end ? start <= clock && clock < end : start <= clock || clock < end
}

export const ratesFor = (pricing: Pricing, tokens: number, epochMillis: number): Required<Rates> => {
  const price = pricing.schedule?.findLast((entry) => holdsAt(entry, new Date(epochMillis))) ?? pricing
  const rates = price.tiers?.findLast((tier) => tokens > tier.above) ?? price
  const { input, output, cacheRead = input, cacheWrite = input, cacheWriteLong = cacheWrite } = rates
  return { input, output, cacheRead, cacheWrite, cacheWriteLong }
}

/** The cost of one request. `longWriteTokens` is the part of the cache writes that has the long lifetime. */
export const costOf = (pricing: Pricing, usage: Usage, epochMillis: number, longWriteTokens = 0): Cost => {
  const rates = ratesFor(pricing, promptTokens(usage), epochMillis)
  const long = Math.min(longWriteTokens, usage.cacheWriteTokens)
  return makeCost({
    input: (usage.inputTokens * rates.input) / 1e6,
    output: (usage.outputTokens * rates.output) / 1e6,
    cacheRead: (usage.cacheReadTokens * rates.cacheRead) / 1e6,
    cacheWrite: ((usage.cacheWriteTokens - long) * rates.cacheWrite + long * rates.cacheWriteLong) / 1e6
  })
}
