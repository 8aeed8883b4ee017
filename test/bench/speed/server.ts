import { createServer } from "node:http"
import { replyEvents, sse, wholeReply } from "../../support/replies.js"
import { argumentsOf, FRAGMENT, IMAGE_BYTES, MODELS, textOf, TOOL_RESULT } from "./workloads.mjs"

const BURST = 100
const PACE_MS = 20

const writesOf = ({ protocol, stream, deltas = 0, argumentBytes, paced }) => {
  const calls = argumentBytes ? [{ id: "call_1", name: "save", arguments: argumentsOf(argumentBytes) }] : []
  const spec = { model: MODELS[protocol], text: textOf(deltas), calls, fragment: FRAGMENT }
  if (!stream) return [JSON.stringify(wholeReply(protocol, spec))]
  const events = replyEvents(protocol, spec)
  const size = paced ? 1 : BURST
  return Array.from({ length: Math.ceil(events.length / size) }, (_, write) =>
    Buffer.from(sse(events.slice(write * size, (write + 1) * size)))
  )
}

const listen = async (handler) => {
  const server = createServer(handler)
  await new Promise((ready) => server.listen({ port: 0, host: "127.0.0.1", backlog: 1024 }, ready))
  return { url: `http://127.0.0.1:${server.address().port}`, close: () => server.close() }
}

/** Serves one workload to whoever asks, on loopback. */
export const serveWorkload = (workload) => {
  const writes = writesOf(workload)
  return listen((request, response) =>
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
}

/** Serves a conversation to one client after another. It refuses a request that is too short to hold the history. */
export const serveConversation = ({ kind, protocol, turns, images = 0 }) => {
  let requests = 0
  return listen(async (request, response) => {
    const turn = requests++ % turns
    let bytes = 0
    for await (const chunk of request) bytes += chunk.length
    const least = kind === "toolLoop" ? turn * TOOL_RESULT.length : (images * IMAGE_BYTES * 4) / 3
    if (bytes < least) return response.writeHead(400).end("The request leaves out some of the history.")
    const calls = kind === "toolLoop" && turn < turns - 1 ? [{ id: `toolu_${turn}`, name: "look" }] : []
    const reply = wholeReply(protocol, { model: MODELS[protocol], text: textOf(1), calls })
    response.writeHead(200, { "content-type": "application/json" }).end(JSON.stringify(reply))
  })
}
