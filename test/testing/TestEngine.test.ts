import { expect, it } from "@effect/vitest"
import { Cause, Effect, Fiber, Option, TestClock } from "effect"
import { Engine, EngineError, Message, TestEngine } from "effect-switchyard"
import { streamed } from "../support/engines.js"

it.effect("plays its script in order, and keeps the requests", () =>
  Effect.gen(function* () {
    expect((yield* Engine.chat("One", { maxTokens: 9 })).content).toBe("Hello")
    expect(yield* Engine.chat("Two")).toMatchObject({
      stopReason: "tool_use",
      toolCalls: [{ arguments: { n: 1 } }],
      invalidToolCalls: [{ raw: "{" }]
    })
    expect((yield* Effect.flip(Engine.chat("Three")))._tag).toBe("AuthError")
    expect((yield* TestEngine.requests)[0]).toEqual({ messages: [Message.user("One")], options: { maxTokens: 9 } })
    expect([...Cause.defects(yield* Effect.cause(Engine.chat("Four")))]).toMatchObject([
      { message: expect.stringContaining("no reply for call 4") }
    ])
  }).pipe(
    Effect.provide(
      TestEngine.layer([
        "Hello",
        {
          toolCalls: [
            { name: "f", arguments: { n: 1 } },
            { name: "f", arguments: "{" }
          ]
        },
        new EngineError.AuthError({ message: "No" })
      ])
    )
  )
)

it.effect("its delays obey the TestClock, and show in the timing", () =>
  Effect.gen(function* () {
    const fiber = yield* Effect.fork(streamed("Hi"))
    yield* TestClock.adjust("3 seconds")
    expect(Option.isNone(yield* Fiber.poll(fiber))).toBe(true)
    yield* TestClock.adjust("1 second")
    const { performance, cost } = yield* fiber
    expect(performance).toEqual({
      latencyMs: 3000,
      reasoningMs: 0,
      contentMs: 1000,
      totalMs: 4000,
      tokensPerSecond: 25
    })
    expect(cost.total).toBe(0.001)
  }).pipe(
    Effect.provide(
      TestEngine.layer(
        [{ content: ["a", "b"], delay: "3 seconds", interval: "1 second", usage: { outputTokens: 100 } }],
        {
          pricing: { input: 1, output: 10 }
        }
      )
    )
  )
)
