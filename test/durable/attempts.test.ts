import { copyFileSync } from "node:fs"
import { expect, it } from "@effect/vitest"
import { Duration, Effect, Layer } from "effect"
import { EngineError, Tool } from "effect-switchyard"
import * as Durable from "effect-switchyard/Durable"
import { retryTime } from "../../dist/durable/attempts.js"
import { actor, ask, calls, use } from "../agents/support.js"
import { until } from "../support/server.js"
import { database, inState, reasonOf, running, turnOf } from "./support.js"

const { AuthError, BudgetError, QuotaError, RateLimitError, RequestError, TransientError } = EngineError
const down = new TransientError({ message: "Overloaded" })
const counting = (keys) => Tool.make({ name: "work", handler: (_, { idempotencyKey }) => keys.push(idempotencyKey) })

it("an outage of a day stores few attempts, each at most five minutes after the last, and then ends the waiting", () => {
  const [day, times] = [86_400_000, [0]]
  for (let now = 0; (now = retryTime(down, { now, since: 0, maxOutageMs: day, jitter: 1 }));) times.push(now)
  expect([times.slice(0, 5), times.length < 320, times.at(-1)]).toEqual([[0, 1000, 2000, 3000, 4500], true, day])
  expect(Math.max(...times.slice(1).map((time, index) => time - times[index]))).toBe(300_000)
})

it.scopedLive("an agent's outage is waited out without a fiber and across a restart, and no message is lost", () =>
  Effect.gen(function* () {
    const path = yield* database
    let [failures, open] = [0, 0]
    const throttled = new RateLimitError({ message: "Slow down", retryAfter: Duration.seconds(4) })
    const lead = actor("lead", [calls(ask("helper")), "Done"])
    const helper = actor("helper", () => [down, down, throttled][failures++] ?? "Helped")
    const counted = Layer.scopedDiscard(
      Effect.acquireRelease(
        Effect.sync(() => open++),
        () => Effect.sync(() => open--)
      )
    )
    const agents = [lead, { ...helper, engine: Layer.merge(helper.engine, counted) }]
    const team = Durable.team("team", { starting: [lead], agents, limits: { modelCalls: 3 } })
    yield* Effect.gen(function* () {
      yield* Durable.start(team, { id: "a", input: { message: "Go" } })
      expect(yield* inState("a", "retrying")).toMatchObject({ reason: "Overloaded", retryAt: expect.any(Number) })
      yield* Durable.send("a", "Hurry", { to: "helper" })
      yield* until(() => failures === 3 && open === 0)
    }).pipe(running(path, [team]))
    const result = yield* Durable.await(team, "a").pipe(running(path, [team]))
    expect([result.output, result.modelCalls, lead.requests.length, failures]).toEqual(["Done", 3, 2, 4])
    expect(helper.heard().filter((text) => text.includes("Hurry"))).toHaveLength(1)
  })
)

it.scopedLive("an attempt that follows at once still sends the messages that the failed one read", () =>
  Effect.gen(function* () {
    const requests = []
    const note = Tool.make({ name: "note", handler: () => Durable.send("a", "Hurry").pipe(Effect.provide(client)) })
    const path = yield* database
    const client = Durable.layerSqlite({ path })
    const slow = Tool.make({ name: "slow", handler: () => until(() => requests.length === 3) })
    const lead = actor("lead", (request) => [calls(use("note")), down, "Done"][requests.push(request) - 1])
    // The other agent's step in flight keeps the run in memory.
    const team = Durable.team("team", {
      starting: [lead, actor("other", [calls(use("slow")), "Done"])],
      tools: [note, slow]
    })
    yield* Effect.zipRight(Durable.start(team, { id: "a", input: { message: "Go" } }), Durable.await(team, "a")).pipe(
      running(path, [team])
    )
    expect(lead.heard().filter((text) => text.includes("Hurry"))).toHaveLength(1)
  })
)

it.scopedLive("resume cuts a wait short, and goes on after a key, a quota, a budget or too long an outage", () =>
  Effect.gen(function* () {
    const errors = {
      key: new AuthError({ message: "Wrong key" }),
      quota: new QuotaError({ message: "No credit" }),
      budget: new BudgetError({ message: "Spent" }),
      certificate: new TransientError({ message: "Untrusted", retryable: false }),
      request: new RequestError({ message: "Bad" }),
      throttled: new RateLimitError({ message: "Later", retryAfter: Duration.hours(3) })
    }
    const keys = []
    let mended = false
    const loop = Durable.loop("loop", { tools: [counting(keys)] })
    const script = (request) =>
      turnOf(request) === 0 ? calls(use("work")) : mended ? "Done" : (errors[request.messages[0].content] ?? down)
    const path = yield* database
    yield* Effect.gen(function* () {
      yield* Durable.start(loop, { id: "outage", input: "outage" })
      expect(yield* Effect.flip(Durable.await(loop, "outage"))).toMatchObject({ reason: "Failed", error: down })
    }).pipe(running(path, [loop], script, { maxOutage: "300 millis" }))
    yield* Effect.gen(function* () {
      for (const id of Object.keys(errors)) yield* Durable.start(loop, { id, input: id })
      const failed = ["key", "quota", "budget", "certificate"]
      for (const id of [...failed, "request"])
        expect(yield* Effect.flip(Durable.await(loop, id))).toMatchObject({ reason: "Failed", error: errors[id] })
      yield* inState("throttled", "retrying")
      yield* Durable.resume("key")
      expect(yield* reasonOf(Durable.await(loop, "key"))).toBe("Failed")

      mended = true
      expect(yield* reasonOf(Durable.resume("request"))).toBe("Ended")
      for (const id of [...failed, "outage", "throttled"]) {
        yield* Durable.resume(id)
        expect(yield* Durable.await(loop, id)).toMatchObject({ output: "Done", iterations: 2 })
      }
      expect([keys.length, yield* reasonOf(Durable.resume("key"))]).toEqual([7, "Ended"])
    }).pipe(running(path, [loop], script))
  })
)

it.scopedLive("a team fails on the budget of a called agent, keeps the step in flight, and resumes", () =>
  Effect.gen(function* () {
    let spent = true
    const lead = actor("lead", [calls(ask("slow"), ask("poor")), "Done"])
    const slow = actor("slow", [{ content: "Slowly", delay: 500 }])
    const poor = actor("poor", () => (spent ? new BudgetError({ message: "Spent" }) : "Richer"))
    const team = Durable.team("team", { starting: [lead], agents: [lead, slow, poor] })
    yield* Effect.gen(function* () {
      yield* Durable.start(team, { id: "a", input: { message: "Go" } })
      expect((yield* inState("a", "failed")).reason).toBe("poor: Spent")
      spent = false
      yield* Durable.resume("a")
      expect((yield* Durable.await(team, "a")).output).toBe("Done")
      expect([lead, slow, poor].map(({ requests }) => requests.length)).toEqual([2, 1, 2])
    }).pipe(running(yield* database, [team]))
  })
)

it.scopedLive("runs that failed under version 0.1 can be resumed", () =>
  Effect.gen(function* () {
    const path = yield* database
    // Never write this file again: version 0.1 made it.
    copyFileSync(new URL("fixtures/failed-v1.db", import.meta.url), path)
    const keys = []
    const [lead, helper] = [actor("lead", ["Unused", "Done"]), actor("helper", ["Unused", "Helped"])]
    const loop = Durable.loop("loop", { tools: [counting(keys)] })
    const team = Durable.team("team", { starting: [lead], agents: [lead, helper], tools: [counting(keys)] })
    yield* Effect.gen(function* () {
      for (const [definition, id] of [
        [loop, "outage"],
        [team, "key"],
        [team, "budget"]
      ]) {
        expect((yield* Durable.status(id)).state).toBe("failed")
        yield* Durable.resume(id)
        expect((yield* Durable.await(definition, id)).output).toBe("Done")
      }
      expect([keys, lead.requests.length, helper.requests.length]).toEqual([[], 2, 1])
      expect(lead.heard().at(-1)).toContain("Helped")
    }).pipe(running(path, [loop, team], ["Done"]))
  })
)

it.scopedLive("stored attempts open whole: a run goes on after its outage, and one that failed is resumed", () =>
  Effect.gen(function* () {
    const path = yield* database
    // Never write this file again: it stands for what users have stored.
    copyFileSync(new URL("fixtures/attempts-v2.db", import.meta.url), path)
    const [keys, lead] = [[], actor("lead", ["Unused", "Done"])]
    const team = Durable.team("team", { starting: [lead], tools: [counting(keys)] })
    yield* Effect.gen(function* () {
      yield* Durable.resume("quota")
      for (const id of ["outage", "quota"]) expect((yield* Durable.await(team, id)).output).toBe("Done")
      expect([keys, lead.requests.length]).toEqual([[], 2])
    }).pipe(running(path, [team]))
  })
)
