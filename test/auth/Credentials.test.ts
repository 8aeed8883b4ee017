import { describe, expect, it } from "@effect/vitest"
import { Clock, Deferred, Effect, Fiber, Redacted, TestClock } from "effect"
import { Engine, EngineError } from "effect-switchyard"
import * as Credentials from "effect-switchyard/Credentials"
import { engineAt, streamed } from "../support/engines.js"
import { PROTOCOLS } from "../support/replies.js"
import { sendJson, serve, until } from "../support/server.js"
import { bearersAt, provider, watchFailure } from "./support.js"

/** Gives token-1, token-2 and so on. `before(n)` runs first, and may wait or fail. */
const numbered = ({ seconds = 3600, before = () => Effect.void } = {}) =>
  Effect.gen(function* () {
    const asked = []
    const credentials = yield* Credentials.make({
      fetch: ({ previous }) =>
        Effect.gen(function* () {
          const n = asked.push(previous && Redacted.value(previous.token))
          yield* before(n)
          const expiresAt = new Date((yield* Clock.currentTimeMillis) + seconds * 1000)
          return { token: Redacted.make(`token-${n}`), expiresAt }
        })
    })
    return { asked, credentials, token: Effect.map(credentials.get, ({ token }) => Redacted.value(token)) }
  })

const through = (server, credentials, protocol = "responses", options = {}) =>
  Effect.provide(engineAt(server, protocol, { apiKey: undefined, credentials, ...options }))
const hundred = (effect) => Effect.replicateEffect(effect, 100, { concurrency: "unbounded" })

describe("the cache", () => {
  it.scoped.each([
    [3600, 3540],
    [40, 20]
  ])("a token of %d seconds is replaced after %d", ([seconds, after]) =>
    Effect.gen(function* () {
      const { token, asked } = yield* numbered({ seconds })
      yield* token
      yield* TestClock.adjust(after * 1000 - 1)
      expect(yield* token).toBe("token-1")
      yield* TestClock.adjust(1)
      expect(yield* token).toBe("token-2")
      expect(asked).toEqual([undefined, "token-1"])
    })
  )

  it.scoped("a refresh outlives the caller that began it", () =>
    Effect.gen(function* () {
      const gate = yield* Deferred.make()
      const { token, asked } = yield* numbered({ before: () => Deferred.await(gate) })
      const first = yield* Effect.fork(token)
      yield* until(() => asked.length === 1)
      const others = yield* Effect.fork(hundred(token))
      yield* Fiber.interrupt(first)
      yield* Deferred.succeed(gate, undefined)
      expect(new Set(yield* Fiber.join(others))).toEqual(new Set(["token-1"]))
      expect(asked).toHaveLength(1)
    })
  )

  it.scoped("a failed refresh keeps the token until it expires, and is not remembered", () =>
    Effect.gen(function* () {
      const down = new EngineError.TransientError({ message: "down" })
      const { token } = yield* numbered({ before: (n) => (n === 2 || n === 3 ? down : Effect.void) })
      yield* token
      yield* TestClock.adjust("3590 seconds")
      expect(yield* token).toBe("token-1")
      yield* TestClock.adjust("10 seconds")
      expect(yield* Effect.flip(token)).toMatchObject({ _tag: "TransientError", message: "down" })
      expect(yield* token).toBe("token-4")
    })
  )

  it.scoped("a fetch that hangs is given up", () =>
    Effect.gen(function* () {
      const { token } = yield* numbered({ before: (n) => (n === 1 ? Effect.never : Effect.void) })
      const waiting = yield* Effect.fork(Effect.flip(token))
      yield* TestClock.adjust("1 minute")
      expect((yield* Fiber.join(waiting)).message).toContain("(timeout)")
      expect(yield* token).toBe("token-2")
    })
  )

  it.effect("use after the scope is an error, not an interruption", () =>
    Effect.gen(function* () {
      const { token } = yield* Effect.scoped(numbered())
      expect((yield* Effect.flip(token)).message).toContain("scope had closed")
    })
  )
})

describe("in a provider layer", () => {
  it.scoped("a hundred calls fetch once, and a hundred 401s refresh once", () =>
    Effect.gen(function* () {
      const server = yield* provider(({ headers }) => headers.authorization === "Bearer token-1")
      const { credentials, asked } = yield* numbered()
      const responses = yield* hundred(Engine.chat("Hi")).pipe(through(server, credentials))
      expect(responses.map(({ content }) => content)).toEqual(Array(100).fill("Hello"))
      expect(asked).toEqual([undefined, "token-1"])
    })
  )

  it.scoped.each(PROTOCOLS)("%s: a stream is asked for once more after a 401", (protocol) =>
    Effect.gen(function* () {
      const server = yield* provider((_, index) => index === 0)
      const { credentials } = yield* numbered()
      expect((yield* streamed("Hi").pipe(through(server, credentials, protocol))).content).toBe("Hello")
      expect(bearersAt(server)).toEqual(["token-1", "token-2"])
      expect(server.requests[1].text).toBe(server.requests[0].text)
    })
  )

  it.scoped("a second 401 is the error, and no token is in it, the log or a span", () =>
    Effect.gen(function* () {
      const server = yield* provider(() => true)
      const { credentials } = yield* numbered()
      const { error, text } = yield* watchFailure(Engine.chat("Hi").pipe(through(server, credentials)))
      expect(error).toMatchObject({ _tag: "AuthError", status: 401, message: "Bad Bearer <redacted>" })
      expect(server.requests).toHaveLength(2)
      expect(text).not.toMatch(/token-\d/)
    })
  )

  it.scoped.each([403, 429, 500])("a %d is not repeated", (status) =>
    Effect.gen(function* () {
      const server = yield* serve((_, res) => sendJson(res, {}, status))
      const { credentials, token } = yield* numbered()
      yield* Engine.chat("Hi").pipe(through(server, credentials), Effect.flip)
      expect([server.requests.length, yield* token]).toEqual([1, "token-1"])
    })
  )

  it.scoped("a fixed key goes in the provider's own header, once", () =>
    Effect.gen(function* () {
      const server = yield* provider(() => true)
      yield* Engine.chat("Hi").pipe(through(server, Credentials.fixed({ apiKey: "k\n" }), "gemini"), Effect.flip)
      expect(server.requests.map(({ headers }) => headers["x-goog-api-key"])).toEqual(["k"])
    })
  )

  it.scoped("Anthropic's beta for tokens joins the caller's", () =>
    Effect.gen(function* () {
      const server = yield* provider()
      const options = { headers: { "Anthropic-Beta": "mine" } }
      yield* Engine.chat("Hi").pipe(through(server, Credentials.fixed({ token: "t" }), "anthropic", options))
      expect(server.requests[0].headers["anthropic-beta"]).toBe("mine,oauth-2025-04-20")
      expect(server.requests[0].headers).not.toHaveProperty("x-api-key")
    })
  )

  it.scoped("of a source's failure only the words are kept", () =>
    Effect.gen(function* () {
      const server = yield* provider(() => true)
      const failure = Object.assign(new Error("token-1 is void"), { request: { body: "refresh-secret" } })
      const fail = Effect.tryPromise(() => Promise.reject(failure))
      const { credentials } = yield* numbered({ before: (n) => (n === 1 ? Effect.void : fail) })
      const { error, text } = yield* watchFailure(Engine.chat("Hi").pipe(through(server, credentials)))
      expect(error).toMatchObject({ _tag: "AuthError", provider: "openai" })
      expect(error.message).toContain("<redacted> is void")
      expect(text).not.toMatch(/token-1|refresh-secret/)
    })
  )

  it.scoped.each([
    [/line break/, { token: "first\nsecond" }, {}],
    [/is empty/, { token: "" }, {}],
    [/has no token/, { token: undefined }, {}],
    [/only Bedrock/, { accessKeyId: "id", secretAccessKey: "secret" }, {}],
    [/not both/, { token: "t" }, { apiKey: "k" }]
  ])("nothing is sent where the error is %s", ([message, credential, options]) =>
    Effect.gen(function* () {
      const server = yield* provider()
      const call = Engine.chat("Hi").pipe(through(server, Credentials.fixed(credential), "responses", options))
      expect((yield* Effect.flip(call)).message).toMatch(message)
      expect(server.requests).toEqual([])
    })
  )
})
