import { readFileSync } from "node:fs"
import { expect, it } from "@effect/vitest"
import { Effect, Layer, Record } from "effect"
import * as Durable from "effect-switchyard/Durable"
import { temporaryFolder } from "../support/folder.js"
import { freePort, lacksPostgres, postgres } from "../support/postgres.js"
import { until } from "../support/server.js"
import { definitionsAt } from "./definitions.mjs"
import { runnerProcess, statusWhen, world } from "./support.js"

const LONG = { timeout: 180_000 }
const sorted = (messages) => messages.map((message) => JSON.stringify(message)).sort()

/** The lead calls one agent twice in parallel, each of which reports to it on the way, and then asks the clerk. */
const surveying = ({ agent, task, turn, text }) => {
  const ask = (agent_name, message) => ["call_agent", { agent_name, message }]
  if (agent === "lead")
    return (
      [{ calls: [ask("scout", "north"), ask("scout", "south")] }, { calls: [ask("clerk", "file")] }][turn] ?? {
        text: `Heard ${text.match(/news of/g).length}`
      }
    )
  if (agent === "clerk") return { text: "Filed" }
  return (
    [{ calls: [["look"], ["send_message", { task_id: "caller", message: `news of ${task}` }]] }][turn] ?? {
      text: `Saw ${task}`
    }
  )
}

it.scopedLive(
  "after kill -9 at several points a team gives the same result, and no finished step is repeated",
  () =>
    Effect.gen(function* () {
      const path = `${yield* temporaryFolder}/runs.db`
      let holdFrom = Infinity
      const { url, steps } = yield* world(surveying, (_, index) => index >= holdFrom)
      const { survey } = definitionsAt(url)
      let kill = yield* runnerProcess({ provider: url, path })

      yield* Effect.gen(function* () {
        yield* Durable.start(survey, { id: "calm", input: { message: "Go" } })
        const calm = yield* Durable.await(survey, "calm")
        const all = steps.splice(0)
        expect([calm.output, all.length]).toEqual(["Heard 2", 10])

        holdFrom = 0
        yield* Durable.start(survey, { id: "rough", input: { message: "Go" } })
        const held = []
        for (const further of [2, 3, 2, 1, Infinity]) {
          yield* until(() => steps.length > holdFrom)
          // Steps that were answered have been stored once the run has come to rest on those that are held.
          const stored = ({ messages }) =>
            messages.filter(({ message }) => message.role === "assistant" || message.name === "look").length
          yield* statusWhen("rough", (status) => stored(status) === holdFrom - held.length)
          yield* kill
          held.push(...steps.slice(holdFrom))
          holdFrom = steps.length + further
          kill = yield* runnerProcess({ provider: url, path })
        }
        const rough = yield* Durable.await(survey, "rough")
        expect({ ...rough, messages: sorted(rough.messages) }).toEqual({
          ...calm,
          messages: sorted(calm.messages),
          cost: Record.map(calm.cost, (dollars) => expect.closeTo(dollars, 12))
        })
        // Tools come with their idempotency key, so a repeated one must have had the same.
        expect(steps.toSorted()).toEqual([...all.map((step) => step.replace("calm", "rough")), ...held].sort())
      }).pipe(Effect.provide(Durable.layerSqlite({ path })))
      for (const file of [path, `${path}-wal`]) expect(readFileSync(file, "latin1")).not.toContain("test-key")
    }),
  LONG
)

it.scopedLive(
  "an approval from another process after a restart resumes the run, and a second runner is refused",
  () =>
    Effect.gen(function* () {
      const path = `${yield* temporaryFolder}/runs.db`
      const { url, steps } = yield* world(({ turn }) =>
        turn === 0 ? { calls: [["pay", { francs: 9 }]] } : { text: "Paid" }
      )
      const { errand, engine } = definitionsAt(url)
      const kill = yield* runnerProcess({ provider: url, path })
      const second = yield* Effect.flip(
        Layer.build(Layer.provide(Durable.layerSqlite({ path, definitions: [errand] }), engine))
      )
      expect(second).toMatchObject({ reason: "Locked", message: expect.stringContaining("Another runner") })

      yield* Effect.gen(function* () {
        yield* Durable.start(errand, { id: "bill", input: "Pay" })
        const { pending } = yield* statusWhen("bill", ({ state }) => state === "waiting")
        expect(pending).toMatchObject([{ name: "pay", arguments: { francs: 9 } }])
        yield* kill
        yield* runnerProcess({ provider: url, path })
        expect(steps).toEqual(["loop Pay 0"])
        yield* Durable.approve("bill", pending[0].id)
        expect((yield* Durable.await(errand, "bill")).output).toBe("Paid")
        expect(steps).toEqual(["loop Pay 0", "bill/loop/1/tool/0", "loop Pay 1"])
      }).pipe(Effect.provide(Durable.layerSqlite({ path })))
    }),
  LONG
)

it.scopedLive.skipIf(lacksPostgres("durable runs"))(
  "with two runners on PostgreSQL, 50 runs all finish although one runner is killed",
  () =>
    Effect.gen(function* () {
      const database = yield* postgres
      let holding = true
      const script = ({ task, turn }) => (turn < 2 ? { calls: [["look"]] } : { text: `Done ${task}` })
      const { url, steps } = yield* world(script, (step) => holding && step.endsWith(" 1"))
      const { errand } = definitionsAt(url)
      const runner = Effect.flatMap(freePort, (port) =>
        runnerProcess({ provider: url, url: database, address: { host: "127.0.0.1", port } })
      )
      const kill = yield* runner

      yield* Effect.gen(function* () {
        const ids = Array.from({ length: 50 }, (_, index) => `run${index}`)
        const start = (some) =>
          Effect.forEach(some, (id) => Durable.start(errand, { id, input: id }), { concurrency: 5 })
        // The first runner alone takes these, so that it surely has work in flight when it dies.
        yield* start(ids.slice(0, 25))
        yield* until(() => steps.filter((step) => step.endsWith(" 1")).length === 25)
        holding = false
        yield* runner
        yield* start(ids.slice(25))
        yield* kill
        const outputs = yield* Effect.forEach(ids, (id) =>
          Effect.map(Durable.await(errand, id), ({ output }) => output)
        )
        expect(outputs).toEqual(ids.map((id) => `Done ${id}`))
        for (const id of ids.slice(0, 25))
          expect(
            steps
              .filter((step) => step.startsWith(`loop ${id} `))
              .map((step) => step.at(-1))
              .join("")
          ).toBe("0112")
      }).pipe(Effect.provide(Durable.layerPostgres({ url: database })))
    }),
  LONG
)
