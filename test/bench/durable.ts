// Steps a second on each store beside bare activities, storage by turns, and the time to take over from a dead runner.
import assert from "node:assert/strict"
import { SqlClient } from "@effect/sql"
import { Activity, Workflow } from "@effect/workflow"
import { Effect, Layer, Logger, LogLevel, Redacted, Schema } from "effect"
import { TestEngine, Tool } from "effect-switchyard"
import * as Durable from "effect-switchyard/Durable"
import { postgresStore } from "../../dist/durable/postgres.js"
import { sqliteStore } from "../../dist/durable/sqlite.js"
import { definitionsAt } from "../durable/definitions.mjs"
import { runnerProcess, world } from "../durable/support.js"
import { temporaryFolder } from "../support/folder.js"
import { freePort, postgres } from "../support/postgres.js"
import { until } from "../support/server.js"

const TURNS = 200
const ROUNDS = 3
const median = (values) => values.toSorted((a, b) => a - b)[values.length >> 1]
const millis = (effect) =>
  Effect.suspend(() => ((start) => Effect.map(effect, () => performance.now() - start))(performance.now()))
const address = Effect.map(freePort, (port) => ({ host: "127.0.0.1", port }))

const loop = Durable.loop("loop", {
  maxIterations: Infinity,
  tools: [Tool.make({ name: "look", handler: () => Effect.succeed("Platform 4") })]
})
const engine = TestEngine.layer(({ messages }) =>
  messages.length < 2 * Number(messages[0].content) ? { toolCalls: [{ name: "look" }] } : "Done"
)
const run = (id, turns) =>
  Durable.start(loop, { id, input: String(turns) }).pipe(
    Effect.zipRight(Durable.await(loop, id)),
    Effect.tap(({ iterations }) => assert.equal(iterations, turns + 1))
  )

const Bare = Workflow.make({
  name: "bare",
  payload: { id: Schema.String, steps: Schema.Number },
  idempotencyKey: ({ id }) => id
})
const bareLayer = Bare.toLayer(({ steps }) =>
  Effect.forEach(Array(steps).keys(), (step) => Activity.make({ name: `step${step}`, execute: Effect.void }), {
    discard: true
  })
)

/** Ours and bare activities take turns on the same database, each after a short run to warm up. */
const speed = (store, ours, bare) =>
  Effect.gen(function* () {
    const steps = 2 * TURNS + 2
    const times = { ours: [], bare: [] }
    for (let round = 0; round < ROUNDS; round++) {
      const [warm, id] = [`warm${round}`, `run${round}`]
      times.ours.push(
        yield* Effect.provide(
          Effect.zipRight(run(warm, 20), millis(run(id, TURNS))),
          Layer.provide(yield* ours, engine)
        )
      )
      const activities = Effect.zipRight(Bare.execute({ id: warm, steps: 42 }), millis(Bare.execute({ id, steps })))
      times.bare.push(yield* Effect.provide(activities, Layer.provideMerge(bareLayer, yield* bare)))
    }
    const rate = (side) => Math.round((steps * 1000) / median(times[side]))
    return {
      store,
      stepsPerSecond: rate("ours"),
      barePerSecond: rate("bare"),
      cost: (median(times.ours) / median(times.bare)).toFixed(2)
    }
  })

const storage = (turns) =>
  Effect.gen(function* () {
    const path = `${yield* temporaryFolder}/runs.db`
    yield* Effect.provide(run("run", turns), Layer.provide(Durable.layerSqlite({ path, definitions: [loop] }), engine))
    const [{ bytes }] = yield* Effect.provide(
      Effect.flatMap(
        SqlClient.SqlClient,
        (sql) => sql`SELECT page_count * page_size AS bytes FROM pragma_page_count, pragma_page_size`
      ),
      sqliteStore(path, false)
    )
    return { turns, kb: Math.round(Number(bytes) / 1000) }
  })

/** From SIGKILL until a runner that stands by has repeated the last of the calls in flight. */
const takeover = Effect.gen(function* () {
  const url = yield* postgres
  let holding = true
  const { url: provider, steps } = yield* world(
    () => ({ text: "Done" }),
    () => holding
  )
  const kill = yield* runnerProcess({ provider, url, address: yield* address })
  yield* runnerProcess({ provider, url, address: yield* address })
  yield* Effect.sleep("5 seconds")
  const { errand } = definitionsAt(provider)
  yield* Effect.provide(
    Effect.forEach(Array(20).keys(), (run) => Durable.start(errand, { id: `run${run}`, input: `run${run}` })),
    Durable.layerPostgres({ url })
  )
  yield* until(() => steps.length === 20)
  holding = false
  yield* kill
  const killed = performance.now()
  let last
  for (let seen = steps.length; performance.now() - killed < 15_000; seen = steps.length) {
    yield* Effect.sleep(20)
    if (steps.length > seen) last = performance.now()
  }
  assert.ok(steps.length > 20, "nothing was taken over")
  return { runsTakenOver: steps.length - 20, seconds: ((last - killed) / 1000).toFixed(1) }
}).pipe(Effect.scoped)

await Effect.gen(function* () {
  const path = `${yield* temporaryFolder}/runs.db`
  const url = yield* postgres
  console.table([
    yield* speed(
      "SQLite",
      Effect.succeed(Durable.layerSqlite({ path, definitions: [loop] })),
      Effect.succeed(sqliteStore(path, true))
    ),
    yield* speed(
      "PostgreSQL",
      Effect.map(address, (address) => Durable.layerPostgres({ url, address, definitions: [loop] })),
      Effect.map(address, (address) => postgresStore(Redacted.make(url), address))
    )
  ])
  console.table(yield* Effect.forEach([100, 200, 400, 800], storage))
  console.table(yield* Effect.replicateEffect(takeover, ROUNDS))
}).pipe(Effect.scoped, Logger.withMinimumLogLevel(LogLevel.Error), Effect.runPromise)
