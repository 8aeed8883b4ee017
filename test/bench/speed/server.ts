import { createServer } from "node:http"
import { replyEvents, sse, wholeReply } from "../../support/replies.js"
import { argumentsOf, DELTA, FRAGMENT, MODELS } from "./workloads.mjs"

const BURST = 100
const PACE_MS = 20

const writesOf = ({ protocol, stream, deltas = 0, argumentBytes, paced }) => {
  const calls = argumentBytes ? [{ id: "call_1", name: "save", arguments: argumentsOf(argumentBytes) }] : []
  const spec = { model: MODELS[protocol], text: DELTA.repeat(deltas), calls, fragment: FRAGMENT }
  if (!stream) return [JSON.stringify(wholeReply(protocol, spec))]
  const events = replyEvents(protocol, spec)
  const size = paced ? 1 : BURST
  return Array.from({ length: Math.ceil(events.length / size) }, (_, write) =>
    Buffer.from(sse(events.slice(write * size, (write + 1) * size)))
  )
}

/** Serves one workload to whoever asks, on loopback. */
export const serveWorkload = async (workload) => {
  const writes = writesOf(workload)
  const server = createServer((request, response) =>
    request.resume().on("end", () => {
      response.setHeader("content-type", workload.stream ? "text/event-stream" : "application/json")
      const next = (index) => {
        if (index === writes.length - 1) return response.end(writes[index])
        response.write(
          writes[index],
          (error) => error || (workload.paced ? setTimeout(next, PACE_MS, index + 1) : setImmediate(next, index + 1))
        )
      }
      next(0)
    })
  )
  await new Promise((ready) => server.listen({ port: 0, host: "127.0.0.1", backlog: 1024 }, ready))
  return { url: `http://127.0.0.1:${server.address().port}`, close: () => server.close() }
}
