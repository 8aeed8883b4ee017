// One client on one workload, in a process of its own. It warms up on a fifth of the work, and checks every answer.
import assert from "node:assert/strict"
import { argumentsOf, historyOf, MODELS, textOf } from "./workloads.mjs"

const { client, url, workload } = JSON.parse(process.argv[2])
const { protocol, stream, deltas = 0, argumentBytes, calls, atOnce = 1, history = 1 } = workload
const { connect } = await import(`./clients/${client}.mjs`)
const call = await connect({
  url,
  protocol,
  stream,
  model: MODELS[protocol],
  messages: historyOf(history),
  withTool: argumentBytes !== undefined
})
const expected = argumentBytes ? JSON.parse(argumentsOf(argumentBytes)).text : textOf(deltas)

const run = async (count) => {
  let left = count
  const worker = async () => {
    while (left-- > 0) assert.ok((await call()) === expected, "wrong answer")
  }
  await Promise.all(Array.from({ length: atOnce }, worker))
}

await run(Math.ceil(calls / 5))
const before = process.cpuUsage()
await run(calls)
const { user, system } = process.cpuUsage(before)
console.log(
  JSON.stringify({ micros: (user + system) / workload.units, megabytes: process.resourceUsage().maxRSS / 1024 })
)
process.exit(0)
