import { describe, expect, it } from "@effect/vitest"
import { Effect } from "effect"
import { read } from "../support/engines.js"
import { wholeReply } from "../support/replies.js"

const claude = (usage, more) => ({ content: [], stop_reason: "end_turn", usage, ...more })
const chat = (usage, inChoice) => [{ choices: [{ delta: {}, finish_reason: "stop", usage: inChoice }], usage }]
const dollars = (amount) => expect.closeTo(amount, 10)

describe("usage", () => {
  it.effect("streamed counts are running totals", () =>
    Effect.gen(function* () {
      const { usage } = yield* read("anthropic", [
        {
          type: "message_start",
          message: { usage: { input_tokens: 7, cache_read_input_tokens: 900, output_tokens: 1 } }
        },
        {
          type: "message_delta",
          delta: {},
          usage: { input_tokens: null, cache_read_input_tokens: 900, output_tokens: 3 }
        },
        { type: "message_stop" }
      ])
      expect(usage).toMatchObject({ inputTokens: 7, cacheReadTokens: 900, outputTokens: 3, totalTokens: 910 })
    })
  )

  it.effect("output includes reasoning, however the provider counts", () =>
    Effect.gen(function* () {
      const counts = (completion_tokens) => ({
        prompt_tokens: 50,
        completion_tokens,
        total_tokens: 124,
        completion_tokens_details: { reasoning_tokens: 70 }
      })
      const usageMetadata = { promptTokenCount: 50, candidatesTokenCount: 4, thoughtsTokenCount: 70 }
      for (const [name, reply] of [
        ["completions", chat(counts(4))],
        ["completions", chat(counts(74))],
        ["gemini", { usageMetadata }]
      ]) {
        expect((yield* read(name, reply)).usage).toMatchObject({
          inputTokens: 50,
          outputTokens: 74,
          reasoningTokens: 70,
          totalTokens: 124
        })
      }
    })
  )

  it.effect("cache hits are found where Moonshot and DeepSeek put them", () =>
    Effect.gen(function* () {
      for (const reply of [
        chat(undefined, { prompt_tokens: 500, cached_tokens: 400 }),
        chat({ prompt_tokens: 500, prompt_cache_hit_tokens: 400 })
      ]) {
        expect((yield* read("completions", reply)).usage).toMatchObject({ inputTokens: 100, cacheReadTokens: 400 })
      }
    })
  )
})

describe("cost", () => {
  it.effect("no token is priced twice", () =>
    Effect.gen(function* () {
      const { cost } = yield* read("gemini", {
        usageMetadata: { promptTokenCount: 10_000, cachedContentTokenCount: 8000 }
      })
      expect(cost).toEqual({
        input: dollars(0.0015),
        cacheRead: dollars(0.0006),
        cacheWrite: 0,
        output: 0,
        total: dollars(0.0021)
      })
    })
  )

  it.effect("a long-lived write costs its own rate", () =>
    Effect.gen(function* () {
      const written = claude({ cache_creation_input_tokens: 3000, cache_creation: { ephemeral_1h_input_tokens: 1000 } })
      expect((yield* read("anthropic", written)).cost.cacheWrite).toEqual(dollars(0.004 + 0.005))
      const input_tokens_details = { cache_write_tokens: 1000, cache_write_tokens_details: { ttl_12h_tokens: 1000 } }
      expect(
        (yield* read("responses", { output: [], usage: { input_tokens: 1000, input_tokens_details } })).cost.total
      ).toEqual(dollars(0.005))
    })
  )

  it.effect("the whole prompt of each request selects the tier, for its output too", () =>
    Effect.gen(function* () {
      const name = "anthropic/claude-haiku-5-5"
      const cached = yield* read(
        name,
        claude({ input_tokens: 1, cache_read_input_tokens: 100_000, output_tokens: 1000 })
      )
      expect(cached.cost.output).toEqual(dollars(0.0025))
      const twice = yield* read(
        name,
        claude({ input_tokens: 60_000, iterations: [{ type: "compaction", input_tokens: 60_000 }] })
      )
      expect([twice.usage.inputTokens, twice.cost.total]).toEqual([120_000, dollars(0.012)])
    })
  )

  it.effect("is absent without a price or without usage, never a false 0", () =>
    Effect.gen(function* () {
      expect(yield* read("anthropic/claude-next-9", claude({ input_tokens: 5 }))).not.toHaveProperty("cost")
      expect(yield* read("completions", chat(undefined))).not.toHaveProperty("cost")
    })
  )

  it.effect("follows the model and the service tier that the reply names", () =>
    Effect.gen(function* () {
      expect(
        (yield* read("anthropic", claude({ input_tokens: 1e6 }, { model: "claude-haiku-4-5-20251001" }))).cost.total
      ).toEqual(dollars(1))
      const inTier = (service_tier) =>
        read("openai/gpt-6-luna", { ...wholeReply("responses", { usage: { input: 1000, output: 0 } }), service_tier })
      expect((yield* inTier("flex")).cost.total).toEqual(dollars(0.00005))
      expect((yield* inTier("turbo")).warnings).toEqual([expect.stringContaining("standard prices")])
    })
  )

  it.effect("a provider's own figure wins over the catalogue, and the caller's prices over both", () =>
    Effect.gen(function* () {
      const reply = chat({ prompt_tokens: 30, completion_tokens: 10, cost: 0.4 })
      expect((yield* read("openrouter/a/b", reply)).cost).toMatchObject({
        input: dollars(0.3),
        output: dollars(0.1),
        total: 0.4
      })
      expect(
        (yield* read("xai/grok-4.7", { output: [], usage: { input_tokens: 1, cost_in_usd_ticks: 5e9 } })).cost.total
      ).toBe(0.5)
      const entry = { pricing: { input: 1e6, output: 0 } }
      expect((yield* read("openrouter/a/b", reply, { entry })).cost.total).toBe(30)
    })
  )
})

it.effect("a tier or a region that the reply names changes the price", () =>
  Effect.gen(function* () {
    const opus = (usage) =>
      read("anthropic/claude-opus-5-5", {
        content: [],
        stop_reason: "end_turn",
        usage: { input_tokens: 1e5, ...usage }
      })
    const flash = (usage, headers) => {
      const body = { candidates: [{ finishReason: "STOP" }], usageMetadata: { promptTokenCount: 1e5, ...usage } }
      return read("gemini", { chunks: [JSON.stringify(body)], headers })
    }
    const factor = (usual, other) => Effect.zipWith(usual, other, (a, b) => (b.cost.total / a.cost.total).toFixed(2))
    const factors = yield* Effect.all([
      factor(opus(), opus({ inference_geo: "us" })),
      factor(opus(), opus({ speed: "fast", inference_geo: "us" })),
      factor(flash(), flash({ trafficType: "ON_DEMAND_PRIORITY" })),
      factor(flash(), flash({}, { "x-gemini-service-tier": "flex" }))
    ])
    expect(factors).toEqual(["1.10", "2.20", "1.80", "0.50"])
  })
)
