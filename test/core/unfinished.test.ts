import { expect, it } from "@effect/vitest"
import { Effect, Layer, Metric, Stream } from "effect"
import { Engine, EngineError, Policy, TestEngine } from "effect-switchyard"
import { engineAt, replying } from "../support/engines.js"
import { replyEvents, sse } from "../support/replies.js"
import { openStream, serve } from "../support/server.js"

const opening = (protocol) =>
  sse([
    ...replyEvents(protocol, { text: "" }).slice(0, 2),
    { type: "content_block_delta", index: 0, delta: { type: "text_delta", text: "Once upon a time there was a train" } }
  ])
const into = (replies) => Engine.onUnfinished((reply) => Effect.sync(() => replies.push(reply)))

it.scopedLive("the handler, the metric and a budget agree on a stream that is left and one that is cut", () =>
  Effect.gen(function* () {
    const server = yield* serve((_, res, index) =>
      openStream(res).write(opening("anthropic"), () => index && res.end())
    )
    const replies = []
    const { spent } = yield* Effect.gen(function* () {
      yield* Stream.runHead(Engine.stream("Hi"))
      expect(replies).toHaveLength(1)
      yield* Effect.flip(Stream.runDrain(Engine.stream("Hi")))
      return yield* Policy.spending
    }).pipe(
      Effect.tagMetrics("test", "unfinished"),
      Effect.provide(Layer.merge(Policy.budget({ usd: 10 })(engineAt(server, "anthropic")), into(replies)))
    )
    const expected = {
      content: "Once upon a time there was a train",
      usage: { inputTokens: 10, outputTokens: 9 },
      estimated: true
    }
    expect(replies).toMatchObject([expected, expected])
    expect(spent).toBeGreaterThan(0)
    expect(replies[0].cost.total + replies[1].cost.total).toBeCloseTo(spent, 12)
    const [metric] = (yield* Metric.snapshot).filter(
      ({ metricKey }) =>
        metricKey.name === "switchyard.cost" && metricKey.tags.some(({ value }) => value === "unfinished")
    )
    expect(metric.metricState.count).toBeCloseTo(spent, 12)
  })
)

it.effect("a provider that has counted nothing gets an estimate, and a model without a price no cost", () =>
  Effect.gen(function* () {
    const replies = []
    const engine = replying("groq/unheard-of", [{ choices: [{ index: 0, delta: { content: "Once upon" } }] }])
    yield* Effect.flip(
      Stream.runDrain(Stream.provideSomeLayer(Engine.stream("Hi"), Layer.merge(engine, into(replies))))
    )
    expect(replies).toMatchObject([{ content: "Once upon", usage: { outputTokens: 3 }, estimated: true }])
    expect(replies[0].usage.inputTokens).toBeGreaterThan(0)
    expect(replies[0]).not.toHaveProperty("cost")
  })
)

it.effect("every handler around a call is told, and none of a refusal or a whole reply", () =>
  Effect.gen(function* () {
    const [inner, outer] = [[], []]
    const error = new EngineError.TransientError({ message: "Cut" })
    const script = ["Whole", error, { content: ["Ha", "lf"], error }]
    yield* Effect.forEach(script, () => Effect.either(Stream.runDrain(Engine.stream("Hi")))).pipe(
      Effect.provide(into(inner)),
      Effect.provide(Layer.merge(into(outer), TestEngine.layer(script)))
    )
    expect(inner).toMatchObject([{ content: "Half" }])
    expect(outer).toEqual(inner)
  })
)
