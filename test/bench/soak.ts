// 10,000 calls, 200 at once, through retry and fallback, against a loopback server that spoils a fifth of its replies.
import assert from "node:assert/strict"
import { setTimeout } from "node:timers/promises"
import { Effect, Fiber, Layer, Stream } from "effect"
import { Engine, Policy, Providers } from "effect-switchyard"
import * as NodeTransport from "effect-switchyard/NodeTransport"
import { answer, isStreamed, protocolOf, replyEvents, sse, wholeReply } from "../support/replies.js"
import { openStream, sendJson, serve, until } from "../support/server.js"

const CALLS = 10_000
const textFor = (number) => `The answer to call ${number} is a sentence that takes several deltas.`

const FAULTS = [
  (res) => sendJson(res, {}, 429, { "retry-after-ms": "20" }),
  (res) => sendJson(res, {}, 503),
  (res) => res.socket.resetAndDestroy(),
  (res, body) => openStream(res).write(body.slice(0, body.length / 2), () => res.socket.resetAndDestroy()),
  (res, body) => openStream(res).end(body.slice(0, body.length / 2)),
  (res, body) => openStream(res).write(body.slice(0, 40)),
  (res) => openStream(res).write(`data: ${"x".repeat(300_000)}`),
  (res, body) => openStream(res).write(body),
  // Each piece waits for the last: timers of different lengths fire out of order when the process is busy.
  async (res, body) => {
    for (const piece of body.match(/[^]{1,300}/g)) await setTimeout(3, res.write(piece))
    res.end()
  }
]

const heap = () => (globalThis.gc(), globalThis.gc(), process.memoryUsage().heapUsed / 1e6)

const soak = Effect.gen(function* () {
  let requests = 0
  const server = yield* serve((request, res) => {
    server.requests.length = 0
    const spec = { text: textFor(/call (\d+)/.exec(request.text)[1]) }
    const protocol = protocolOf(request.url)
    const body = isStreamed(request) ? sse(replyEvents(protocol, spec)) : JSON.stringify(wholeReply(protocol, spec))
    if (++requests % 5 === 0) FAULTS[(requests / 5) % FAULTS.length](res, body)
    else answer(request, res, spec)
  })
  const options = { apiKey: "none", baseUrl: `${server.url}/v1`, limits: { silence: "2 seconds", eventBytes: 200_000 } }
  const engine = Policy.fallback(
    ["anthropic/claude-haiku-5-5", "openai/gpt-6-luna"].map((name) =>
      Providers.layer(name, options).pipe(Policy.retry({ initialDelay: 5, retries: 1 }))
    ),
    { cooldown: 50 }
  ).pipe(Layer.provide(NodeTransport.layer()))

  const outcomes = {}
  const heaps = []
  const call = (number) => {
    let text = ""
    const run =
      number % 2
        ? Effect.map(Engine.chat(`call ${number}`), ({ content }) => (text = content))
        : Stream.runForEach(Engine.stream(`call ${number}`), (event) =>
            Effect.sync(() => (text += event._tag === "Text" ? event.text : ""))
          )
    return Effect.match(run, {
      onSuccess: () => (assert.equal(text, textFor(number)), "right text"),
      onFailure: ({ _tag, message }) => (
        assert.ok(textFor(number).startsWith(text), `"${text}" before ${message}`),
        _tag
      )
    }).pipe(Effect.map((outcome) => (outcomes[outcome] = (outcomes[outcome] ?? 0) + 1)))
  }
  const fibers = (yield* Fiber.roots).length
  const started = performance.now()
  yield* Effect.gen(function* () {
    for (let done = 0; done < CALLS; done += 2000) {
      yield* Effect.forEach(
        Array.from({ length: 2000 }, (_, index) => done + index),
        call,
        { concurrency: 200, discard: true }
      )
      heaps.push(heap().toFixed(1))
    }
  }).pipe(Effect.provide(engine))
  const seconds = ((performance.now() - started) / 1000).toFixed(1)
  yield* until(() => server.sockets.size === 0)
  assert.equal((yield* Fiber.roots).length, fibers)
  console.log({
    calls: CALLS,
    requests,
    seconds,
    outcomes,
    heapMbEvery2000Calls: heaps.join(" "),
    socketsLeft: server.sockets.size,
    fibersLeft: (yield* Fiber.roots).length - fibers
  })
})

await Effect.runPromise(soak.pipe(Effect.scoped, Effect.timeout("5 minutes")))
