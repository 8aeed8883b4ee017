import { expect, it } from "@effect/vitest"
import { Option } from "effect"
import { Catalog } from "effect-switchyard"

const model = (provider, id) => Option.getOrThrow(Catalog.find(provider, id))

it("finds a model by its id or its dated id, and nothing else", () => {
  expect(model("openai", "gpt-5.5-2026-04-23").id).toBe("gpt-5.5")
  expect(model("anthropic", "claude-opus-4-5-20251101")).toMatchObject({
    name: "Claude Opus 4.5",
    contextWindow: 200_000,
    maxOutputTokens: 64_000,
    input: ["text", "image", "pdf"],
    reasoning: { levels: ["low", "medium", "high"], budget: { min: 1024 } },
    cacheMinTokens: 4096,
    shutdown: "2027-01-22"
  })
  for (const id of ["gpt-5.5-turbo", "constructor", ""]) expect(Catalog.find("openai", id)).toEqual(Option.none())
  expect(Catalog.find("toString", "x")).toEqual(Option.none())
})

it("lists six providers, each model with a price and a window", () => {
  expect(new Set(Catalog.list().map(({ provider }) => provider)).size).toBe(6)
  expect(Catalog.list({ provider: "deepseek" }).map(({ id }) => id)).toContain("deepseek-flash")
  for (const { id, pricing, contextWindow, variants, provider } of Catalog.list()) {
    expect(pricing.output, id).toBeGreaterThanOrEqual(pricing.input)
    // No source gives the window of this one.
    if (id !== "gemini-3.1-flash-lite-image") expect(contextWindow, id).toBeGreaterThan(30_000)
    for (const twin of Object.values(variants ?? {})) expect(model(provider, twin).variants).toEqual(variants)
  }
  expect(model("openai", "gpt-6-luna").contextWindow).toBe(1_050_000)
})

it.each([
  ["anthropic", "claude-haiku-5-5", 100_000, "2026-12-21", 0.1],
  ["anthropic", "claude-haiku-5-5", 100_001, "2026-12-21", 0.5],
  ["xai", "grok-4.7", 199_999, "2026-12-21", 2],
  ["xai", "grok-4.7", 200_000, "2026-12-21", 4],
  ["google", "gemini-3.8-flash", 1000, "2026-12-31T23:59Z", 0.75],
  ["google", "gemini-3.8-flash", 1000, "2027-01-01T00:00Z", 1.5],
  ["deepseek", "deepseek-v4-pro", 1000, "2026-12-21T01:00Z", 1.32],
  ["deepseek", "deepseek-v4-pro", 1000, "2026-12-21T04:00Z", 0.66],
  ["deepseek", "deepseek-v4-pro", 1000, "2026-12-20T02:00Z", 0.66]
])("%s/%s with %i tokens at %s costs %d a million", (provider, id, inputTokens, at, rate) => {
  const usage = {
    inputTokens,
    cacheReadTokens: 0,
    cacheWriteTokens: 0,
    outputTokens: 0,
    reasoningTokens: 0,
    totalTokens: inputTokens
  }
  expect(Catalog.cost({ pricing: model(provider, id).pricing, usage, at: new Date(at) }).total).toBeCloseTo(
    (inputTokens * rate) / 1e6,
    12
  )
})
