import * as Struct from "effect/Struct"
import type { HostListing } from "../model.js"
import { type ChatModel, piFacts, piPrice } from "./piAi.js"

/** Each host with its name in pi-ai. */
export const HOST_SOURCES = {
  groq: "groq",
  mistral: "mistral",
  cerebras: "cerebras",
  together: "together",
  fireworks: "fireworks",
  huggingface: "huggingface",
  zai: "zai",
  qwen: "qwen-token-plan",
  openrouter: "openrouter",
  bedrock: "amazon-bedrock"
}

/** Vercel's gateway passes list prices on as they are, so it stands in where a vendor's own are missing. */
export const RESELLER = "vercel-ai-gateway"

type Models = ReadonlyMap<string, ReadonlyArray<ChatModel>>

/** pi-ai has Qwen only as a subscription, without prices and with other makers' models. */
const qwenModels = (models: Models): ReadonlyArray<ChatModel> => {
  const planned = (models.get(HOST_SOURCES.qwen) ?? []).filter(({ id }) => id.startsWith("qwen"))
  const resold = (id: string): ChatModel | undefined =>
    models.get(RESELLER)?.find((model) => model.id === `alibaba/${id}`)
  return planned.map((model) => ({ ...model, cost: resold(model.id)?.cost ?? model.cost }))
}

const listingOf = (host: string, model: ChatModel): HostListing => {
  const { id, cost, reasoning, thinkingLevelMap } = model
  const facts = piFacts(model)
  // pi-ai writes 0 both for a free model and for a price that it does not know.
  const priced = (cost.input > 0 && cost.output > 0) || id.endsWith(":free")
  // OpenRouter takes any level for any model, and maps it to the nearest or ignores it.
  const mapsLevels = host === "openrouter"
  const stops = mapsLevels || thinkingLevelMap?.off !== null
  return {
    ...(mapsLevels ? Struct.omit(facts, "levels") : facts),
    reasons: !reasoning && !mapsLevels ? "never" : stops ? "optionally" : "always",
    ...(priced && { pricing: piPrice(model) })
  }
}

/** The rows of each host's list. Claude on Bedrock is left to Anthropic's. */
export const hostLists = (
  models: Models
): ReadonlyArray<readonly [string, ReadonlyArray<readonly [string, HostListing]>]> =>
  Object.entries(HOST_SOURCES).map(([host, source]) => {
    const listed = host === "qwen" ? qwenModels(models) : (models.get(source) ?? [])
    const rows = listed
      .filter(({ id }) => !id.endsWith(":batch") && !(host === "bedrock" && id.includes("anthropic.")))
      .map((model) => [model.id, listingOf(host, model)] as const)
    return [host, [...new Map(rows)]]
  })
