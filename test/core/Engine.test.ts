import { expect, it } from "@effect/vitest"
import { Effect, Schema, Stream } from "effect"
import { Engine, Response, TestEngine } from "effect-switchyard"
import { collect, read } from "../support/engines.js"
import { PROTOCOLS, replyEvents } from "../support/replies.js"

const scripted = Effect.provide(
  Engine.Engine,
  TestEngine.layer(() => ({ reasoning: "Hm", content: "Hi", toolCalls: [{ name: "f" }] }))
)
const using = (options) => Effect.provideService(Engine.Engine, Engine.make(options))

it.effect("Engine.make derives stream from chat, and chat from stream", () =>
  Effect.gen(function* () {
    const { chat, stream } = yield* scripted
    const events = yield* collect(Engine.stream("Hi")).pipe(using({ chat }))
    expect(events.map((event) => event._tag)).toEqual(["Reasoning", "Text", "ToolCallDelta", "ToolCall", "Done"])
    expect((yield* Engine.chat("Hi").pipe(using({ stream }))).content).toBe("Hi")
    expect((yield* Engine.chat("Hi").pipe(using({ stream: () => Stream.empty }), Effect.flip))._tag).toBe(
      "TransientError"
    )
  })
)

it.effect.each(PROTOCOLS)("a response from %s is plain JSON that its Schema reads back", (protocol) =>
  Effect.gen(function* () {
    const response = yield* read(
      protocol,
      replyEvents(protocol, { reasoning: "Hm", text: "Hi", calls: [{ id: "a", name: "f" }] })
    )
    expect(yield* Schema.decode(Schema.parseJson(Response.Response))(JSON.stringify(response))).toStrictEqual(response)
  })
)
