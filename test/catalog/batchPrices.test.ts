import { expect, it } from "@effect/vitest"
import { findProvider } from "@pydantic/genai-prices"
import { Effect } from "effect"
import { Batch, Engine } from "effect-switchyard"
import { batchCacheReadFactor } from "../../src/catalog/batchPrices.js"
import { batchService } from "../support/batches.js"
import { collect, engineAt } from "../support/engines.js"

const rate = (price) => price?.base ?? price

it("the factor on cache reads is that of genai-prices", () => {
  const stated = ["anthropic", "openai", "google"]
    .flatMap((providerId) => findProvider({ providerId }).models)
    .flatMap(({ id, prices, price_variants = [] }) => {
      // A model whose prices have changed over time has a list of them, and is passed over.
      const batch = price_variants.find(({ when }) => when.processing === "batch")?.prices
      const standard = rate(prices.cache_read_mtok)
      return batch && standard && !id.includes("image")
        ? [[id, (rate(batch.cache_read_mtok) ?? standard) / standard]]
        : []
    })
  expect(stated.length).toBeGreaterThan(20)
  expect(stated.filter(([id, factor]) => Math.abs(batchCacheReadFactor(id) - factor) > 1e-6)).toEqual([])
})

it.scopedLive("a cache read of Gemini 2.5 costs in a batch what it costs in a call", () =>
  Effect.gen(function* () {
    const server = yield* batchService({ reply: () => ({ text: "Hi", usage: { input: 1000, cached: 4000 } }) })
    const { cost } = yield* Effect.provide(Engine.chat("Hi"), engineAt(server, "google/gemini-2.5-flash"))
    const [{ response }] = yield* Batch.submit([{ id: "a", prompt: "Hi" }]).pipe(
      Effect.flatMap((handle) => collect(Batch.results(handle))),
      Effect.provide(engineAt(server, "google/gemini-2.5-flash"))
    )
    expect(cost.cacheRead).toBeGreaterThan(0)
    expect(response.cost.total).toBeCloseTo(cost.cacheRead + (cost.input + cost.output) / 2, 12)
  })
)
