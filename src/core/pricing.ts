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
 * US dollars per million tokens of images and audio. Each defaults to the rate for text.
 *
 * @since 0.2.0
 */
export interface MediaRates {
  readonly imageInput?: number
  readonly imageOutput?: number
  readonly audioInput?: number
  readonly audioCacheRead?: number
  readonly audioOutput?: number
}

/** How many of a request's tokens were images and audio. The input counts leave out what was read from the cache. */
export type MediaTokens = { readonly [K in keyof MediaRates]?: number | null | undefined }

/**
 * The rates of a model, with the higher ones that some charge for a long prompt.
 *
 * @since 0.1.0
 */
export interface Price extends Rates {
  /** Ascending. A tier prices the whole request when the prompt, cached tokens included, is larger than `above`. */
  readonly tiers?: ReadonlyArray<Rates & { readonly above: number }>
  readonly media?: MediaRates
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
  /** US dollars for each use of a tool that the provider runs, by its name in `providerToolCalls`. */
  readonly toolFees?: Readonly<Record<string, number>>
  /** The price of the model behind the image tool, where the provider bills that by its own tokens. */
  readonly imageTool?: Price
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

export const priceAt = (pricing: Pricing, epochMillis: number): Price =>
  pricing.schedule?.findLast((entry) => holdsAt(entry, new Date(epochMillis))) ?? pricing

export const ratesFor = (pricing: Pricing, tokens: number, epochMillis: number): Required<Rates> => {
  const price = priceAt(pricing, epochMillis)
  const rates = price.tiers?.findLast((tier) => tokens > tier.above) ?? price
  const { input, output, cacheRead = input, cacheWrite = input, cacheWriteLong = cacheWrite } = rates
  return { input, output, cacheRead, cacheWrite, cacheWriteLong }
}

/** The cost of one request. `longWriteTokens` is the part of the cache writes that has the long lifetime. */
export const costOf = (
  pricing: Pricing,
  usage: Usage,
  epochMillis: number,
  longWriteTokens = 0,
  mediaTokens: MediaTokens = {}
): Cost => {
  const rates = ratesFor(pricing, promptTokens(usage), epochMillis)
  const { media = {} } = priceAt(pricing, epochMillis)
  const priced = (tokens: number, rate: number, kinds: ReadonlyArray<keyof MediaRates>): number => {
    let text = tokens
    let dollars = 0
    for (const kind of kinds) {
      const count = media[kind] === undefined ? 0 : Math.min(text, mediaTokens[kind] ?? 0)
      text -= count
      dollars += count * (media[kind] ?? 0)
    }
    return (dollars + text * rate) / 1e6
  }
  const long = Math.min(longWriteTokens, usage.cacheWriteTokens)
  return makeCost({
    input: priced(usage.inputTokens, rates.input, ["imageInput", "audioInput"]),
    output: priced(usage.outputTokens, rates.output, ["imageOutput", "audioOutput"]),
    cacheRead: priced(usage.cacheReadTokens, rates.cacheRead, ["audioCacheRead"]),
    cacheWrite: ((usage.cacheWriteTokens - long) * rates.cacheWrite + long * rates.cacheWriteLong) / 1e6
  })
}
