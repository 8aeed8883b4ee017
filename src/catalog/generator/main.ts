// Writes ../models.generated.ts, ../embeddings.generated.ts and the lists in ../hosts.
// Usage: npm run catalog -- [version of pi-ai]
import { mkdirSync, writeFileSync } from "node:fs"
import type { Pricing, Rates } from "../../core/pricing.js"
import type { Vendor } from "../families.js"
import type { Listing } from "../model.js"
import { readGenaiPrices } from "./genaiPrices.js"
import { HOST_SOURCES, hostLists, RESELLER } from "./hosts.js"
import * as overrides from "./overrides.js"
import { type ChatModel, piFacts, piPrice, readPiAi } from "./piAi.js"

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
const { date, models } = readPiAi(version, [
  ...SOURCES.map(([, name]) => name),
  ...Object.values(HOST_SOURCES),
  RESELLER
])

const withLongWrites = (vendor: Vendor, pricing: Pricing): Pricing => {
  const factor = overrides.longWriteFactor[vendor]
  const add = <R extends Rates>(rates: R): R =>
    factor === undefined || rates.cacheWrite === undefined
      ? rates
      : { ...rates, cacheWriteLong: Number((rates.input * factor).toPrecision(10)) }
  return { ...add(pricing), ...(pricing.tiers && { tiers: pricing.tiers.map(add) }) }
}

/** The reseller lists a fast tier as a model of its own, from which its factor follows. */
const withServiceTiers = (vendor: Vendor, id: string, pricing: Pricing): Pricing => {
  const inputPrice = (suffix: string): number | undefined =>
    models
      .get(RESELLER)
      ?.find((model) => model.id.replaceAll(".", "-") === `${vendor}/${id}${suffix}`.replaceAll(".", "-"))?.cost.input
  const fast = Number(((inputPrice("-fast") ?? NaN) / (inputPrice("") ?? NaN)).toFixed(2))
  const serviceTiers = pricing.serviceTiers ?? overrides.serviceTiers(vendor, id, fast > 1 ? fast : undefined)
  return { ...pricing, ...(serviceTiers && { serviceTiers }) }
}

const shutdownOf = (id: string): Pick<Listing, "shutdown"> => {
  const shutdown = overrides.shutdowns.find(([pattern]) => pattern.test(id))?.[1]
  return shutdown === undefined ? {} : { shutdown }
}

/** Prices come from genai-prices where it has the model, since it knows dates, hours and service tiers. */
const fromBoth = (vendor: Vendor, providerId: string, model: ChatModel): Listing => {
  const fromPi = piPrice(model, (stated) => overrides.tierBoundary(vendor, stated))
  const pricing: Pricing = readGenaiPrices(providerId, model.id, date)?.pricing ?? fromPi
  if (![pricing, ...(pricing.schedule ?? [])].some((p) => p.input === fromPi.input && p.output === fromPi.output)) {
    console.warn(
      `${model.id}: pi-ai says ${fromPi.input} / ${fromPi.output}; using ${pricing.input} / ${pricing.output}`
    )
  }
  return {
    ...piFacts(model),
    contextWindow: overrides.contextWindow(vendor, model.contextWindow),
    pricing: {
      ...withServiceTiers(vendor, model.id, withLongWrites(vendor, pricing)),
      ...overrides.toolPrices(vendor, model.id)
    },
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
    pricing: { ...pricing, ...overrides.toolPrices(vendor, id) },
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

const rowsOf = (rows: ReadonlyArray<readonly [string, Listing]>): string =>
  rows.map(([id, row]) => `  ${JSON.stringify(id)}: ${JSON.stringify(row)}`).join(",\n")

const cloudRows = overrides.cloudOnly.map(([id, bedrockId]) => {
  const model = models.get(HOST_SOURCES.bedrock)?.find((candidate) => candidate.id === bedrockId)
  if (model === undefined) throw new Error(`pi-ai no longer has ${bedrockId}; remove it from cloudOnly`)
  return [
    id,
    { ...fromBoth("anthropic", "anthropic", { ...model, id }), name: model.name.replace(/ \(.*/, "") }
  ] as const
})

const CREDIT = `// Written by \`npm run catalog\` from @earendil-works/pi-ai ${version} (built on models.dev) and @pydantic/genai-prices,
// both under the MIT licence. Do not edit.`

mkdirSync(new URL("../hosts", import.meta.url), { recursive: true })
for (const [host, rows] of hostLists(models)) {
  writeFileSync(
    new URL(`../hosts/${host}.generated.ts`, import.meta.url),
    `${CREDIT}
import type { HostListings } from "../model.js"

export const listings: HostListings = {
${rowsOf(rows)}
}
`
  )
}

writeFileSync(
  new URL("../models.generated.ts", import.meta.url),
  `${CREDIT}
import type { Listing } from "./model.js"

type Listings<Id extends string> = Readonly<Record<Id, Listing>>

export const generatedOn = "${date}"

export const listings: {
${tables.map(({ type }) => type).join("\n")}
} = {
${tables.map(({ value }) => value).join(",\n")}
}

/** Models that their vendor has retired, and that Bedrock and Vertex still serve. */
export const cloudListings: Listings<string> = {
${rowsOf(cloudRows)}
}
`
)

const embeddingRows = overrides.embeddingModels.map(([provider, id, ownWindow]) => {
  const priced = readGenaiPrices(provider, id, date)
  const contextWindow = priced?.contextWindow ?? ownWindow
  if (priced === undefined || contextWindow === undefined) throw new Error(`genai-prices lacks ${id} or its window`)
  const pricing = { input: priced.pricing.input, output: 0 }
  return [`${provider}/${id}`, { name: priced.name, contextWindow, pricing }] as const
})

writeFileSync(
  new URL("../embeddings.generated.ts", import.meta.url),
  `${CREDIT}
import type { Listing } from "./model.js"

export const embeddingListings: Readonly<Record<string, Listing>> = {
${rowsOf(embeddingRows)}
}
`
)
