import { FetchHttpClient, HttpClient } from "@effect/platform"
import { describe, expect, it } from "@effect/vitest"
import { Duration, Effect, Layer } from "effect"
import { Engine } from "effect-switchyard"
import { engineAt, transport } from "../support/engines.js"
import { answer } from "../support/replies.js"
import { sendJson, serve, until } from "../support/server.js"

const refuse = (res, status, type, message, headers) =>
  sendJson(res, { type: "error", error: { type, message } }, status, headers)
const retrying = HttpClient.retryTransient({ times: 2 })

describe.each([
  ["NodeTransport", transport({ maxConnections: 1 })],
  ["FetchHttpClient", FetchHttpClient.layer]
])("middleware on %s", (_, base) => {
  const through = (server, middleware) => {
    const client = Layer.effect(HttpClient.HttpClient, Effect.map(HttpClient.HttpClient, middleware))
    return Effect.provide(engineAt(server, "anthropic", {}, Layer.provide(client, base)))
  }

  it.scopedLive.each([
    ["filterStatusOk", HttpClient.filterStatusOk],
    ["retryTransient", retrying],
    ["both", (client) => retrying(HttpClient.filterStatusOk(client))],
    ["a logger that reads the text", HttpClient.tap((response) => response.text)],
    ["a logger that reads the bytes", HttpClient.tap((response) => response.arrayBuffer)]
  ])("%s leaves a refusal as the provider made it", ([, middleware]) =>
    Effect.gen(function* () {
      const server = yield* serve((_, res) =>
        refuse(res, 429, "rate_limit_error", "Slow down", { "retry-after": "120" })
      )
      const error = yield* through(server, middleware)(Effect.flip(Engine.chat("Hi")))
      expect(error).toMatchObject({ _tag: "RateLimitError", status: 429, retryAfter: Duration.seconds(120) })
      expect(error.message).toContain("Slow down")
    })
  )

  it.scopedLive("a timeout is transient, says so, and closes the request", () =>
    Effect.gen(function* () {
      const server = yield* serve(() => {})
      const timeout = HttpClient.transformResponse(Effect.timeout("200 millis"))
      const error = yield* through(server, timeout)(Effect.flip(Engine.chat("Hi")))
      expect(error).toMatchObject({ _tag: "TransientError", message: expect.stringContaining("timed out") })
      yield* until(() => [...server.sockets].every((socket) => socket.bytesRead === 0))
    })
  )

  it.scopedLive("a dropped reply that never ends gives its connection back", () =>
    Effect.gen(function* () {
      let closed = 0
      const server = yield* serve((request, res, index) => {
        if (index === 2) return answer(request, res, { text: "At last" })
        res.on("close", () => closed++).writeHead(503)
        res.write("x".repeat(200_000))
      })
      const call = Effect.tap(Engine.chat("Hi"), () => until(() => closed === 2))
      expect((yield* through(server, retrying)(call)).content).toBe("At last")
    })
  )
})
