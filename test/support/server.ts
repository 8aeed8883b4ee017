import * as Http from "node:http"
import * as Https from "node:https"
import { Effect } from "effect"

/** Starts a server on loopback for one scope. `handle(request, res, index)` gets each request with its body read. */
export const serve = (handle, { tls } = {}) =>
  Effect.acquireRelease(
    Effect.promise(async () => {
      const state = { url: "", port: 0, requests: [], sockets: new Set(), connections: 0 }
      const listener = (req, res) => {
        const chunks = []
        req.on("data", (chunk) => chunks.push(chunk))
        req.on("end", () => {
          const text = Buffer.concat(chunks).toString()
          const body = /^[{[]/.test(text) && !req.headers["x-goog-upload-offset"] ? JSON.parse(text) : undefined
          const request = { method: req.method, url: req.url, headers: req.headers, text, body }
          handle(request, res, state.requests.push(request) - 1)
        })
      }
      const server = tls ? Https.createServer(tls, listener) : Http.createServer(listener)
      server.on("connection", (socket) => {
        state.connections++
        state.sockets.add(socket)
        socket.on("close", () => state.sockets.delete(socket))
      })
      await new Promise((ready) => server.listen(0, "127.0.0.1", ready))
      const { port } = server.address()
      return Object.assign(state, { server, port, url: `${tls ? "https" : "http"}://127.0.0.1:${port}` })
    }),
    ({ server, sockets }) =>
      Effect.promise(() => {
        for (const socket of sockets) socket.destroy()
        return new Promise((closed) => server.close(closed))
      })
  )

export const sendJson = (res, body, status = 200, headers = {}) =>
  res.writeHead(status, { "content-type": "application/json", ...headers }).end(JSON.stringify(body))

export const openStream = (res) => res.writeHead(200, { "content-type": "text/event-stream" })

/** Waits in real time, whichever Clock the test has, until `condition` holds. */
export const until = (condition) =>
  Effect.promise(async () => {
    for (let tries = 0; !(await condition()); tries++) {
      if (tries > 4000) throw new Error(`Never came true: ${condition}`)
      await new Promise((later) => setTimeout(later, 10))
    }
  })
