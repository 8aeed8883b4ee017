import { copyFileSync, writeFileSync } from "node:fs"
import { PgClient } from "@effect/sql-pg"
import { describe, expect, it } from "@effect/vitest"
import { Clock, Deferred, Effect, Fiber, Layer, Logger, LogLevel, Option, Redacted } from "effect"
import { Engine, Policy, TestEngine } from "effect-switchyard"
import * as PolicyStore from "effect-switchyard/PolicyStore"
import { dailySpending } from "../../src/policies/store/service.js"
import { temporaryFolder } from "../support/folder.js"
import { freePort, lacksPostgres, postgres } from "../support/postgres.js"
import { until } from "../support/server.js"
import { layerOf, sqliteFile, STORES } from "./stores.js"

/** A call reserves $0.25, and costs $0.125. */
const MODEL = { model: "m", pricing: { input: 0, output: 1000 }, maxOutputTokens: 250 }
const REPLY = { usage: { inputTokens: 7, outputTokens: 125 } }

/** The real clock, set to a time that a test can move. */
const movableClock = (start) => {
  const clock = Object.assign(Clock.make(), { now: Date.parse(start), unsafeCurrentTimeMillis: () => clock.now })
  return clock
}

/** Builds an engine with a store of its own, as another process would. Its calls wait for `gate`. */
const engineOn = (options, policy, gate = Effect.void) =>
  Effect.gen(function* () {
    let started = 0
    const gated = Effect.map(Engine.Engine, ({ models, chat }) =>
      Engine.make({ models, chat: (request) => (started++, Effect.zipRight(gate, chat(request))) })
    )
    const model = Layer.provide(
      Layer.effect(Engine.Engine, gated),
      TestEngine.layer(() => REPLY, MODEL)
    )
    const use = Effect.provide(yield* Layer.build(Layer.provideMerge(policy(model), layerOf(options))))
    return { use, ask: use(Engine.chat("Hi")), report: use(Policy.spending), started: () => started }
  })

/** Starts a call, and checks that it is still waiting after it has looked at the store a few times. */
const waiting = (call) =>
  Effect.gen(function* () {
    const fiber = yield* Effect.fork(call)
    yield* Effect.sleep(250)
    expect(yield* Fiber.poll(fiber)).toEqual(Option.none())
    return fiber
  })

describe.each(STORES)("on $kind", ({ database, skip }) => {
  const test = (title, body) =>
    it.scopedLive.skipIf(skip)(title, () => {
      const clock = movableClock("2026-01-30T23:59:00Z")
      return Effect.flatMap(database, (store) => Effect.gen(() => body(store, clock))).pipe(
        Effect.scoped,
        Effect.withClock(clock),
        Logger.withMinimumLogLevel(LogLevel.Error)
      )
    })

  test("a budget outlasts a restart, renews with its period, and keeps each day's spending", function* ({
    options
  }, clock) {
    const once = (budget) =>
      Effect.scoped(Effect.flatMap(engineOn(options, Policy.budget({ usd: 0.125, ...budget })), ({ ask }) => ask)).pipe(
        Effect.match({ onSuccess: () => "ok", onFailure: ({ _tag }) => _tag })
      )
    const budgets = [{ shared: "day", period: "day" }, { shared: "month", period: "month" }, { shared: "ever'; --" }]
    const round = Effect.forEach(budgets, once)
    expect(yield* round).toEqual(["ok", "ok", "ok"])
    expect(yield* round).toEqual(["BudgetError", "BudgetError", "BudgetError"])
    clock.now = Date.parse("2026-01-31T00:00:00Z")
    expect(yield* round).toEqual(["ok", "BudgetError", "BudgetError"])
    clock.now = Date.parse("2026-02-01T00:00:00Z")
    expect(yield* round).toEqual(["ok", "ok", "BudgetError"])

    const { use, report } = yield* engineOn(options, Policy.budget({ usd: 1, shared: "day", period: "month" }))
    expect(yield* report).toEqual({
      ...{ cap: 1, spent: 0.125, reserved: 0 },
      byModel: { "test/m": { calls: 1, spent: 0.125, usage: expect.objectContaining({ totalTokens: 132 }) } }
    })
    const days = (filter) =>
      Effect.map(use(dailySpending(filter)), (rows) => rows.map((row) => `${row.budget} ${row.day}`))
    expect(yield* days({ since: "2026-01-31" })).toEqual(["day 2026-01-31", "day 2026-02-01", "month 2026-02-01"])
    expect(yield* days({ budget: "month" })).toEqual(["month 2026-01-30", "month 2026-02-01"])
  })

  test("a call waits for what another process has reserved, and one that gives up holds nothing", function* ({
    options
  }) {
    const gate = yield* Deferred.make()
    const budget = Policy.budget({ usd: 0.375, shared: "team" })
    const [slow, other] = [yield* engineOn(options, budget, gate), yield* engineOn(options, budget)]
    const first = yield* Effect.fork(slow.ask)
    yield* until(slow.started)
    yield* Fiber.interrupt(yield* waiting(other.ask))
    const second = yield* waiting(Effect.uninterruptible(other.ask))
    expect(yield* other.report).toMatchObject({ spent: 0, reserved: 0.25 })
    yield* Deferred.succeed(gate, undefined)
    expect([(yield* first).warnings, (yield* second).warnings]).toEqual([[], []])
    expect(yield* slow.report).toMatchObject({ spent: 0.25, reserved: 0 })
  })

  test("a lapsed reservation counts as spent, until its process renews or settles it", function* ({ options }, clock) {
    const gate = yield* Deferred.make()
    const budget = Policy.budget({ usd: 1, shared: "team" })
    const renewing = yield* engineOn({ ...options, lease: 150 }, budget, gate)
    const silent = yield* engineOn({ ...options, lease: "1 hour" }, budget, gate)
    const both = yield* Effect.fork(Effect.all([renewing.ask, silent.ask], { concurrency: 2 }))
    yield* until(() => renewing.started() && silent.started())
    clock.now += 3_600_000
    expect(
      yield* Effect.repeat(Effect.delay(silent.report, 20), { until: ({ reserved }) => reserved > 0 })
    ).toMatchObject({
      ...{ spent: 0.25, reserved: 0.25 },
      byModel: { "test/m": { calls: 1, spent: 0.25 } }
    })
    yield* Deferred.succeed(gate, undefined)
    yield* both
    expect(yield* silent.report).toMatchObject({ spent: 0.25, reserved: 0, byModel: { "test/m": { calls: 2 } } })
  })

  test("requests and real tokens count over a sliding minute", function* ({ options }, clock) {
    for (const limit of [
      { requestsPerMinute: 2, shared: "requests" },
      { tokensPerMinute: 200, shared: "tokens" }
    ]) {
      const [a, b] = yield* Effect.replicateEffect(engineOn(options, Policy.rateLimit(limit)), 2)
      yield* a.ask
      clock.now += 30_000
      yield* b.ask
      clock.now += 29_999
      const third = yield* waiting(a.ask)
      clock.now += 1
      yield* third
      yield* Fiber.interrupt(yield* waiting(b.ask))
    }
  })

  test("while the store is away no call starts, and one that ends is counted later", function* (store) {
    const options = { ...store.options, timeout: 1000, lease: 300 }
    const gate = yield* Deferred.make()
    const capped = yield* engineOn(options, Policy.budget({ usd: 1, shared: "team" }), gate)
    const limited = yield* engineOn(options, Policy.rateLimit({ requestsPerMinute: 100, shared: "team" }))
    const inFlight = yield* Effect.fork(capped.ask)
    yield* until(capped.started)
    yield* capped.report

    yield* store.leave
    const calls = [...Array(100).fill(capped.ask), limited.ask]
    for (const error of yield* Effect.forEach(calls, Effect.flip, { concurrency: "unbounded" }))
      expect(error).toMatchObject({ _tag: "TransientError", message: expect.stringContaining("policy store") })
    expect([capped.started(), limited.started()]).toEqual([1, 0])
    yield* Deferred.succeed(gate, undefined)
    expect((yield* inFlight).usage.outputTokens).toBe(125)
    expect(yield* capped.report).toMatchObject({ stale: true, reserved: 0.25 })

    yield* store.comeBack
    const settled = ({ stale, reserved }) => !stale && reserved === 0
    expect((yield* Effect.repeat(Effect.delay(capped.report, 50), { until: settled })).spent).toBe(0.125)
    yield* Effect.all([capped.ask, limited.ask])
  })
})

it.scopedLive.skipIf(lacksPostgres("a caller's transaction"))(
  "a call is counted outside the caller's transaction",
  () =>
    Effect.gen(function* () {
      const url = yield* postgres
      const { ask, report } = yield* engineOn((yield* sqliteFile).options, Policy.budget({ usd: 1, shared: "team" }))
      const rolledBack = Effect.flatMap(PgClient.PgClient, (sql) =>
        sql.withTransaction(Effect.zipRight(ask, Effect.fail("No")))
      )
      expect(yield* Effect.flip(Effect.provide(rolledBack, PgClient.layer({ url: Redacted.make(url) })))).toBe("No")
      expect((yield* report).spent).toBe(0.125)
    })
)

it.scopedLive("a burst of calls on SQLite lets the event loop turn", () =>
  Effect.gen(function* () {
    const { ask, started } = yield* engineOn((yield* sqliteFile).options, Policy.budget({ usd: 100, shared: "team" }))
    const seen = new Set()
    const look = () => void (seen.add(started()).has(20) || setImmediate(look))
    look()
    yield* Effect.replicateEffect(ask, 20, { concurrency: "unbounded" })
    expect(seen.size).toBeGreaterThanOrEqual(20)
  })
)

it.scopedLive("a store of version 1 opens whole, and one of a later version is refused", () =>
  Effect.gen(function* () {
    const { options, run } = yield* sqliteFile
    copyFileSync(new URL("fixtures/limits-v1.db", import.meta.url), options.path)
    const clock = movableClock("2026-01-31T12:00:10Z")
    yield* Effect.gen(function* () {
      const { use, report } = yield* engineOn(options, Policy.budget({ usd: 1, shared: "team", period: "month" }))
      expect(yield* report).toMatchObject({ spent: 0.25, reserved: 0.25 })
      const limited = yield* engineOn(options, Policy.rateLimit({ requestsPerMinute: 2, shared: "provider" }))
      const third = yield* waiting(limited.ask)
      clock.now += 60_000
      yield* third
      expect(yield* use(dailySpending())).toMatchObject([
        { budget: "team", day: "2026-01-30", provider: "test", model: "m", calls: 1, dollars: 0.125, ...REPLY },
        { budget: "team", day: "2026-01-31", provider: "test", model: "m", calls: 2, dollars: 0.375, ...REPLY }
      ])
    }).pipe(Effect.scoped, Effect.withClock(clock))
    yield* run("UPDATE switchyard_policy_format SET version = 2")
    expect((yield* Effect.flip(Layer.build(layerOf(options)))).message).toMatch(/version 2.*Upgrade/)
  })
)

it.scopedLive("settings that cannot work give a ConfigurationError that names the cause", () =>
  Effect.gen(function* () {
    const folder = yield* temporaryFolder
    writeFileSync(`${folder}/notes.txt`, "These are my notes, and not a database.")
    const engine = TestEngine.layer([])
    const url = `postgres://me:secret-word@127.0.0.1:${yield* freePort}/none`
    for (const [layer, cause] of [
      [engine.pipe(Policy.budget({ usd: 1, shared: "team" })), /"team" needs a store/],
      [engine.pipe(Policy.rateLimit({ concurrency: 1, shared: "" })), /shared must be a name/],
      [engine.pipe(Policy.budget({ usd: 1, period: "week" })), /"day" or "month"/],
      [PolicyStore.layerSqlite({ path: `${folder}/notes.txt` }), /not a database/],
      [PolicyStore.layerSqlite({ path: folder }), /cannot be opened/],
      [PolicyStore.layerSqlite({ path: `${folder}/a.db`, lease: 0 }), /lease must be/],
      [PolicyStore.layerPostgres({ url }), /ECONNREFUSED/]
    ]) {
      const error = yield* Effect.flip(Layer.build(layer))
      expect(error).toMatchObject({ _tag: "ConfigurationError", message: expect.stringMatching(cause) })
      expect(JSON.stringify(error)).not.toContain("secret-word")
    }
  })
)
