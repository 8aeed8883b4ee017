import * as NodeSdk from "@effect/opentelemetry/NodeSdk"
import { expect, it } from "@effect/vitest"
import { InMemorySpanExporter, SimpleSpanProcessor } from "@opentelemetry/sdk-trace-base"
import { Effect, Layer, Metric, TestClock } from "effect"
import { Agent, Engine, EngineError, Team, Telemetry, TestEngine, Tool } from "effect-switchyard"
import { NamedModels } from "../../src/core/metrics.js"
import { collect, engineAt, KEY } from "../support/engines.js"
import { answer } from "../support/replies.js"
import { serve } from "../support/server.js"

/** The test files share one process, and so would share the places for names. */
const withNoNamesTaken = (test) => Effect.provideService(test, NamedModels, { priced: new Set(), unpriced: new Set() })

const spansOfARun = (extra) =>
  Effect.gen(function* () {
    const server = yield* serve((request, res, index) =>
      answer(
        request,
        res,
        index === 0
          ? { calls: [{ id: "c1", name: "find", arguments: { q: "private argument" } }], usage: { cached: 7 } }
          : { text: "private answer" }
      )
    )
    const exporter = new InMemorySpanExporter()
    const tools = [Tool.make({ name: "find", handler: () => Effect.succeed("private result") })]
    const starting = [Agent.make({ name: "clerk", instructions: "Help.", engine: engineAt(server, "gemini") })]
    return yield* collect(Team.stream({ starting, tools, message: "private question" })).pipe(
      Effect.map(() => exporter.getFinishedSpans()),
      Effect.provide(
        Layer.merge(
          NodeSdk.layer(() => ({
            resource: { serviceName: "test" },
            spanProcessor: new SimpleSpanProcessor(exporter)
          })),
          extra
        )
      )
    )
  })
const textOf = (spans) => JSON.stringify(spans.map(({ name, attributes, events }) => [name, attributes, events]))

it.scopedLive("spans arrive through OpenTelemetry, nested, with no prompt text and no key", () =>
  Effect.gen(function* () {
    const spans = yield* spansOfARun(Layer.empty)
    expect(spans.map(({ name }) => name)).toEqual([
      "chat gemini-3.8-flash",
      "execute_tool find",
      "chat gemini-3.8-flash",
      "invoke_agent clerk",
      "invoke_workflow"
    ])
    expect(new Set(spans.slice(0, 3).map((span) => span.parentSpanContext.spanId))).toEqual(
      new Set([spans[3].spanContext().spanId])
    )
    expect(spans[0].attributes).toMatchObject({
      "gen_ai.operation.name": "chat",
      "gen_ai.provider.name": "gcp.gemini",
      "gen_ai.usage.input_tokens": 17,
      "gen_ai.usage.cache_read.input_tokens": 7,
      "gen_ai.usage.cache_write.input_tokens": 0,
      "gen_ai.usage.cache_creation.input_tokens": 0,
      "gen_ai.usage.reasoning.output_tokens": 0,
      "gen_ai.request.stream": true,
      "gen_ai.response.id": expect.any(String),
      "gen_ai.usage.output_tokens": 5
    })
    expect(textOf(spans)).not.toMatch(new RegExp(`private|${KEY}`))
  })
)

it.scopedLive("text is captured when it is asked for", () =>
  Effect.gen(function* () {
    const text = textOf(yield* spansOfARun(Telemetry.captureContent))
    for (const part of ["question", "argument", "result", "answer"]) expect(text).toContain(`private ${part}`)
    expect(text).not.toContain(KEY)
  })
)

it.effect("metrics count tokens, cost, latency and errors", () =>
  Effect.gen(function* () {
    const slow = yield* Effect.fork(Engine.chat("Hi"))
    yield* TestClock.adjust("1500 millis")
    yield* slow
    yield* Effect.flip(Engine.chat("Hi"))
    const metrics = (yield* Metric.snapshot).filter(({ metricKey }) =>
      metricKey.tags.some(({ value }) => value === "measured")
    )
    expect(
      metrics
        .map(({ metricKey: { name, tags }, metricState }) => [
          name,
          tags[3]?.value,
          metricState.sum ?? metricState.count
        ])
        .sort()
    ).toEqual([
      ["gen_ai.client.inference.operation.input_tokens", undefined, 3],
      ["gen_ai.client.inference.operation.output_tokens", undefined, 2],
      ["gen_ai.client.inference.usage.input_tokens", "unknown", 3],
      ["gen_ai.client.inference.usage.output_tokens", "unknown", 2],
      ["gen_ai.client.operation.duration", undefined, 1.5],
      ["gen_ai.client.operation.duration", "AuthError", 0],
      ["gen_ai.client.token.usage", "input", 3],
      ["gen_ai.client.token.usage", "output", 2],
      ["switchyard.cost", undefined, 2],
      ["switchyard.errors", "AuthError", 1]
    ])
  }).pipe(
    withNoNamesTaken,
    Effect.provide(
      TestEngine.layer(
        [
          { usage: { inputTokens: 3, outputTokens: 2 }, delay: "1500 millis" },
          new EngineError.AuthError({ message: "No" })
        ],
        {
          model: "measured",
          pricing: { input: 0, output: 1e6 }
        }
      )
    )
  )
)

it.effect("a made-up model name that fails leaves no metric of its own", () =>
  Effect.gen(function* () {
    yield* Effect.flip(Engine.chat("Hi"))
    const labels = (yield* Metric.snapshot).flatMap(({ metricKey }) => metricKey.tags.map(({ value }) => value))
    expect(labels).toContain("_OTHER")
    expect(labels).not.toContain("invented-by-a-caller")
  }).pipe(
    Effect.provide(TestEngine.layer([new EngineError.AuthError({ message: "No" })], { model: "invented-by-a-caller" }))
  )
)

it.effect("names that answer get labels up to a bound, and do not crowd out a model with a price", () =>
  Effect.gen(function* () {
    const ask = (model, pricing) => Effect.provide(Engine.chat("Hi"), TestEngine.layer(["Hi"], { model, pricing }))
    for (let index = 0; index < 120; index++) yield* ask(`made-up-${index}`, undefined)
    yield* ask("priced-and-late", { input: 1, output: 1 })
    const labels = new Set(
      (yield* Metric.snapshot).flatMap(({ metricKey }) => metricKey.tags.map(({ value }) => value))
    )
    expect([...labels].filter((label) => label.startsWith("made-up-"))).toHaveLength(50)
    expect(labels).toContain("priced-and-late")
  }).pipe(withNoNamesTaken)
)
