// The fixtures of conversations, paused runs, logins and batch handles are opened by the tests that both editions share.
import { fileURLToPath } from "node:url"
import { expect, it } from "@effect/vitest"
import { Engine, Tool } from "effect-switchyard"
import * as Cassette from "effect-switchyard/Cassette"
import * as Effect from "effect/Effect"
import * as Schema from "effect/Schema"
import { engineAt, STUB } from "../support/engines.js"

// Never edit this file: it was recorded on Effect 3, with the same parameters in Effect 3's Schema.
const path = fileURLToPath(new URL("fixtures/cassette-effect3.json", import.meta.url))

class Stop extends Schema.Class("Stop")({ name: Schema.NonEmptyString, platform: Schema.optional(Schema.Int) }) {}

const fare = (maximum, description) =>
  Schema.Number.check(Schema.isBetween({ minimum: 1, maximum })).annotate({ description })

const book = (changes) => {
  const parameters = Schema.Struct({
    from: Stop,
    via: Schema.NonEmptyArray(Schema.String.check(Schema.isMinLength(3))),
    fare: fare(500, "In francs"),
    seats: Schema.Int.check(Schema.isGreaterThan(0)).pipe(Schema.withDecodingDefault(Effect.succeed(1))),
    class: Schema.NullOr(Schema.Literals(["first", "second"])),
    line: Schema.String.check(Schema.isPattern(/^IC/)),
    at: Schema.Date,
    extras: Schema.Record(Schema.String, Schema.Number),
    ...changes
  })
  return Effect.provide(
    Engine.chat("Book it", { tools: [Tool.make({ name: "book", parameters })] }),
    engineAt(STUB, "anthropic", {}, Cassette.replay({ path }))
  )
}

it.effect("a call with a tool that was recorded on Effect 3 replays", () =>
  Effect.map(book(), ({ toolCalls }) => expect(toolCalls).toMatchObject([{ name: "book", arguments: { fare: 12 } }]))
)

it.effect.each([
  ["bound", fare(400, "In francs")],
  ["description", fare(500, "In euros")]
])("it does not replay once a %s has changed", ([, fare]) =>
  Effect.map(Effect.flip(book({ fare })), ({ message }) => expect(message).toContain("has no recording"))
)
