import { expect, it } from "@effect/vitest"
import { Effect, Fiber, Layer, TestClock } from "effect"
import { Embedder, Engine, EngineError, Policy, TestEmbedder, TestEngine } from "effect-switchyard"
import { embedderAt, numbered } from "../support/embeddings.js"
import { sendJson, serve, until } from "../support/server.js"

const sent = Effect.map(TestEmbedder.requests, (requests) => requests.map(({ texts }) => texts.join()))
/** One dollar a token. */
const pricing = { input: 1e6, output: 1e6 }
const engine = TestEngine.layer(() => ({ content: "Hi", usage: { outputTokens: 50 } }), {
  pricing: { input: 0, output: 1e6 }
})

it.effect("a retry repeats only the request that failed", () => {
  const errors = [undefined, new EngineError.TransientError({ message: "Overloaded" })]
  return Effect.gen(function* () {
    const call = yield* Effect.fork(Embedder.embed(["a", "b", "c"]))
    yield* TestClock.adjust("1 second")
    expect((yield* Fiber.join(call)).vectors).toHaveLength(3)
    expect(yield* sent).toEqual(["a", "b", "c", "b"])
  }).pipe(Effect.provide(TestEmbedder.layer({ textsPerRequest: 1, errors }).pipe(Policy.retry())))
})

it.effect.each([{ requestsPerMinute: 2 }, { tokensPerMinute: 9 }])("a rate limit of %j holds each request", (limits) =>
  Effect.gen(function* () {
    yield* Effect.fork(Embedder.embed(numbered(6)))
    yield* TestClock.adjust("59 seconds")
    expect(yield* sent).toHaveLength(2)
    yield* TestClock.adjust("1 second")
    expect(yield* sent).toHaveLength(3)
  }).pipe(Effect.provide(TestEmbedder.layer({ textsPerRequest: 2 }).pipe(Policy.rateLimit(limits))))
)

const embedder = TestEmbedder.layer({ pricing })

it.effect.each([
  ["one layer", Layer.merge(engine, embedder).pipe(Policy.budget({ usd: 80 }))],
  [
    "makeBudget",
    Layer.unwrapEffect(
      Effect.map(Policy.makeBudget({ usd: 80 }), (cap) =>
        Layer.merge(engine.pipe(Policy.budget(cap)), embedder.pipe(Policy.budget(cap)))
      )
    )
  ]
])("one budget covers chat and embeddings, through %s", ([, layer]) =>
  Effect.gen(function* () {
    yield* Embedder.embed(numbered(2))
    yield* Engine.chat("Hi", { maxTokens: 50 })
    expect((yield* Effect.flip(Embedder.embed(numbered(2))))._tag).toBe("BudgetError")
    expect(yield* sent).toHaveLength(1)
    expect(yield* Policy.spending).toMatchObject({
      spent: 54,
      reserved: 0,
      byModel: { "test/test-embedder": { calls: 1, spent: 4 } }
    })
  }).pipe(Effect.provide(layer))
)

it.effect("a policy on an embedder leaves the engine around it alone", () =>
  Effect.gen(function* () {
    yield* Engine.chat("Hi")
    expect((yield* Policy.spending).spent).toBe(0)
  }).pipe(Effect.provide(embedder.pipe(Policy.budget({ usd: 1 }))), Effect.provide(engine))
)

it.effect("a budget refuses a model without a price, unless that is allowed", () =>
  Effect.gen(function* () {
    const call = (cap) => Effect.provide(Embedder.embed("a"), TestEmbedder.layer().pipe(Policy.budget(cap)))
    expect((yield* Effect.flip(call({ usd: 1 }))).message).toContain("test-embedder has no price")
    expect((yield* call({ usd: 1, allowUnpriced: true })).vectors).toHaveLength(1)
  })
)

it.scopedLive("a budget charges by estimate what was not counted or was interrupted, and nothing for a refusal", () =>
  Effect.gen(function* () {
    const server = yield* serve((_, res, index) => {
      if (index === 0) sendJson(res, { embeddings: [{ values: [1] }, { values: [2] }] })
      if (index === 1) sendJson(res, { error: { message: "No" } }, 400)
    })
    const layer = embedderAt(server, "google/any", { entry: { pricing } }).pipe(Policy.budget({ usd: 100 }))
    yield* Effect.gen(function* () {
      const call = Embedder.embed(numbered(2))
      yield* Effect.zipRight(call, Effect.flip(call))
      yield* Effect.race(
        call,
        until(() => server.requests.length === 3)
      )
      expect(yield* Policy.spending).toMatchObject({ spent: 8, reserved: 0 })
    }).pipe(Effect.provide(layer))
  })
)
