import { expect, it } from "@effect/vitest"
import { Effect, Layer } from "effect"
import { TestEngine, Tool } from "effect-switchyard"
import * as Durable from "effect-switchyard/Durable"
import { calls, use } from "../agents/support.js"
import { lacksPostgres } from "../support/postgres.js"
import { until } from "../support/server.js"
import { stores, turnOf } from "./support.js"

/** Closes a runner while the first run of a tool is in flight, and lets a second runner finish. */
const handedOver = (store, firstRun, closeTimeout) =>
  Effect.gen(function* () {
    const layer = yield* store
    const seen = []
    const work = Tool.make({
      name: "work",
      handler: (_, { idempotencyKey }) => (seen.push(idempotencyKey) === 2 ? firstRun : Effect.void)
    })
    const loop = Durable.loop("loop", { tools: [work] })
    const script = (request) => (seen.push("model"), turnOf(request) === 0 ? calls(use("work")) : "Done")
    const running = Effect.provide(
      Layer.provide(layer({ definitions: [loop], closeTimeout }), TestEngine.layer(script))
    )
    yield* Durable.start(loop, { id: "a", input: "Go" }).pipe(Effect.zipRight(until(() => seen.length === 2)), running)
    seen.push("closed")
    expect((yield* Durable.await(loop, "a").pipe(running)).output).toBe("Done")
    return seen
  })

for (const [name, store] of Object.entries(stores))
  it.scopedLive.skipIf(name === "PostgreSQL" && lacksPostgres("closing a runner"))(
    `on ${name}, closing waits for the step in flight, not for its time limit, and begins no other`,
    () =>
      Effect.map(handedOver(store, Effect.sleep(500), "1 hour"), (seen) =>
        expect(seen).toEqual(["model", "a/loop/1/tool/0", "closed", "model"])
      )
  )

it.scopedLive("a step that outlasts closeTimeout runs again on the next runner, with the same key", () =>
  Effect.map(handedOver(stores.SQLite, Effect.never, 100), (seen) =>
    expect(seen).toEqual(["model", "a/loop/1/tool/0", "closed", "a/loop/1/tool/0", "model"])
  )
)
