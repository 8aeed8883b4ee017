import { findProvider } from "@pydantic/genai-prices"
import * as Schema from "effect/Schema"
import { isList } from "../../internal/json.js"
import type { MediaRates, Price, Pricing, Rates, ScheduledPrice } from "../../core/pricing.js"
import { peakOnWeekdays } from "./overrides.js"

const Rate = Schema.optional(
  Schema.Union(
    Schema.Number,
    Schema.Struct({
      base: Schema.Number,
      tiers: Schema.Array(Schema.Struct({ start: Schema.Number, price: Schema.Number }))
    })
  )
)
const Prices = Schema.Struct({
  input_mtok: Rate,
  output_mtok: Rate,
  cache_read_mtok: Rate,
  cache_write_mtok: Rate,
  input_audio_mtok: Rate,
  cache_audio_read_mtok: Rate,
  output_audio_mtok: Rate,
  output_image_mtok: Rate
})
const Text = Schema.optional(Schema.String)
const Period = Schema.Struct({
  constraint: Schema.optional(Schema.Struct({ start_date: Text, start_time: Text, end_time: Text })),
  prices: Prices
})
const Entry = Schema.Struct({
  name: Text,
  context_window: Schema.optional(Schema.Number),
  prices: Schema.Union(Schema.Array(Period), Prices),
  price_variants: Schema.optional(
    Schema.Array(Schema.Struct({ when: Schema.Struct({ service_tier: Text }), prices: Prices }))
  )
})

type Prices = typeof Prices.Type
type Period = typeof Period.Type

const rateAt = (rate: Prices["input_mtok"], tokens: number): number | undefined =>
  typeof rate === "object" ? (rate.tiers.findLast((tier) => tokens > tier.start)?.price ?? rate.base) : rate

const ratesAt = (prices: Prices, tokens: number): Rates => {
  const cacheRead = rateAt(prices.cache_read_mtok, tokens)
  const cacheWrite = rateAt(prices.cache_write_mtok, tokens)
  return {
    input: rateAt(prices.input_mtok, tokens) ?? 0,
    output: rateAt(prices.output_mtok, tokens) ?? 0,
    ...(cacheRead !== undefined && { cacheRead }),
    ...(cacheWrite !== undefined && { cacheWrite })
  }
}

const MEDIA_FIELDS = [
  ["audioInput", "input_audio_mtok"],
  ["audioCacheRead", "cache_audio_read_mtok"],
  ["audioOutput", "output_audio_mtok"],
  ["imageOutput", "output_image_mtok"]
] as const

const mediaOf = (prices: Prices): MediaRates =>
  Object.fromEntries(MEDIA_FIELDS.flatMap(([name, field]) => (prices[field] ? [[name, rateAt(prices[field], 0)]] : [])))

const priceOf = (prices: Prices): Price => {
  const media = mediaOf(prices)
  const tiers = typeof prices.input_mtok === "object" ? prices.input_mtok.tiers : []
  return {
    ...ratesAt(prices, 0),
    ...(Object.keys(media).length > 0 && { media }),
    ...(tiers.length > 0 && { tiers: tiers.map(({ start }) => ({ above: start, ...ratesAt(prices, start + 1) })) })
  }
}

const scheduled = (id: string, { constraint = {}, prices }: Period): ScheduledPrice => {
  const { start_date: from, start_time: start, end_time: end } = constraint
  return {
    ...(from !== undefined && { from }),
    ...(start !== undefined && end !== undefined && { hours: [start.slice(0, 5), end.slice(0, 5)] as const }),
    ...(start !== undefined && peakOnWeekdays.test(id) && { weekdaysOnly: true }),
    ...priceOf(prices)
  }
}

const isSchedule = (prices: Prices | ReadonlyArray<Period>): prices is ReadonlyArray<Period> => isList(prices)

export interface Priced {
  readonly name: string
  readonly contextWindow: number | undefined
  readonly pricing: Pricing
}

/** A model's prices from `today` on. */
export const readGenaiPrices = (providerId: string, id: string, today: string): Priced | undefined => {
  const found = findProvider({ providerId })?.models.find((model) => model.id === id)
  if (found === undefined) return undefined
  const entry = Schema.decodeUnknownSync(Entry)(found)
  const periods = isSchedule(entry.prices) ? entry.prices : [{ prices: entry.prices }]
  const isPast = ({ constraint }: Period): boolean =>
    constraint?.start_time === undefined && (constraint?.start_date ?? "") <= today
  const base = priceOf(periods.findLast(isPast)?.prices ?? {})
  const schedule = periods.filter((period) => !isPast(period)).map((period) => scheduled(id, period))
  const serviceTiers = (entry.price_variants ?? []).flatMap(({ when, prices }): Array<[string, number]> => {
    const input = rateAt(prices.input_mtok, 0)
    return when.service_tier === undefined || input === undefined
      ? []
      : [[when.service_tier, Math.round((input / base.input) * 100) / 100]]
  })
  return {
    name: entry.name ?? id,
    contextWindow: entry.context_window,
    pricing: {
      ...base,
      ...(schedule.length > 0 && { schedule }),
      ...(serviceTiers.length > 0 && { serviceTiers: Object.fromEntries(serviceTiers) })
    }
  }
}
