// Writes ../models.generated.ts. Usage: npm run catalog -- [version of pi-ai]
import { writeFileSync } from "node:fs"
import { LEVELS } from "../../core/options.js"
import type { Price, Pricing, Rates } from "../../core/pricing.js"
import type { Vendor } from "../families.js"
import type { Listing } from "../model.js"
import { readGenaiPrices } from "./genaiPrices.js"
import * as overrides from "./overrides.js"
import { type ChatModel, readPiAi } from "./piAi.js"

/** Each vendor with its name in pi-ai and in genai-prices. */
const SOURCES: ReadonlyArray<readonly [Vendor, string, string]> = [
  ["anthropic", "anthropic", "anthropic"],
  ["openai", "openai", "openai"],
  ["google", "google", "google"],
  ["deepseek", "deepseek", "deepseek"],
  ["xai", "xai", "x-ai"],
  ["moonshot", "moonshotai", "moonshotai"]
]

const version = process.argv[2] ?? "1.10.0"
const { date, models } = readPiAi(
  version,
  SOURCES.map(([, name]) => name)
)

// pi-ai writes 0 for a rate that does not exist.
const piRates = ({ input, output, cacheRead, cacheWrite }: Required<Omit<Rates, "cacheWriteLong">>): Rates => ({
  input,
  output,
  ...(cacheRead > 0 && { cacheRead }),
  ...(cacheWrite > 0 && { cacheWrite })
})

const piPrice = (vendor: Vendor, { cost }: ChatModel): Price => ({
  ...piRates(cost),
  ...(cost.tiers && {
    tiers: cost.tiers.map((tier) => ({
      above: overrides.tierBoundary(vendor, tier.inputTokensAbove),
      ...piRates(tier)
    }))
  })
})

const withLongWrites = (vendor: Vendor, pricing: Pricing): Pricing => {
  const factor = overrides.longWriteFactor[vendor]
  const add = <R extends Rates>(rates: R): R =>
    factor === undefined || rates.cacheWrite === undefined
      ? rates
      : { ...rates, cacheWriteLong: Number((rates.input * factor).toPrecision(10)) }
  return { ...add(pricing), ...(pricing.tiers && { tiers: pricing.tiers.map(add) }) }
}

const shutdownOf = (id: string): Pick<Listing, "shutdown"> => {
  const shutdown = overrides.shutdowns.find(([pattern]) => pattern.test(id))?.[1]
  return shutdown === undefined ? {} : { shutdown }
}

/** Prices come from genai-prices where it has the model, since it knows dates, hours and service tiers. */
const fromBoth = (vendor: Vendor, providerId: string, model: ChatModel): Listing => {
  const fromPi = piPrice(vendor, model)
  const pricing: Pricing = readGenaiPrices(providerId, model.id, date)?.pricing ?? fromPi
  if (![pricing, ...(pricing.schedule ?? [])].some((p) => p.input === fromPi.input && p.output === fromPi.output)) {
    console.warn(
      `${model.id}: pi-ai says ${fromPi.input} / ${fromPi.output}; using ${pricing.input} / ${pricing.output}`
    )
  }
  const map = model.thinkingLevelMap ?? {}
  return {
    name: model.name.replace(/ \(latest\)$/, ""),
    contextWindow: overrides.contextWindow(vendor, model.contextWindow),
    maxOutputTokens: model.maxTokens,
    // A map without `high` lists only exceptions.
    ...("high" in map && { levels: LEVELS.filter((level) => typeof map[level] === "string") }),
    ...(!model.input.includes("image") && { textOnly: true }),
    pricing: withLongWrites(vendor, pricing),
    ...shutdownOf(model.id)
  }
}

const fromPricesAlone = (vendor: Vendor, providerId: string, id: string): Listing => {
  const priced = readGenaiPrices(providerId, id, date)
  if (priced === undefined) throw new Error(`genai-prices no longer has ${id}; remove it from the additions`)
  const { name, contextWindow, pricing } = priced
  return {
    name,
    ...(contextWindow !== undefined && { contextWindow }),
    ...(vendor === "deepseek" && { textOnly: true }),
    pricing,
    ...shutdownOf(id)
  }
}

const tables = SOURCES.map(([vendor, piName, providerId]) => {
  const rows = [
    ...(models.get(piName) ?? [])
      .filter(({ id }) => !overrides.skipped.test(id))
      .map((model) => [model.id, fromBoth(vendor, providerId, model)] as const),
    ...(overrides.additions[vendor] ?? []).map((id) => [id, fromPricesAlone(vendor, providerId, id)] as const)
  ]
  return {
    type: `  readonly ${vendor}: Listings<${rows.map(([id]) => `"${id}"`).join(" | ")}>`,
    value: `  ${vendor}: {\n${rows.map(([id, row]) => `    "${id}": ${JSON.stringify(row)}`).join(",\n")}\n  }`
  }
})

writeFileSync(
  new URL("../models.generated.ts", import.meta.url),
  `// Written by \`npm run catalog\` from @earendil-works/pi-ai ${version} (built on models.dev) and @pydantic/genai-prices,
// both under the MIT licence. Do not edit.
import type { Listing } from "./model.js"

type Listings<Id extends string> = Readonly<Record<Id, Listing>>

export const generatedOn = "${date}"

export const listings: {
${tables.map(({ type }) => type).join("\n")}
} = {
${tables.map(({ value }) => value).join(",\n")}
}
`
)
