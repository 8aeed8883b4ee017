import { expect, it } from "@effect/vitest"
import { Effect, Layer, TestClock } from "effect"
import { Agent, Engine, EngineError, Policy, Team, TestEngine } from "effect-switchyard"

const MODEL = { pricing: { input: 0, output: 1000 }, maxOutputTokens: 125 }
const model = () => TestEngine.layer(() => ({ content: "Hi", usage: { outputTokens: 125 } }), MODEL)

/** An engine layer that counts how often it is built. */
const counted = () => {
  const layer = Object.assign(
    Layer.tap(model(), () => Effect.sync(() => layer.builds++)).pipe(Policy.budget({ usd: 1 })),
    { builds: 0 }
  )
  return layer
}

const team = (engines) =>
  Team.run({
    starting: engines.map((engine, index) => Agent.make({ name: `agent${index}`, instructions: "Greet.", engine })),
    message: "Go."
  })

it.effect("a layer is built once for a team, however deep in the agents' fallbacks it stands", () =>
  Effect.gen(function* () {
    const shared = counted()
    const nested = Policy.fallback([Policy.fallback([shared.pipe(Policy.retry())]), model()])
    yield* team([shared, Policy.fallback([shared, model()]), Policy.fallback([model(), shared]), nested])
    expect(shared.builds).toBe(1)
    yield* team([Policy.fallback([shared, Layer.fresh(shared)])])
    expect(shared.builds).toBe(3)
  })
)

it.scoped("one fallback that several agents use has one set of cooldowns", () =>
  Effect.gen(function* () {
    const fallback = Policy.fallback([TestEngine.layer([new EngineError.TransientError({ message: "Down" })]), model()])
    const build = Layer.buildWithMemoMap(fallback, yield* Layer.makeMemoMap, yield* Effect.scope)
    const warnings = Effect.flatMap(build, (context) => Effect.provide(Engine.chat("Hi"), context))
    expect([(yield* warnings).warnings, (yield* warnings).warnings]).toEqual([
      [expect.stringContaining("Fell back")],
      [expect.stringContaining("cooling down")]
    ])
  })
)

it.scoped("the provided engine is shared with agents through Layer.context or Layer.memoize", () =>
  Effect.gen(function* () {
    const spent = (engines) => Effect.map(Effect.zipRight(team(engines), Policy.spending), (report) => report.spent)
    expect(yield* Effect.provide(spent([undefined, Policy.fallback([Layer.context(), model()])]), counted())).toBe(0.25)
    const once = yield* Layer.memoize(counted())
    expect(yield* Effect.provide(spent([once, Policy.fallback([once, model()])]), once)).toBe(0.25)
  })
)

it.effect("a fallback keeps the services of its engines, and the first one's where they clash", () =>
  Effect.gen(function* () {
    const capped = (usd) => model().pipe(Policy.budget({ usd }))
    const report = (engines) =>
      Effect.provide(Effect.zipRight(Engine.chat("Hi"), Policy.spending), Policy.fallback(engines))
    expect(yield* report([capped(1), capped(2)])).toMatchObject({ cap: 1, spent: 0.125 })
    expect(yield* report([model(), capped(2)])).toMatchObject({ cap: 2, spent: 0 })
  })
)

it.effect("a budget in memory renews with its period", () =>
  Effect.gen(function* () {
    yield* Engine.chat("Hi")
    yield* TestClock.adjust(86_399_999)
    expect((yield* Effect.flip(Engine.chat("Hi"))).message).toContain("$0.125 a day has $0 left")
    yield* TestClock.adjust(1)
    yield* Engine.chat("Hi")
    expect((yield* Policy.spending).spent).toBe(0.125)
  }).pipe(Effect.provide(model().pipe(Policy.budget({ usd: 0.125, period: "day" }))))
)
