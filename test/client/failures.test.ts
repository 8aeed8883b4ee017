import { FetchHttpClient } from "@effect/platform"
import { describe, expect, it } from "@effect/vitest"
import { Effect, Fiber, Stream, TestClock } from "effect"
import { Engine } from "effect-switchyard"
import { engineAt, replying, streamed, transport } from "../support/engines.js"
import { PROTOCOLS, replyEvents, sse, wholeReply } from "../support/replies.js"
import { openStream, serve, until } from "../support/server.js"

const opening = sse(replyEvents("anthropic", { text: "Dear" }).slice(0, 3))
const delta = (text) => sse([{ type: "content_block_delta", index: 0, delta: { type: "text_delta", text } }])

describe.each([
  ["NodeTransport", transport()],
  ["FetchHttpClient", FetchHttpClient.layer]
])("a server that misbehaves, over %s", (_, client) => {
  const call = (server, options) => Effect.provide(streamed("Hi"), engineAt(server, "anthropic", options, client))

  it.scopedLive.each([
    ["resets before the reply", (res) => res.socket.resetAndDestroy()],
    ["resets in mid-reply", (res) => openStream(res).write(opening, () => res.socket.resetAndDestroy())],
    ["never answers", () => {}],
    ["falls silent", (res) => openStream(res).write(opening)]
  ])("%s: transient, one attempt, and no socket left", ([, misbehave]) =>
    Effect.gen(function* () {
      const server = yield* serve((_, res) => misbehave(res))
      expect((yield* Effect.flip(call(server, { limits: { silence: "500 millis" } })))._tag).toBe("TransientError")
      expect(server.requests).toHaveLength(1)
      yield* until(() => [...server.sockets].every((socket) => socket.bytesRead === 0))
    })
  )

  it.live("refuses the connection", () =>
    Effect.gen(function* () {
      const closed = yield* Effect.scoped(serve(() => {}))
      expect(yield* Effect.flip(call(closed))).toMatchObject({
        _tag: "TransientError",
        message: expect.stringContaining("ECONNREFUSED")
      })
    })
  )

  it.scopedLive("sends an endless line, or an endless error", () =>
    Effect.gen(function* () {
      const server = yield* serve((_, res, index) => {
        const pour = () => res.write("x".repeat(65_536), (error) => error || pour())
        res.writeHead(index === 0 ? 200 : 500).write("data: ", pour)
      })
      expect((yield* Effect.flip(call(server, { limits: { eventBytes: 1e6 } }))).message).toContain("limits.eventBytes")
      expect((yield* Effect.flip(call(server)))._tag).toBe("TransientError")
    })
  )

  // The TestClock stands still, so a call that waited for any limit would hang.
  it.scoped.each(PROTOCOLS)("%s finishes and leaves the socket open: the reply returns at once", (protocol) =>
    Effect.gen(function* () {
      const bodies = [sse(replyEvents(protocol, { text: "Hi" })), JSON.stringify(wholeReply(protocol, { text: "Hi" }))]
      const server = yield* serve((_, res, index) => openStream(res).write(bodies[index]))
      const both = yield* Effect.provide(
        Effect.all([streamed("Hi"), Engine.chat("Hi")]),
        engineAt(server, protocol, {}, client)
      )
      expect(both.map((response) => response.content)).toEqual(["Hi", "Hi"])
    })
  )

  it.scopedLive("one consumer of a hundred stops early, then the rest are interrupted: each connection closes", () =>
    Effect.gen(function* () {
      const open = new Set()
      const server = yield* serve((_, res) => {
        open.add(res)
        openStream(res)
          .on("close", () => open.delete(res))
          .write(opening)
      })
      const fibersBefore = (yield* Fiber.roots).length
      yield* Effect.gen(function* () {
        const rest = yield* Effect.fork(Effect.replicateEffect(streamed("Hi"), 99, { concurrency: "unbounded" }))
        yield* until(() => open.size === 99)
        expect([...(yield* Stream.runCollect(Stream.take(Engine.stream("Hi"), 1)))]).toEqual([
          { _tag: "Text", text: "Dear" }
        ])
        yield* until(() => open.size === 99)
        yield* Fiber.interrupt(rest)
        yield* until(() => open.size === 0)
      }).pipe(Effect.provide(engineAt(server, "anthropic", {}, client)))
      expect((yield* Fiber.roots).length).toBeLessThanOrEqual(fibersBefore)
    })
  )
})

it.scoped("a slow, live stream is not cut, and a limit above 300 s holds", () =>
  Effect.gen(function* () {
    let reply
    const seen = []
    const server = yield* serve((_, res) => (reply = openStream(res)).write(opening))
    const fiber = yield* Stream.runForEach(Engine.stream("Hi"), (event) => Effect.sync(() => seen.push(event))).pipe(
      Effect.provide(engineAt(server, "anthropic", { limits: { silence: "10 minutes" } })),
      Effect.flip,
      Effect.fork
    )
    for (let count = 1; count <= 3; count++) {
      yield* until(() => seen.length === count)
      yield* TestClock.adjust("9 minutes")
      reply.write(delta("."))
    }
    yield* until(() => seen.length === 4)
    yield* TestClock.adjust("10 minutes")
    expect((yield* fiber).message).toBe("The provider sent nothing for 10m (limits.silence).")
  })
)

it.live("a finish reason that nothing follows is an answer", () =>
  Effect.gen(function* () {
    const chunks = [sse([{ choices: [{ delta: { content: "Hi" }, finish_reason: "stop" }] }])]
    expect((yield* Effect.provide(streamed("Hi"), replying("completions", { chunks, open: true }))).content).toBe("Hi")
  })
)

it.scopedLive("a slow consumer slows the read, and is not taken for silence", () =>
  Effect.gen(function* () {
    let written = 0
    const server = yield* serve((_, res) => {
      const pour = () => res.write(delta("x".repeat(10_000)), (error) => error || ((written += 10_000), pour()))
      openStream(res).write(opening, pour)
    })
    yield* Effect.gen(function* () {
      const pull = yield* Stream.toPull(Engine.stream("Hi"))
      yield* pull
      yield* Effect.sleep("1500 millis")
      // What the kernel's buffers hold; without back-pressure it would run into the limit of 128 MiB.
      expect(written).toBeLessThan(30e6)
      yield* Effect.repeatN(pull, 50)
    }).pipe(Effect.scoped, Effect.provide(engineAt(server, "anthropic", { limits: { silence: "1 second" } })))
  })
)
