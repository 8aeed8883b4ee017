// npm run bench -- [--only short,bursts] [--clients a,b] [--protocol name] [--rounds 5] [--chart file.svg]
//                  [--profile directory]
// `--only` takes the ids of rows, or their part before the hyphen. `--profile` keeps a CPU profile of each process.
import { execFile } from "node:child_process"
import { writeFileSync } from "node:fs"
import { loadavg } from "node:os"
import { fileURLToPath } from "node:url"
import { parseArgs, promisify } from "node:util"
import { chart } from "./chart.js"
import { effectModulesOf, importing, imports } from "./imports.js"
import { serveConversation, serveWorkload } from "./server.js"
import { conversations, workloads } from "./workloads.mjs"

const CLIENTS = {
  floor: "Floor",
  effect: "Bare Stream",
  switchyard: "Switchyard",
  effect4: "On Effect 4",
  sdk: "Official SDK",
  aiSdk: "AI SDK"
}

const string = (fallback) => ({ type: "string", default: fallback })
const { values } = parseArgs({
  options: {
    only: string(""),
    clients: string(Object.keys(CLIENTS).join()),
    protocol: string("anthropic"),
    rounds: string("5"),
    chart: string(""),
    profile: string("")
  }
})
const clients = values.clients.split(",")
const rounds = Number(values.rounds)

const only = values.only.split(",").filter(Boolean)
const isNamed = ({ id }, name) => id === name || id.startsWith(`${name}-`)
const chosen = (rows) => rows.filter((row) => only.length === 0 || only.some((name) => isNamed(row, name)))
const everyRow = [...workloads(), ...conversations, ...imports]
const unknown = only.find((name) => !everyRow.some((row) => isNamed(row, name)))
if (unknown) throw new Error(`No row is named ${unknown}. The rows are ${everyRow.map(({ id }) => id).join(", ")}.`)

const median = (numbers) => numbers.toSorted((a, b) => a - b)[numbers.length >> 1]
const medians = (runs) =>
  Object.fromEntries(Object.keys(runs[0]).map((key) => [key, median(runs.map((run) => run[key]))]))
const figure = (number) => (number >= 99.5 ? Math.round(number).toLocaleString("en-US") : number?.toPrecision(2))
const printRow = (cells) => console.log(`| ${cells.map((cell) => cell ?? "").join(" | ")} |`)

/** The cells for our share of another's time and for its goal, which is bold where it is missed. */
const share = (ours, theirs, goal) => {
  const ratio = ours && theirs ? (ours / theirs).toFixed(2) : undefined
  return [ratio, Number(ratio) > goal ? `**${goal}**` : goal]
}

/** Runs each of the named programs in turn, `times` times over, and gives the medians of what each printed. */
const inTurns = async (programs, times) => {
  const profiling = values.profile ? ["--cpu-prof", `--cpu-prof-dir=${values.profile}`] : []
  const runs = new Map(programs.map(([name]) => [name, []]))
  for (let round = 0; round < times; round++) {
    // The AI SDK is far behind and slow to measure, so it runs once.
    for (const [name, command] of programs.filter(([name]) => name !== "aiSdk" || round === 0)) {
      const options = { env: {}, timeout: 600_000 }
      const { stdout } = await promisify(execFile)(process.execPath, [...profiling, ...command], options)
      runs.get(name).push(JSON.parse(stdout))
    }
  }
  return Object.fromEntries([...runs].map(([name, all]) => [name, medians(all)]))
}

const against = async (server, program, workload, names, times = rounds) => {
  const path = fileURLToPath(new URL(program, import.meta.url))
  const programs = names.map((client) => [client, [path, JSON.stringify({ client, url: server.url, workload })]])
  return inTurns(programs, times).finally(server.close)
}

const table = async (rows, headings, cellsOf) => {
  if (chosen(rows).length === 0) return
  printRow(headings)
  printRow(headings.map(() => "---"))
  for (const row of chosen(rows)) printRow([row.name, ...(await cellsOf(row))])
  console.log()
}

const bothOf = ({ switchyard, sdk }, key) => `${figure(switchyard?.[key]) ?? "-"} / ${figure(sdk?.[key]) ?? "-"}`

const charted = []
await table(
  workloads(values.protocol),
  [
    "Workload",
    "µs of CPU per",
    ...clients.map((name) => CLIENTS[name]),
    "Ours / SDK",
    "Goal",
    "Effect 4 / SDK",
    "Peak MB, ours / SDK"
  ],
  async (workload) => {
    const names = clients.filter((name) => name !== "effect" || workload.stream)
    const results = await against(await serveWorkload(workload), "client.mjs", workload, names)
    charted.push({ workload, results })
    return [
      ...[workload.unit, ...clients.map((name) => figure(results[name]?.micros))],
      ...[
        ...share(results.switchyard?.micros, results.sdk?.micros, workload.goal),
        share(results.effect4?.micros, results.sdk?.micros)[0],
        bothOf(results, "megabytes")
      ]
    ]
  }
)
if (values.chart) writeFileSync(values.chart, chart(charted))

await table(
  conversations,
  ["Conversation", "Seconds of CPU, ours / SDK", "Seconds in all, ours / SDK", "Peak MB, ours / SDK", "Goal"],
  async (conversation) => {
    const names = clients.filter((name) => name === "switchyard" || name === "sdk")
    // These take up to a minute, so each runs once.
    const results = await against(await serveConversation(conversation), "conversation.mjs", conversation, names, 1)
    return [...["cpu", "seconds", "megabytes"].map((key) => bothOf(results, key)), conversation.goal]
  }
)

await table(
  imports,
  ["Import", "ms of CPU", "Its Effect modules alone", "Ratio", "Goal"],
  async ({ modules, goal }) => {
    const programs = Object.entries({ ours: importing(modules), effect: importing(await effectModulesOf(modules)) })
    const { ours, effect } = await inTurns(programs, rounds * 3)
    return [figure(ours.millis), figure(effect.millis), ...share(ours.millis, effect.millis, goal)]
  }
)

console.log(`The machine's load over the last five minutes was ${loadavg()[1].toFixed(1)}.`)
