import { execFileSync } from "node:child_process"
import { mkdtempSync, readFileSync, rmSync } from "node:fs"
import { tmpdir } from "node:os"
import { join } from "node:path"
import * as Schema from "effect/Schema"
import { LEVELS } from "../../core/options.js"
import type { Price, Rates } from "../../core/pricing.js"
import type { Listing } from "../model.js"

const rates = { input: Schema.Number, output: Schema.Number, cacheRead: Schema.Number, cacheWrite: Schema.Number }

const ChatModel = Schema.Struct({
  id: Schema.String,
  name: Schema.String,
  reasoning: Schema.Boolean,
  input: Schema.Array(Schema.String),
  contextWindow: Schema.Number,
  maxTokens: Schema.Number,
  thinkingLevelMap: Schema.optional(Schema.Record({ key: Schema.String, value: Schema.NullOr(Schema.String) })),
  cost: Schema.Struct({
    ...rates,
    tiers: Schema.optional(Schema.Array(Schema.Struct({ ...rates, inputTokensAbove: Schema.Number })))
  })
})
export type ChatModel = typeof ChatModel.Type

const byName = <A, I>(value: Schema.Schema<A, I>) => Schema.Record({ key: Schema.String, value })
const ProviderFile = Schema.parseJson(byName(byName(Schema.Unknown)))
const isChat = Schema.is(Schema.Struct({ type: Schema.Literal("chat") }))
// These files are internal to pi-ai, so a new layout must stop the generator.
const Manifest = Schema.parseJson(Schema.Struct({ schemaVersion: Schema.Literal(6), generatedAt: Schema.String }))

/** Reads the data out of the package's tarball. Installing it would bring every vendor's SDK. */
export const readPiAi = (
  version: string,
  providers: ReadonlyArray<string>
): { readonly date: string; readonly models: ReadonlyMap<string, ReadonlyArray<ChatModel>> } => {
  const folder = mkdtempSync(join(tmpdir(), "catalog-"))
  try {
    const tarball = execFileSync("npm", ["pack", "--silent", `@earendil-works/pi-ai@${version}`], { cwd: folder })
    execFileSync("tar", ["xzf", tarball.toString().trim()], { cwd: folder })
    const read = (name: string): string => readFileSync(join(folder, "package/dist/providers/data", name), "utf8")
    const modelsOf = (provider: string): ReadonlyArray<ChatModel> =>
      Object.values(Schema.decodeSync(ProviderFile)(read(`${provider}.json`)))
        .flatMap((api) => Object.values(api))
        .filter((model) => isChat(model))
        .map((model) => Schema.decodeUnknownSync(ChatModel)(model))
    return {
      date: Schema.decodeSync(Manifest)(read(".manifest.json")).generatedAt.slice(0, 10),
      models: new Map(providers.map((provider) => [provider, modelsOf(provider)]))
    }
  } finally {
    rmSync(folder, { recursive: true })
  }
}

// pi-ai writes 0 for a rate that does not exist.
const piRates = ({ input, output, cacheRead, cacheWrite }: Required<Omit<Rates, "cacheWriteLong">>): Rates => ({
  input,
  output,
  ...(cacheRead > 0 && { cacheRead }),
  ...(cacheWrite > 0 && { cacheWrite })
})

export const piPrice = ({ cost }: ChatModel, boundary = (stated: number): number => stated): Price => ({
  ...piRates(cost),
  ...(cost.tiers && {
    tiers: cost.tiers.map((tier) => ({
      above: boundary(tier.inputTokensAbove),
      ...piRates(tier)
    }))
  })
})

/** What pi-ai says about a model beside its price. */
export const piFacts = ({ name, contextWindow, maxTokens, input, thinkingLevelMap: map = {} }: ChatModel): Listing => ({
  name: name.replace(/ \(latest\)$/, ""),
  contextWindow,
  maxOutputTokens: maxTokens,
  // A map without `high` lists only exceptions.
  ...("high" in map && { levels: LEVELS.filter((level) => typeof map[level] === "string") }),
  ...(!input.includes("image") && { textOnly: true })
})
