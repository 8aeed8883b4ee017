import { expect, it } from "@effect/vitest"
import { Agent, Embedder, Engine, Team, Telemetry, TestEmbedder, TestEngine, Tool } from "effect-switchyard"
import * as Effect from "effect/Effect"
import * as Fiber from "effect/Fiber"
import * as Metric from "effect/Metric"
import * as Option from "effect/Option"
import * as Stream from "effect/Stream"
import * as Tracer from "effect/Tracer"
import { engineAt, KEY } from "../support/engines.js"
import { answer } from "../support/replies.js"
import { serve, until } from "../support/server.js"
import { LiveFibers } from "./shim/fibers.js"

/** The spans of an effect, in the order in which they began. */
const spansOf = (effect) => {
  const spans = []
  const span = (options) => spans[spans.push(new Tracer.NativeSpan(options)) - 1]
  return Effect.as(Effect.withTracer(effect, Tracer.make({ span })), spans)
}
const parentOf = ({ parent }) => Option.getOrUndefined(parent)?.name
const textOf = (spans) => JSON.stringify(spans.map(({ name, attributes }) => [name, [...attributes]]))

const teamRun = Effect.gen(function* () {
  const calls = [{ id: "c1", name: "find", arguments: { q: "private argument" } }]
  const server = yield* serve((request, res, index) =>
    answer(request, res, index === 0 ? { calls } : { text: "private answer" })
  )
  const tools = [Tool.make({ name: "find", handler: () => Effect.succeed("private result") })]
  const starting = [Agent.make({ name: "clerk", instructions: "Help.", engine: engineAt(server, "gemini") })]
  yield* Stream.runDrain(Team.stream({ starting, tools, message: "private question" }))
})

it.scopedLive("spans nest and end within their parents, with no prompt text and no key", () =>
  Effect.gen(function* () {
    const spans = yield* spansOf(teamRun)
    expect(spans.map((span) => [span.name, parentOf(span)])).toEqual([
      ["invoke_workflow", undefined],
      ["invoke_agent clerk", "invoke_workflow"],
      ["chat gemini-3.8-flash", "invoke_agent clerk"],
      ["execute_tool find", "invoke_agent clerk"],
      ["chat gemini-3.8-flash", "invoke_agent clerk"]
    ])
    const whole = spans[0].status
    for (const { status } of spans) {
      const times = [whole.startTime, status.startTime, status.endTime, whole.endTime]
      expect(times).toEqual(times.toSorted((a, b) => Number(a - b)))
    }
    expect(Object.fromEntries(spans[2].attributes)).toMatchObject({
      "gen_ai.provider.name": "gcp.gemini",
      "gen_ai.usage.output_tokens": 5
    })
    expect(textOf(spans)).not.toMatch(new RegExp(`private|${KEY}`))
  })
)

it.scopedLive("spans hold text when that is asked for", () =>
  Effect.gen(function* () {
    const text = textOf(yield* spansOf(Effect.provide(teamRun, Telemetry.captureContent)))
    for (const part of ["question", "argument", "result", "answer"]) expect(text).toContain(`private ${part}`)
    expect(text).not.toContain(KEY)
  })
)

it.effect("an embedding has a span below its caller's", () =>
  Effect.gen(function* () {
    const spans = yield* spansOf(Effect.withSpan(Embedder.embed("private"), "search"))
    expect([spans[1].attributes.get("gen_ai.operation.name"), parentOf(spans[1])]).toEqual(["embeddings", "search"])
    expect(textOf(spans)).not.toContain("private")
  }).pipe(Effect.provide(TestEmbedder.layer()))
)

it.scopedLive("interrupted calls leave no fiber, open span or connection", () =>
  Effect.gen(function* () {
    const [server, live] = [yield* serve(() => {}), yield* LiveFibers]
    const before = live.size
    const spans = yield* Effect.gen(function* () {
      const calls = Effect.all([Engine.chat("Hi"), Stream.runDrain(Engine.stream("Hi"))], { concurrency: 2 })
      const fiber = yield* Effect.forkChild(calls)
      yield* until(() => server.requests.length === 2)
      expect(live.size).toBeGreaterThan(before)
      yield* Fiber.interrupt(fiber)
      yield* until(() => server.sockets.size === 0)
    }).pipe(spansOf, Effect.provide(engineAt(server, "anthropic")))
    expect([live.size, ...spans.map(({ status }) => status._tag)]).toEqual([before, "Ended", "Ended"])
  })
)

it.effect("metrics go to the caller's registry, and more calls add no series", () =>
  Effect.gen(function* () {
    const afterACall = Effect.andThen(Engine.chat("Hi"), Metric.snapshot)
    const cost = (metrics) => metrics.find(({ id }) => id === "switchyard.cost").state.count
    const twice = Effect.all([afterACall, afterACall])
    for (const registry of [new Map(), new Map()]) {
      const [first, second] = yield* Effect.provideService(twice, Metric.MetricRegistry, registry)
      expect([cost(first), cost(second), second.length]).toEqual([2, 4, first.length])
    }
  }).pipe(
    Effect.provide(TestEngine.layer(() => ({ usage: { outputTokens: 2 } }), { pricing: { input: 0, output: 1e6 } }))
  )
)
