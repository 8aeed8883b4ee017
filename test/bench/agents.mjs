// CPU for each agent turn and peak memory, with N agents at once on a scripted engine. Each size runs in its own process.
import assert from "node:assert/strict"
import { execFileSync } from "node:child_process"
import * as Effect from "effect/Effect"
import * as Agent from "effect-switchyard/Agent"
import * as Team from "effect-switchyard/Team"
import * as TestEngine from "effect-switchyard/TestEngine"
import * as Tool from "effect-switchyard/Tool"

const TURNS = 10
const count = Number(process.argv[2])

if (Number.isNaN(count)) {
  const measure = (size) => JSON.parse(execFileSync(process.execPath, [...process.execArgv, process.argv[1], size]))
  console.table(["100", "500", "1000", "2000"].map(measure))
} else {
  const engine = TestEngine.layer(({ messages }) =>
    messages.length < 2 * TURNS ? { toolCalls: [{ name: "look" }], delay: 1 } : "Done"
  )
  const starting = Array.from({ length: count }, (_, index) =>
    Agent.make({ name: `agent${index}`, instructions: "Look things up.", engine })
  )
  const tools = [Tool.make({ name: "look", handler: () => Effect.succeed("Platform 4") })]
  const before = process.cpuUsage()
  const result = await Effect.runPromise(Team.run({ starting, tools, message: "Go", limits: { modelCalls: Infinity } }))
  const { user, system } = process.cpuUsage(before)
  assert.deepEqual([result.modelCalls, Object.values(result.outputs)], [count * TURNS, Array(count).fill("Done")])
  const msPerTurn = Number(((user + system) / 1000 / result.modelCalls).toFixed(2))
  console.log(JSON.stringify({ agents: count, msPerTurn, peakMb: Math.round(process.resourceUsage().maxRSS / 1024) }))
}
