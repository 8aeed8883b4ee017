import * as Net from "node:net"
import * as Zlib from "node:zlib"
import { Cookies, HttpBody, HttpClient } from "@effect/platform"
import { describe, expect, it } from "@effect/vitest"
import { Effect, Fiber } from "effect"
import { Engine } from "effect-switchyard"
import { generate } from "selfsigned"
import { engineAt, streamed, transport } from "../support/engines.js"
import { answer, PROTOCOLS, replyEvents, sse } from "../support/replies.js"
import { serve, until } from "../support/server.js"

const pems = await generate([{ name: "commonName", value: "test" }], {
  algorithm: "sha256",
  extensions: [{ name: "subjectAltName", altNames: [{ type: 7, ip: "127.0.0.1" }] }]
})
const tls = { key: pems.private, cert: pems.cert }
const hello = (request, res) => answer(request, res, { text: "Hello" })

/** A server that accepts connections and never reads from them. */
const deaf = Effect.map(serve(hello), (served) => {
  const { server } = served
  server.removeListener("connection", server.listeners("connection")[0])
  server.on("connection", (socket) => socket.pause().on("error", () => {}))
  return served
})

describe("the pool", () => {
  it.scopedLive.each(PROTOCOLS)("%s: calls in a row share one connection, which closes with the scope", (protocol) =>
    Effect.gen(function* () {
      const server = yield* serve(hello)
      yield* Effect.provide(
        Effect.repeatN(Effect.zip(Engine.chat("Hi"), streamed("Hi")), 4),
        engineAt(server, protocol)
      )
      expect([server.requests.length, server.connections]).toEqual([10, 1])
      yield* until(() => server.sockets.size === 0)
    })
  )

  it.scopedLive("calls past the limit queue, and one that is interrupted there is never sent", () =>
    Effect.gen(function* () {
      const held = []
      const server = yield* serve((request, res, index) =>
        index < 2 ? held.push(() => hello(request, res)) : hello(request, res)
      )
      yield* Effect.gen(function* () {
        const calls = yield* Effect.forEach(["a", "b", "c", "d", "e"], (text) => Effect.fork(Engine.chat(text)))
        yield* until(() => held.length === 2)
        yield* Fiber.interrupt(calls.splice(2, 1)[0])
        for (const release of held) release()
        yield* Fiber.joinAll(calls)
      }).pipe(Effect.provide(engineAt(server, "ollama/m", {}, transport({ maxConnections: 2 }))))
      expect(server.requests.map(({ body }) => body.messages[0].content).sort()).toEqual(["a", "b", "d", "e"])
      expect(server.connections).toBe(2)
    })
  )

  it.scopedLive("the connection of a stream from llama.cpp, which is about to close it, is not used again", () =>
    Effect.gen(function* () {
      const server = yield* serve((request, res) => hello(request, res.setHeader("server", "llama.cpp")))
      const calls = Effect.all([streamed("Hi"), Effect.sleep("20 millis"), Engine.chat("Hi")])
      yield* Effect.provide(calls, engineAt(server, "llamacpp/m"))
      expect(server.connections).toBe(2)
    })
  )

  it.scopedLive("a connection that the server closed while idle is not used again", () =>
    Effect.gen(function* () {
      const server = yield* serve(hello)
      yield* Effect.gen(function* () {
        yield* Engine.chat("Hi")
        for (const socket of server.sockets) socket.end()
        yield* until(() => server.sockets.size === 0)
        expect((yield* Engine.chat("Hi")).content).toBe("Hello")
      }).pipe(Effect.provide(engineAt(server, "anthropic")))
    })
  )
})

it.scopedLive.each([
  ["gzip", Zlib.gzipSync],
  ["deflate", Zlib.deflateSync],
  ["br", Zlib.brotliCompressSync]
])("reads a reply in %s", ([encoding, compress]) =>
  Effect.gen(function* () {
    const body = compress(sse(replyEvents("gemini", { text: "Hello ".repeat(5000) })))
    const server = yield* serve((_, res) => res.writeHead(200, { "content-encoding": encoding }).end(body))
    expect((yield* Effect.provide(streamed("Hi"), engineAt(server, "gemini"))).content).toHaveLength(30_000)
    expect(server.requests[0].headers["accept-encoding"]).toContain(encoding)
  })
)

describe("limits", () => {
  it.scopedLive("a handshake that stalls names connectTimeout", () =>
    Effect.gen(function* () {
      const url = (yield* deaf).url.replace("http", "https")
      const error = yield* Engine.chat("Hi").pipe(
        Effect.provide(engineAt({ url }, "gemini", {}, transport({ connectTimeout: 200 }))),
        Effect.flip
      )
      expect(error).toMatchObject({ _tag: "TransientError", message: expect.stringContaining("connectTimeout") })
    })
  )

  it.scopedLive("an upload that stalls names sendTimeout, and one that moves arrives whole", () =>
    Effect.gen(function* () {
      const prompt = "x".repeat(30e6)
      const error = yield* Engine.chat(prompt).pipe(
        Effect.provide(engineAt(yield* deaf, "gemini", {}, transport({ sendTimeout: 200 }))),
        Effect.flip
      )
      expect(error).toMatchObject({ _tag: "TransientError", message: expect.stringContaining("sendTimeout") })
      const server = yield* serve(hello)
      yield* Effect.provide(Engine.chat(prompt), engineAt(server, "gemini"))
      expect(server.requests[0].body.contents[0].parts[0].text).toHaveLength(30e6)
    })
  )
})

describe("proxies", () => {
  const proxy = (status = 200) =>
    Effect.map(serve(hello), (state) => {
      state.tunnels = []
      state.server.on("connect", (request, socket) => {
        state.tunnels.push(request)
        if (status !== 200) return socket.end(`HTTP/1.1 ${status} No\r\n\r\n`)
        const upstream = Net.connect(request.url.split(":")[1], "127.0.0.1", () =>
          socket.write("HTTP/1.1 200 OK\r\n\r\n")
        )
        socket
          .on("error", () => {})
          .pipe(upstream.on("error", () => {}))
          .pipe(socket)
      })
      return state
    })
  const chatTwice = (server, settings, options = { ca: tls.cert }) =>
    Effect.provide(
      Effect.repeatN(Engine.chat("Hi"), 1),
      engineAt(server, "anthropic", {}, transport(options, settings))
    )

  it.scopedLive("HTTPS goes through one tunnel, with the proxy's password and without the key", () =>
    Effect.gen(function* () {
      const [server, via] = [yield* serve(hello, { tls }), yield* proxy()]
      expect((yield* chatTwice(server, { HTTPS_PROXY: `http://me:p%40ss@127.0.0.1:${via.port}` })).content).toBe(
        "Hello"
      )
      expect(via.tunnels.map(({ url }) => url)).toEqual([`127.0.0.1:${server.port}`])
      expect(via.tunnels[0].headers["proxy-authorization"]).toBe(`Basic ${btoa("me:p@ss")}`)
      expect(via.tunnels[0].headers).not.toHaveProperty("x-api-key")
      yield* until(() => via.sockets.size === 0)
    })
  )

  it.scopedLive("NO_PROXY goes around it, and plain HTTP uses HTTP_PROXY", () =>
    Effect.gen(function* () {
      const [secure, plain, via] = [yield* serve(hello, { tls }), yield* serve(hello), yield* proxy()]
      for (const NO_PROXY of ["*", "a.example, 127.0.0.1", `127.0.0.1:${secure.port}`])
        yield* chatTwice(secure, { https_proxy: via.url, NO_PROXY })
      expect(via.connections).toBe(0)
      yield* chatTwice(plain, { HTTP_PROXY: via.url, NO_PROXY: "127.0.0.1:1" })
      expect(via.requests[0].url).toBe(`${plain.url}/v1/messages`)
    })
  )

  it.scopedLive("a refusal, a stall and an untrusted certificate each say so", () =>
    Effect.gen(function* () {
      const server = yield* serve(hello, { tls })
      expect((yield* Effect.flip(chatTwice(server, { HTTPS_PROXY: (yield* proxy(407)).url }))).message).toContain("407")
      expect(
        yield* Effect.flip(chatTwice(server, { HTTPS_PROXY: (yield* deaf).url }, { connectTimeout: 200 }))
      ).toMatchObject({ _tag: "TransientError", message: expect.stringMatching(/connectTimeout|proxy did not answer/) })
      for (const settings of [{}, { HTTPS_PROXY: (yield* proxy()).url }]) {
        expect(yield* Effect.flip(chatTwice(server, settings, {}))).toMatchObject({
          _tag: "ResponseError",
          message: expect.stringContaining("certificate")
        })
      }
    })
  )
})

it.scopedLive("is an HttpClient for other uses too", () =>
  Effect.gen(function* () {
    const server = yield* serve(({ text, headers }, res) =>
      res.writeHead(201, { "set-cookie": "a=1" }).end(JSON.stringify([text, headers["content-type"]]))
    )
    const response = yield* HttpClient.post(server.url, { body: HttpBody.formDataRecord({ city: "Basel" }) })
    expect([response.status, Cookies.toRecord(response.cookies)]).toEqual([201, { a: "1" }])
    expect(yield* response.json).toEqual([expect.stringContaining("Basel"), expect.stringContaining("boundary=")])
    expect(yield* response.text).toContain("Basel")
  }).pipe(Effect.provide(transport()))
)
