import { fork } from "node:child_process"
import { once } from "node:events"
import { Effect, Layer } from "effect"
import { TestEngine, Tool } from "effect-switchyard"
import * as Durable from "effect-switchyard/Durable"
import { temporaryFolder } from "../support/folder.js"
import { freePort, postgres } from "../support/postgres.js"
import { answer } from "../support/replies.js"
import { serve } from "../support/server.js"

export const database = Effect.map(temporaryFolder, (folder) => `${folder}/runs.db`)
/** For each store, the means to make layers on one fresh database. */
export const stores = {
  SQLite: Effect.map(database, (path) => (options) => Durable.layerSqlite({ path, ...options })),
  PostgreSQL: Effect.zipWith(
    postgres,
    freePort,
    (url, port) => (options) => Durable.layerPostgres({ url, address: { host: "127.0.0.1", port }, ...options })
  )
}
export const running = (path, definitions, script = [], options = {}) =>
  Effect.provide(Layer.provide(Durable.layerSqlite({ path, definitions, ...options }), TestEngine.layer(script)))
export const reasonOf = (effect) => Effect.map(Effect.flip(effect), ({ reason }) => reason)
export const pay = Tool.make({ name: "pay", needsApproval: true, handler: () => Effect.succeed("Paid") })
export const turnOf = ({ messages }) => messages.filter(({ role }) => role === "assistant").length

/** Starts a runner in a process of its own, and gives the Effect that sends it SIGKILL. */
export const runnerProcess = (config) =>
  Effect.gen(function* () {
    const child = fork(new URL("runner.mjs", import.meta.url), [JSON.stringify(config)], {
      env: { NODE_NO_WARNINGS: "1" },
      execArgv: []
    })
    const exited = once(child, "exit")
    const kill = Effect.promise(() => (child.kill("SIGKILL"), exited))
    yield* Effect.addFinalizer(() => kill)
    yield* Effect.promise(() =>
      Promise.race([once(child, "message"), exited.then(() => Promise.reject(new Error("The runner died.")))])
    )
    return kill
  })

export const statusWhen = (id, condition) => Effect.repeat(Effect.delay(Durable.status(id), 25), { until: condition })

export const inState = (id, wanted) => statusWhen(id, ({ state }) => state === wanted)

export const waiting = (id, count = 1) =>
  Effect.map(
    statusWhen(id, ({ pending }) => pending.length === count),
    ({ pending }) => pending
  )

/**
 * Plays the provider and the tools' outside world. `script({ agent, task, turn, text })` gives a reply. `steps` lists
 * every model call and tool run that arrived, and `hold(step, index)` may leave one unanswered.
 */
export const world = (script, hold = () => false) =>
  Effect.gen(function* () {
    const steps = []
    const server = yield* serve((request, res) => {
      if (request.url === "/tool") return hold(request.text, steps.push(request.text) - 1) || res.end("Found")
      const { system, messages } = request.body
      const agent = /You are "(\w+)"/.exec(system?.[0].text)?.[1] ?? "loop"
      const task = messages[0].content.find(({ text }) => !text.startsWith("<context>")).text
      const turn = messages.filter(({ role }) => role === "assistant").length
      const step = `${agent} ${task} ${turn}`
      if (hold(step, steps.push(step) - 1)) return
      const { calls = [], ...reply } = script({ agent, task, turn, text: JSON.stringify(messages) })
      answer(request, res, {
        ...reply,
        calls: calls.map(([name, input], place) => ({ id: `call_${turn}_${place}`, name, arguments: input }))
      })
    })
    return { url: server.url, steps }
  })
