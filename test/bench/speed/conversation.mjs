// One client holds one long conversation, in a process of its own.
import assert from "node:assert/strict"
import { imagesOf, MODELS, TOOL_RESULT } from "./workloads.mjs"

const { client, url, workload } = JSON.parse(process.argv[2])
const { kind, protocol, turns, images = 0 } = workload
const { [kind]: connect } = await import(`./clients/${client}.mjs`)
const setting = { url, protocol, model: MODELS[protocol], turns, result: TOOL_RESULT, images: imagesOf(images) }
const converse = await connect(setting)

const [before, start] = [process.cpuUsage(), performance.now()]
assert.equal(await converse(), turns)
const { user, system } = process.cpuUsage(before)
const [seconds, megabytes] = [(performance.now() - start) / 1000, process.resourceUsage().maxRSS / 1024]
console.log(JSON.stringify({ cpu: (user + system) / 1e6, seconds, megabytes }))
process.exit(0)
