import { fork } from "node:child_process"
import { once } from "node:events"
import { describe, expect, it } from "@effect/vitest"
import { Effect } from "effect"
import { Policy } from "effect-switchyard"
import { answer } from "../support/replies.js"
import { serve } from "../support/server.js"
import { layerOf, STORES } from "./stores.js"

const LONG = { timeout: 180_000 }

/** Starts four processes at once on an empty database. When all are ready, each makes 50 calls at once. */
const fourCallers = (config) =>
  Effect.gen(function* () {
    const children = ["victim", "b", "c", "d"].map((name) =>
      fork(new URL("caller.mjs", import.meta.url), [JSON.stringify({ ...config, name })], { env: {}, execArgv: [] })
    )
    const exits = children.map((child) => once(child, "exit"))
    const kill = (index) => Effect.promise(() => (children[index].kill("SIGKILL"), exits[index]))
    yield* Effect.addFinalizer(() => Effect.forEach(children.keys(), kill))
    const hear = (child, index) =>
      Promise.race([once(child, "message").then(([message]) => message), exits[index].then(() => "died")])
    expect(yield* Effect.promise(() => Promise.all(children.map(hear)))).toEqual(Array(4).fill("ready"))
    const outcomes = children.map(hear)
    for (const child of children) child.send("go")
    return {
      killVictim: kill(0),
      survivors: Effect.promise(async () => (await Promise.all(outcomes.slice(1))).flat())
    }
  })

/** A provider that writes as much as it may, and answers nothing before `release`. */
const heldProvider = Effect.gen(function* () {
  let held = []
  const server = yield* serve((request, res) => {
    const send = () => answer(request, res, { text: "Hi", usage: { input: 0, output: request.body.max_tokens } })
    if (held) held.push(send)
    else send()
  })
  const release = Effect.sync(() => (held.forEach((send) => send()), (held = undefined)))
  const reached = (count) => Effect.repeat(Effect.sleep(20), { until: () => server.requests.length >= count })
  const fromVictim = () => server.requests.filter(({ text }) => text.includes("victim")).length
  return { ...server, release, reached, fromVictim }
})

describe.each(STORES)("four processes on $kind, one of which is killed", ({ database, skip }) => {
  const test = (title, body) => it.scopedLive.skipIf(skip)(title, () => Effect.gen(body), LONG)

  test("do not overshoot a budget, and what the dead one reserved is charged in full", function* () {
    const store = { ...(yield* database).options, lease: "2 seconds", timeout: "30 seconds" }
    const provider = yield* heldProvider
    // A call costs a cent, so 160 of the 200 fit, and at least 10 of those are the victim's.
    const budget = { usd: 1.605, shared: "team" }
    const { killVictim, survivors } = yield* fourCallers({ provider: provider.url, store, budget })
    yield* provider.reached(160)
    yield* killVictim
    yield* provider.release
    const outcomes = yield* survivors

    const billed = provider.requests.reduce((sum, { body }) => sum + body.max_tokens * 1e-5, 0)
    expect(provider.fromVictim()).toBeGreaterThanOrEqual(10)
    expect(billed).toBeLessThanOrEqual(budget.usd + 1e-9)
    const answered = provider.requests.length - provider.fromVictim()
    expect(outcomes.toSorted()).toEqual([
      ...Array(150 - answered).fill("BudgetError"),
      ...Array(answered).fill("answered")
    ])
    const settled = yield* Policy.makeBudget(budget).pipe(
      Effect.flatMap(({ report }) =>
        Effect.repeat(Effect.delay(report, 50), { until: ({ reserved }) => reserved === 0 })
      ),
      Effect.provide(layerOf(store))
    )
    expect(settled.spent).toBeGreaterThanOrEqual(billed - 1e-9)
    expect(settled.spent).toBeLessThanOrEqual(budget.usd + 1e-9)
  })

  test("keep to a rate limit, and take over the places of the dead one", function* () {
    const store = { ...(yield* database).options, lease: "5 seconds", timeout: "30 seconds" }
    const provider = yield* heldProvider
    const rateLimit = { concurrency: 160, requestsPerMinute: 165, shared: "provider" }
    const { killVictim } = yield* fourCallers({ provider: provider.url, store, rateLimit })
    yield* provider.reached(160)
    yield* Effect.sleep(500)
    expect(provider.requests.length).toBe(160)
    yield* killVictim
    // Nothing is answered, so only the victim's places come free, and the minute has room for five more.
    const expected = Math.min(165, 150 + provider.fromVictim())
    yield* provider.reached(expected)
    yield* Effect.sleep(500)
    expect(provider.requests.length).toBe(expected)
  })
})
