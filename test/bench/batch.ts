// Reads a large file of batch results with a slow consumer, and prints how much memory that takes.
// Run it with: node --expose-gc --import tsx test/bench/batch.ts
import { once } from "node:events"
import { Effect, Stream } from "effect"
import { Batch } from "effect-switchyard"
import { engineAt } from "../support/engines.js"
import { wholeReply } from "../support/replies.js"
import { sendJson, serve } from "../support/server.js"

const ids = Array.from({ length: 100_000 }, (_, index) => `r${index}`)
const message = JSON.stringify(wholeReply("anthropic", { text: "word ".repeat(1000) }))
const model = "claude-sonnet-5-5"
const parts = [{ id: "b1", model, requests: [{ ids, turn: "1 " }] }]
const handle = { version: 1, provider: "anthropic", model, protocol: "anthropic", submittedAt: Date.now(), parts }

const live = () => {
  globalThis.gc()
  const { heapUsed, external } = process.memoryUsage()
  return (heapUsed + external) / 1e6
}

await Effect.gen(function* () {
  const seen = { sent: 0, read: 0, ahead: 0, peak: 0 }
  const server = yield* serve(async ({ url }, res) => {
    if (!url.endsWith("/results")) return sendJson(res, { id: "b1", processing_status: "ended" })
    for (const id of ids) {
      seen.sent++
      if (!res.write(`{"custom_id":"${id}","result":{"type":"succeeded","message":${message}}}\n`))
        await once(res, "drain")
    }
    res.end()
  })
  const before = live()
  const pause = Effect.map(Effect.sleep("500 millis"), () => {
    seen.ahead = Math.max(seen.ahead, seen.sent - seen.read)
    seen.peak = Math.max(seen.peak, live() - before)
  })
  yield* Stream.runForEach(Batch.results(handle), () => (++seen.read % 10_000 === 1 ? pause : Effect.void)).pipe(
    Effect.provide(engineAt(server, "anthropic"))
  )
  console.log(`${seen.read} results, ${Math.round((ids.length * message.length) / 1e6)} MB`)
  console.log(`At most ${Math.round(seen.peak)} MB more were live, and the server was ${seen.ahead} results ahead.`)
}).pipe(Effect.scoped, Effect.runPromise)
