import { expect, it } from "@effect/vitest"
import { Effect, Fiber, TestClock } from "effect"
import { Engine, Policy } from "effect-switchyard"
import { engineAt } from "../support/engines.js"
import { wholeReply } from "../support/replies.js"
import { sendJson, serve, until } from "../support/server.js"

const waiting = (limits) =>
  Effect.gen(function* () {
    const held = []
    const server = yield* serve((_, res) => held.push(res))
    const engine = engineAt(server, "anthropic", { limits }).pipe(Policy.retry())
    const fiber = yield* Effect.fork(Effect.provide(Engine.chat("Hi"), engine))
    yield* until(() => held.length === 1)
    return { held, fiber }
  })

it.scoped("a call that is not streamed may be silent for far longer than a stream", () =>
  Effect.gen(function* () {
    const { held, fiber } = yield* waiting()
    yield* TestClock.adjust("29 minutes")
    sendJson(held[0], wholeReply("anthropic", { text: "At last." }))
    expect((yield* Fiber.join(fiber)).content).toBe("At last.")
  })
)

it.scoped.each([
  [undefined, "30 minutes", "limits.unstreamed"],
  [{ unstreamed: "2 hours", silence: "1 second" }, "2 hours", "2h (limits.unstreamed)"],
  [{ silence: "1 second" }, "1 second", "limits.silence"]
])("with the limits %j it fails after %s, and is not paid for again", ([limits, time, words]) =>
  Effect.gen(function* () {
    const { held, fiber } = yield* waiting(limits)
    yield* TestClock.adjust(time)
    const error = yield* Effect.flip(Fiber.join(fiber))
    expect([error._tag, error.retryable, held.length]).toEqual(["TransientError", false, 1])
    expect(error.message).toContain(words)
  })
)
