import { setImmediate } from "node:timers/promises"
import { expect, it } from "@effect/vitest"
import { Effect, Layer } from "effect"
import { EngineError, TestEngine } from "effect-switchyard"
import * as Durable from "effect-switchyard/Durable"
import { calls, use } from "../agents/support.js"
import { lacksPostgres } from "../support/postgres.js"
import { database, inState, pay, reasonOf, running, stores, turnOf } from "./support.js"

const idsOf = (options) => Effect.map(Durable.list(options), ({ runs }) => runs.map(({ id }) => id))

for (const [name, store] of Object.entries(stores))
  it.scopedLive.skipIf(name === "PostgreSQL" && lacksPostgres("listing durable runs"))(
    `${name} lists runs by state and definition, resumes them, and removes those that have ended`,
    () =>
      Effect.gen(function* () {
        const layer = yield* store
        expect(yield* reasonOf(Layer.build(layer({ create: false })))).toMatch(/Unreachable|Unreadable/)
        const [loop, odd, gone] = ["loop", '100% "ö_\\', "gone"].map((name) => Durable.loop(name, { tools: [pay] }))
        let replies = {
          finished: 'A nul \0, and "_tag":"Cancelled"',
          waiting: calls(use("pay")),
          cancelled: calls(use("pay")),
          failed: new EngineError.AuthError({ message: "No" }),
          retrying: new EngineError.TransientError({ message: "Down" })
        }
        const engine = TestEngine.layer(
          (request) => (!turnOf(request) && replies[request.messages[0].content]) || "Done"
        )
        yield* Effect.gen(function* () {
          const states = [...Object.keys(replies), "blocked"]
          for (const id of states) {
            yield* Durable.start({ blocked: gone, failed: odd }[id] ?? loop, { id, input: id })
            if (id === "cancelled") yield* Durable.cancel(id)
            yield* inState(id, id)
          }
          expect(yield* idsOf()).toEqual(states.toReversed())
          for (const state of states) expect(yield* idsOf({ state })).toEqual([state])
          expect(yield* idsOf({ definition: odd.name })).toEqual(["failed"])
          expect(yield* idsOf({ definition: "LOOP" })).toEqual([])

          const filter = { definition: "loop", state: ["finished", "waiting", "retrying", "failed"], limit: 2 }
          const first = yield* Durable.list(filter)
          expect(first.runs).toMatchObject([{ id: "retrying", reason: "Down" }, { pending: [{ name: "pay" }] }])
          expect(yield* Durable.list({ ...filter, cursor: first.next })).toEqual({
            runs: [expect.objectContaining({ id: "finished" })]
          })
          for (const wrong of [{ state: "done" }, { limit: 0 }, { cursor: "x" }, { cursor: "9".repeat(19) }])
            expect((yield* Effect.flip(Durable.list(wrong)))._tag).toBe("ConfigurationError")

          replies = {}
          yield* Durable.resume("failed")
          yield* Effect.zip(inState("failed", "finished"), inState("retrying", "finished"))

          expect(yield* Effect.forEach(["waiting", "none"], (id) => reasonOf(Durable.remove(id)))).toEqual([
            "NotEnded",
            "UnknownRun"
          ])
          yield* Durable.remove("finished")
          expect(yield* Durable.prune({ olderThan: "1 hour" })).toBe(0)
          expect(yield* Durable.prune({ olderThan: 0, definition: "loop" })).toBe(2)
          expect(yield* idsOf()).toEqual(["blocked", "failed", "waiting"])
          yield* Durable.start(loop, { id: "finished", input: "Again" })
          expect((yield* Durable.await(loop, "finished")).output).toBe("Done")
        }).pipe(Effect.provide(Layer.provide(layer({ definitions: [loop, odd] }), engine)))
      })
  )

it.scopedLive("a filter finds a run behind many that do not match", () =>
  Effect.gen(function* () {
    const [rare, common] = ["rare", "common"].map((name) => Durable.loop(name, { tools: [] }))
    yield* Effect.gen(function* () {
      for (let n = 0; n < 220; n++) yield* Durable.start(n ? common : rare, { id: `run${n}`, input: "Go" })
      expect(yield* idsOf({ definition: "rare", state: "running" })).toEqual(["run0"])
      expect(new Set(yield* idsOf({ limit: Infinity })).size).toBe(220)
    }).pipe(running(yield* database))
  })
)

it.scopedLive("the event loop turns between the writes of many runs that start at once", () =>
  Effect.gen(function* () {
    const loop = Durable.loop("loop", { tools: [] })
    const turns = new Set()
    let turn = 0
    yield* Effect.forkScoped(Effect.forever(Effect.promise(() => setImmediate().then(() => turn++))))
    const start = (n) => Effect.map(Durable.start(loop, { id: `run${n}`, input: "Go" }), () => turns.add(turn))
    yield* Effect.forEach(Array(30).keys(), start, { concurrency: "unbounded" }).pipe(running(yield* database))
    expect(turns.size).toBe(30)
  })
)
