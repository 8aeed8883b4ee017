import { copyFileSync, writeFileSync } from "node:fs"
import { createClient } from "@libsql/client"
import { describe, expect, it } from "@effect/vitest"
import { Effect, Layer, Schema } from "effect"
import { EngineError, Tool } from "effect-switchyard"
import * as Durable from "effect-switchyard/Durable"
import { actor, ask, calls, use } from "../agents/support.js"
import { freePort } from "../support/postgres.js"
import { until } from "../support/server.js"
import { database, pay, reasonOf, running, turnOf, waiting } from "./support.js"

it.scopedLive("starting twice is harmless, and the result has its value and its spending", () =>
  Effect.gen(function* () {
    const count = Durable.loop("count", { tools: [], schema: Schema.Struct({ n: Schema.NumberFromString }) })
    yield* Effect.gen(function* () {
      yield* Effect.replicateEffect(Durable.start(count, { id: "a", input: "Count" }), 3, { concurrency: 3 })
      expect(yield* Durable.await(count, "a")).toMatchObject({
        value: { n: 3 },
        usage: { outputTokens: 4 },
        stopReason: "end_turn"
      })
      yield* Durable.start(count, { id: "a", input: [{ content: "Count", role: "user" }] })
      expect(yield* Durable.status("a")).toMatchObject({
        state: "finished",
        definition: "count",
        usage: { outputTokens: 4 },
        messages: [{ message: { role: "assistant" } }]
      })
      const mistakes = [
        Durable.start(count, { id: "a", input: "Other" }),
        Durable.status("b"),
        Durable.await(count, "b"),
        Durable.send("a", "Hi"),
        Durable.approve("a", "x")
      ]
      expect(yield* Effect.forEach(mistakes, reasonOf)).toEqual([
        "OtherInput",
        "UnknownRun",
        "UnknownRun",
        "Ended",
        "NotPending"
      ])
    }).pipe(running(yield* database, [count], [{ content: '{"n":"3"}', usage: { outputTokens: 4 } }]))
  })
)

it.scopedLive(
  "a run that waits holds no fiber, reads its messages when it goes on, and only the first decision counts",
  () =>
    Effect.gen(function* () {
      let open = 0
      const payer = actor("payer", [calls(use("pay")), "Done"])
      const counted = Layer.scopedDiscard(
        Effect.acquireRelease(
          Effect.sync(() => open++),
          () => Effect.sync(() => open--)
        )
      )
      const team = Durable.team("team", {
        starting: [{ ...payer, engine: Layer.merge(payer.engine, counted) }],
        tools: [pay]
      })
      yield* Effect.gen(function* () {
        yield* Durable.start(team, { id: "a", input: { message: "Pay" } })
        const [{ id, agent }] = yield* waiting("a")
        // The run's scope, which holds its engines and its fibers, has closed.
        yield* until(() => open === 0)
        yield* Durable.send("a", "By card")
        expect([agent, (yield* Durable.status("a")).unread]).toEqual(["payer", ["By card"]])
        yield* Durable.deny("a", id, { reason: "Too dear" })
        expect(yield* reasonOf(Durable.approve("a", id))).toBe("NotPending")
        expect((yield* Durable.await(team, "a")).messages.map(({ content }) => content)).toEqual([
          "Pay",
          "By card",
          "Done"
        ])
        expect(payer.heard().slice(1)).toEqual(["! The call was denied: Too dear", expect.stringContaining("By card")])
        expect([payer.requests.length, (yield* Durable.status("a")).unread]).toEqual([2, []])
      }).pipe(running(yield* database, [team]))
    })
)

it.scopedLive("other agents go on while one waits, and a background agent's answer survives the wait", () =>
  Effect.gen(function* () {
    const lead = actor("lead", [calls(ask("digger", "Dig", { background: true }), use("pay")), "Done"])
    const digger = actor("digger", [{ ...calls(use("nothing")), delay: "1500 millis" }, "Gold"])
    const team = Durable.team("team", { starting: [lead], agents: [lead, digger], tools: [pay] })
    yield* Effect.gen(function* () {
      yield* Durable.start(team, { id: "a", input: { message: "Go" } })
      const [{ id }] = yield* waiting("a")
      yield* until(() => digger.requests.length === 2)
      yield* Effect.sleep("1500 millis")
      yield* Durable.approve("a", id)
      expect((yield* Durable.await(team, "a")).modelCalls).toBe(4)
      expect([lead.heard().filter((text) => text.includes("Gold")).length, digger.requests.length]).toEqual([1, 2])
    }).pipe(running(yield* database, [team]))
  })
)

it.scopedLive("cancelling stops a tool in flight and a run that waits; a failure and a defect end a run", () =>
  Effect.gen(function* () {
    const seen = []
    const slow = Tool.make({
      name: "slow",
      handler: () =>
        Effect.onInterrupt(
          Effect.zipRight(
            Effect.sync(() => seen.push("began")),
            Effect.never
          ),
          () => Effect.sync(() => seen.push("stopped"))
        )
    })
    const loop = Durable.loop("loop", {
      tools: [slow, pay, Tool.make({ name: "bug", handler: () => Effect.die(new Error("A bug")) })]
    })
    const script = ({ messages: [{ content }] }) =>
      content === "fail" ? new EngineError.AuthError({ message: "No" }) : calls(use(content))
    yield* Effect.gen(function* () {
      for (const id of ["slow", "pay", "fail", "bug"]) yield* Durable.start(loop, { id, input: id })
      yield* Effect.zip(
        until(() => seen.length > 0),
        waiting("pay")
      )
      for (const id of ["slow", "pay"]) yield* Durable.cancel(id)
      expect(
        yield* Effect.forEach(["slow", "pay", "fail", "bug"], (id) => Effect.flip(Durable.await(loop, id)))
      ).toMatchObject([
        { reason: "Cancelled" },
        { reason: "Cancelled" },
        { reason: "Failed", error: { _tag: "AuthError" } },
        { reason: "Failed", message: "A bug" }
      ])
      expect([seen, (yield* Durable.status("pay")).messages.length]).toEqual([["began", "stopped"], 1])
    }).pipe(running(yield* database, [loop], script))
  })
)

describe("a changed deployment", () => {
  const [lead, helper] = [actor("lead", [calls(ask("helper")), "Done"]), actor("helper", [calls(use("pay")), "Paid"])]
  const teamOf = (agents, tools, name = "team") => Durable.team(name, { starting: [lead], agents, tools })
  const whole = teamOf([lead, helper], [pay])

  it.scopedLive("blocks a run whose agent, tool or definition has gone, and loses nothing", () =>
    Effect.gen(function* () {
      const path = yield* database
      const [{ id }] = yield* Effect.zipRight(
        Durable.start(whole, { id: "a", input: { message: "Go" } }),
        waiting("a")
      ).pipe(running(path, [whole]))
      for (const [changed, text] of [
        [teamOf([lead], [pay]), 'the agent "helper"'],
        [teamOf([lead, helper], []), 'the tool "pay"'],
        [teamOf([lead], [], "other"), 'no definition "team"']
      ]) {
        const error = yield* Effect.zipRight(Durable.resume("a"), Effect.flip(Durable.await(whole, "a"))).pipe(
          running(path, [changed])
        )
        expect(error).toMatchObject({ reason: "Blocked", message: expect.stringContaining(text) })
      }
      yield* Effect.gen(function* () {
        yield* Durable.approve("a", id)
        expect((yield* Durable.await(whole, "a")).output).toBe("Done")
      }).pipe(running(path, [whole]))
      expect([lead.requests.length, helper.requests.length]).toEqual([2, 2])
    })
  )

  it.scopedLive.each(["approve", "onMessage"])("refuses %s by name", (option) =>
    Effect.gen(function* () {
      const team = Durable.team("team", { starting: [lead], [option]: () => Effect.void })
      expect((yield* Effect.flip(Effect.void.pipe(running(yield* database, [team])))).message).toContain(
        `${option} cannot be made durable`
      )
    })
  )
})

it.scopedLive("a database that is unreachable, no database, or locked gives a typed error", () =>
  Effect.gen(function* () {
    const url = `postgres://me:secret-word@127.0.0.1:${yield* freePort}/none`
    const unreachable = yield* Effect.flip(Layer.build(Durable.layerPostgres({ url })))
    expect([unreachable.reason, JSON.stringify(unreachable)]).toEqual([
      "Unreachable",
      expect.not.stringContaining("secret-word")
    ])
    const [junk, path] = [yield* database, yield* database]
    writeFileSync(junk, "This is a letter, and no database at all. ".repeat(99))
    expect(yield* reasonOf(Layer.build(Durable.layerSqlite({ path: junk })))).toBe("Unreachable")

    const loop = Durable.loop("loop", { tools: [] })
    yield* Effect.gen(function* () {
      const holder = yield* Effect.promise(() => createClient({ url: `file:${path}` }).transaction("write"))
      expect(yield* reasonOf(Durable.start(loop, { id: "a", input: "Go" }))).toBe("Locked")
      yield* Effect.promise(() => holder.rollback())
      yield* Durable.start(loop, { id: "a", input: "Go" })
    }).pipe(Effect.provide(Durable.layerSqlite({ path })))
  })
)

it.scopedLive("a database of version 1 opens whole, and its waiting runs go on", () =>
  Effect.gen(function* () {
    const path = yield* database
    // Never write this file again: it stands for what users have stored.
    copyFileSync(new URL("fixtures/runs-v1.db", import.meta.url), path)
    const [lead, helper] = [actor("lead", ["Unused", "Done"]), actor("helper", ["Unused", "Paid"])]
    const [loop, team] = [
      Durable.loop("loop", { tools: [pay] }),
      Durable.team("team", { starting: [lead], agents: [lead, helper], tools: [pay] })
    ]
    yield* Effect.gen(function* () {
      expect(yield* Durable.await(loop, "finished")).toMatchObject({ output: "Hello", usage: { outputTokens: 2 } })
      expect(yield* reasonOf(Durable.await(loop, "failed"))).toBe("Failed")
      for (const id of ["waiting loop", "waiting team"])
        yield* Durable.approve(id, (yield* Durable.status(id)).pending[0].id)
      expect((yield* Durable.await(loop, "waiting loop")).newMessages.map(({ role }) => role)).toEqual([
        "assistant",
        "tool",
        "user",
        "assistant"
      ])
      expect((yield* Durable.await(team, "waiting team")).messages.map(({ content }) => content)).toEqual([
        "Go",
        "Help",
        "Paying",
        "Paid",
        "Done"
      ])
      expect([lead.requests.length, helper.requests.length]).toEqual([1, 1])
      expect(lead.heard().at(-1)).toContain("Paying")
    }).pipe(running(path, [loop, team], (request) => `Turn ${turnOf(request)}`))
  })
)
