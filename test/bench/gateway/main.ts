// The built `switchyard serve` beside LiteLLM's proxy, in front of one fake provider on loopback. It needs Linux.
import assert from "node:assert/strict"
import { spawn } from "node:child_process"
import { once } from "node:events"
import * as Http from "node:http"
import { cpus, loadavg } from "node:os"
import { text } from "node:stream/consumers"
import { setTimeout as sleep } from "node:timers/promises"
import { Effect } from "effect"
import { answer, isStreamed, replyEvents, sse } from "../../support/replies.js"
import { openStream, serve } from "../../support/server.js"
import { KEY, liteLlm, MODEL, switchyard } from "./servers.js"

const [WARM_UP, CALLS, CLIENTS, SECONDS, STREAMS, DELTAS, FLOOD] = [10_000, 1000, 32, 10, 500, 200, 2000]
const agent = new Http.Agent({ keepAlive: true, timeout: 2000 })

const bodyOf = (content, fields) => JSON.stringify({ model: MODEL, messages: [{ role: "user", content }], ...fields })
const headers = { authorization: `Bearer ${KEY}`, "content-type": "application/json" }

const post = (url, body) =>
  new Promise((resolve, reject) =>
    Http.request(url, { method: "POST", agent, headers }, resolve).on("error", reject).end(body)
  )

const timed = async (url) => {
  const start = performance.now()
  assert.match(await text(await post(url, bodyOf("Hi"))), /Hello\./)
  return performance.now() - start
}

const times = (count, make) => Promise.all(Array.from({ length: count }, make))
const quantile = (values, share) => values.toSorted((a, b) => a - b)[Math.floor(values.length * share)]
const report = ({ name }, line) => console.log(`${name.padEnd(30)}${line} (load ${loadavg()[0].toFixed(1)})`)

/** Keeps `CLIENTS` calls going while `more` holds, and gives their number. */
const keepBusy = async (url, more) => {
  let calls = 0
  await times(CLIENTS, async () => {
    while (more(calls)) {
      calls++
      await timed(url)
    }
  })
  return calls
}

/** The calls go to the provider and to each gateway in turn, so that all meet the same load. */
const latency = async (direct, gateways) => {
  const series = [direct, ...gateways.map(({ url }) => url)].map((url) => ({ url, millis: [] }))
  for (let call = 0; call < CALLS; call++) for (const { url, millis } of series) millis.push(await timed(url))
  gateways.forEach((gateway, index) => {
    const added = (share) => (quantile(series[index + 1].millis, share) - quantile(series[0].millis, share)).toFixed(2)
    report(gateway, `adds ${added(0.5)} ms at the median, ${added(0.99)} ms at the 99th percentile`)
  })
}

/** CPU time tells what one core could do, also when other work has a share of it. */
const throughput = async (gateway) => {
  const [start, cpu] = [performance.now(), gateway.cpu()]
  const calls = await keepBusy(gateway.url, () => performance.now() - start < SECONDS * 1000)
  const perSecond = (calls * 1000) / (performance.now() - start)
  report(
    gateway,
    `${perSecond.toFixed(0)} requests a second, ${((gateway.cpu() - cpu) / calls).toFixed(2)} ms of CPU each`
  )
}

/** No stream goes past its first delta before all are open. Then each gets 20 deltas a second. */
const streams = async (gateway, held) => {
  const [role, delta, ...end] = replyEvents("completions", { text: "a word " }).map((event) => sse([event]))
  const replies = times(STREAMS, () => post(gateway.url, bodyOf("Hi", { stream: true })).then(text))
  while (held.length < STREAMS) await sleep(10)
  const open = held.splice(0)
  const [start, cpu] = [performance.now(), gateway.cpu()]
  for (let sent = 0; sent < DELTAS; sent++) {
    // LiteLLM ends a stream that repeats one delta a hundred times.
    const next = delta.replace("a word ", `a word ${sent} `)
    for (const res of open) res.write(sent === 0 ? role + next : next)
    await sleep(Math.max(0, start + (sent + 1) * 50 - performance.now()))
  }
  for (const res of open) res.end(end.join(""))
  for (const reply of await replies) assert.equal(reply.split("a word ").length - 1, DELTAS)
  const [seconds, cpuSeconds] = [performance.now() - start, gateway.cpu() - cpu].map((ms) => (ms / 1000).toFixed(1))
  report(gateway, `${STREAMS} streams in ${seconds} s, ${cpuSeconds} s of CPU, peak ${gateway.peak().toFixed(0)} MB`)
}

/** The provider ends no reply until every request has reached it or been refused. */
const flood = async (gateway, held) => {
  const body = Buffer.from(bodyOf("a word ".repeat(71_500), { stream: true }))
  // This process is too busy sending to time anything itself.
  const probe = spawn(process.execPath, ["test/bench/gateway/probe.mjs", new URL("/health", gateway.url).href])
  await once(probe.stdout, "data")
  const start = performance.now()
  let refused = 0
  const replies = times(FLOOD, async () => {
    const reply = await post(gateway.url, body)
    assert.ok([200, 503].includes(reply.statusCode))
    if (reply.statusCode === 503) refused++
    await text(reply)
  })
  while (held.length + refused < FLOOD) await sleep(10)
  const seconds = ((performance.now() - start) / 1000).toFixed(1)
  for (const res of held.splice(0)) res.end(sse(replyEvents("completions", { text: "Hello." })))
  await replies
  probe.stdin.end()
  const stall = String(await once(probe.stdout, "data")).trim()
  const figures = `peak ${gateway.peak().toFixed(0)} MB, longest stall ${stall} s`
  report(gateway, `${FLOOD} requests of 500 kB in ${seconds} s: ${refused} refused, ${figures}`)
}

const bench = Effect.gen(function* () {
  const held = []
  const upstream = yield* serve((request, res) => {
    upstream.requests.length = 0
    if (isStreamed(request)) held.push(openStream(res))
    else answer(request, res, { text: "Hello." })
  })
  const gateways = yield* Effect.all([
    switchyard(upstream.url),
    switchyard(upstream.url, "store.db"),
    liteLlm(upstream.url)
  ])
  yield* Effect.promise(async () => {
    console.log(`Node ${process.version}, ${cpus().length} × ${cpus()[0].model}`)
    for (const { url } of gateways) {
      const start = performance.now()
      await keepBusy(url, (calls) => calls < WARM_UP && performance.now() - start < 60_000)
    }
    await latency(`${upstream.url}/chat/completions`, gateways)
    for (const gateway of gateways) await throughput(gateway)
    for (const gateway of gateways) await streams(gateway, held)
    await flood(gateways[0], held)
  })
})

await Effect.runPromise(Effect.scoped(bench))
agent.destroy()
