// npm run bench -- [--only text] [--clients a,b] [--protocol name] [--rounds 5] [--chart file.svg]
import { execFile } from "node:child_process"
import { writeFileSync } from "node:fs"
import { fileURLToPath } from "node:url"
import { parseArgs, promisify } from "node:util"
import { chart } from "./chart.js"
import { importTimes } from "./imports.js"
import { serveWorkload } from "./server.js"
import { workloads } from "./workloads.mjs"

const string = (fallback) => ({ type: "string", default: fallback })
const { values } = parseArgs({
  options: {
    only: string(""),
    clients: string("floor,switchyard,sdk,aiSdk"),
    protocol: string("anthropic"),
    rounds: string("5"),
    chart: string("")
  }
})
const clients = values.clients.split(",")
const median = (numbers) => numbers.toSorted((a, b) => a - b)[numbers.length >> 1]
const figure = (number) => (number >= 100 ? Math.round(number).toLocaleString("en-US") : number.toPrecision(2))

const node = async (...command) =>
  JSON.parse((await promisify(execFile)(process.execPath, command, { env: {}, timeout: 600_000 })).stdout)

const measure = async (workload) => {
  const server = await serveWorkload(workload)
  const runs = Object.fromEntries(clients.map((client) => [client, []]))
  for (let round = 0; round < Number(values.rounds); round++) {
    // The AI SDK is far behind and slow to measure, so it runs once.
    for (const client of clients.filter((name) => name !== "aiSdk" || round === 0)) {
      runs[client].push(
        await node(
          fileURLToPath(new URL("client.mjs", import.meta.url)),
          JSON.stringify({ client, url: server.url, workload })
        )
      )
    }
  }
  server.close()
  const middle = (all) => ({
    micros: median(all.map((run) => run.micros)),
    megabytes: median(all.map((run) => run.megabytes))
  })
  return Object.fromEntries(clients.map((client) => [client, middle(runs[client])]))
}

console.log(
  `| Workload | µs a | ${clients.join(" | ")} | Ratio | Target | Peak MB, ours / SDK |\n${"| --- ".repeat(clients.length + 5)}|`
)
const rows = []
for (const workload of workloads(values.protocol).filter(({ name }) => name.includes(values.only))) {
  const results = await measure(workload)
  const { switchyard, sdk = switchyard } = results
  const cells = [
    ...[workload.name, workload.unit, ...clients.map((client) => figure(results[client].micros))],
    ...[
      (switchyard.micros / sdk.micros).toFixed(2),
      workload.target,
      `${Math.round(switchyard.megabytes)} / ${Math.round(sdk.megabytes)}`
    ]
  ]
  console.log(`| ${cells.join(" | ")} |`)
  rows.push({ workload, results })
}
if ("import".includes(values.only)) console.log(`\n${await importTimes(node, median)}`)
if (values.chart) writeFileSync(values.chart, chart(rows))
