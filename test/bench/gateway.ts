// What the built `switchyard serve` adds to a small call, and its memory with 500 streams open. All on loopback.
import assert from "node:assert/strict"
import { execFileSync, spawn } from "node:child_process"
import { once } from "node:events"
import * as Http from "node:http"
import { cpus, loadavg, tmpdir } from "node:os"
import { text } from "node:stream/consumers"
import { setTimeout as sleep } from "node:timers/promises"
import { Effect } from "effect"
import { answer, isStreamed, replyEvents, sse } from "../support/replies.js"
import { openStream, serve } from "../support/server.js"

const [WARM_UP, CALLS, STREAMS, DELTAS] = [3000, 3000, 500, 200]
const agent = new Http.Agent({ keepAlive: true })

const post = (url, fields) =>
  new Promise((resolve, reject) =>
    Http.request(url, { method: "POST", agent, headers: { authorization: "Bearer a-benchmark" } }, resolve)
      .on("error", reject)
      .end(
        JSON.stringify({ model: "deepseek/deepseek-v4-pro", messages: [{ role: "user", content: "Hi" }], ...fields })
      )
  )

const timed = async (url) => {
  const start = performance.now()
  assert.match(await text(await post(url)), /Hello\./)
  return performance.now() - start
}

const quantile = (values, share) => values.toSorted((a, b) => a - b)[Math.floor(values.length * share)]

/** The two kinds of call alternate, so that both meet the same load. */
const latency = async (direct, through) => {
  const pairs = []
  for (let call = 0; call < WARM_UP + CALLS; call++) pairs.push([await timed(direct), await timed(through)])
  for (const [name, share] of Object.entries({ median: 0.5, p99: 0.99 })) {
    const [a, b] = [0, 1].map((side) =>
      quantile(
        pairs.slice(WARM_UP).map((pair) => pair[side]),
        share
      )
    )
    console.log(`${name}: ${a.toFixed(2)} ms direct, ${b.toFixed(2)} ms through, ${(b - a).toFixed(2)} ms added`)
  }
}

/** No stream goes past its first delta before all are open. Then each gets 20 deltas a second. */
const streams = async (through, open, pid) => {
  const [role, delta, ...end] = replyEvents("completions", { text: "a word " }).map((event) => sse([event]))
  let peak = 0
  const sample = () => (peak = Math.max(peak, Number(execFileSync("ps", ["-o", "rss=", "-p", String(pid)])) * 1024))
  const replies = Array.from({ length: STREAMS }, () => post(through, { stream: true }).then(text))
  while (open.length < STREAMS) await sleep(10)
  const start = performance.now()
  for (let sent = 0; sent < DELTAS; sent++) {
    for (const res of open) res.write(sent === 0 ? role + delta : delta)
    if (sent % 10 === 0) sample()
    await sleep(Math.max(0, start + (sent + 1) * 50 - performance.now()))
  }
  for (const res of open) res.end(end.join(""))
  for (const reply of await Promise.all(replies)) assert.equal(reply.split("a word ").length - 1, DELTAS)
  const seconds = (performance.now() - start) / 1000
  console.log(
    `${STREAMS} streams of ${DELTAS} deltas: ${seconds.toFixed(1)} s, peak RSS ${(sample() / 1e6).toFixed(0)} MB`
  )
}

const bench = Effect.gen(function* () {
  const open = []
  const upstream = yield* serve((request, res) => {
    upstream.requests.length = 0
    if (isStreamed(request)) open.push(openStream(res))
    else answer(request, res, { text: "Hello." })
  })
  const env = { DEEPSEEK_BASE_URL: upstream.url, XDG_CONFIG_HOME: tmpdir() }
  const gateway = yield* Effect.acquireRelease(
    Effect.sync(() =>
      spawn(process.execPath, ["dist/bin/switchyard.js", "serve", "--port", "0"], {
        env,
        stdio: ["ignore", "pipe", "ignore"]
      })
    ),
    (child) => Effect.sync(() => child.kill("SIGKILL"))
  )
  yield* Effect.promise(async () => {
    const [url] = /http\S+/.exec(await once(gateway.stdout, "data"))
    console.log(`Node ${process.version}, ${cpus().length} × ${cpus()[0].model}, load ${loadavg()[0].toFixed(1)}`)
    await latency(`${upstream.url}/chat/completions`, `${url}/v1/chat/completions`)
    await streams(`${url}/v1/chat/completions`, open, gateway.pid)
  })
})

await Effect.runPromise(Effect.scoped(bench))
agent.destroy()
