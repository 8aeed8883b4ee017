import { expect, it } from "@effect/vitest"
import { Arbitrary, FastCheck as fc, Schema } from "effect"
import { guardOf } from "../../src/internal/schemaGuard.js"
import { Count, maybe, Text } from "../../src/protocols/reply/wire.js"

const Piece = Schema.Struct({ kind: Schema.Literal("a", "b"), text: Text, flag: maybe(Schema.Boolean) })
const Event = Schema.Struct({
  index: Count,
  content: maybe(Schema.Union(Schema.String, Schema.Array(Piece))),
  choices: Schema.NonEmptyArray(Schema.Struct({ index: Count })),
  anything: Schema.optional(Schema.Unknown)
})

it.prop(
  "the compiled guard agrees with Schema.is, on valid JSON and with any one value changed",
  [Arbitrary.make(Event), fc.nat(15), fc.oneof(fc.constant(undefined), fc.jsonValue({ maxDepth: 1 }))],
  ([event, place, replacement]) => {
    let seen = 0
    const valid = JSON.stringify({ ...event, anything: null })
    const changed = JSON.stringify(JSON.parse(valid), (_, value) => (seen++ === place ? replacement : value)) ?? "null"
    for (const text of [valid, changed])
      expect(guardOf(Event)(JSON.parse(text)), text).toBe(Schema.is(Event)(JSON.parse(text)))
  },
  { fastCheck: { numRuns: 2000 } }
)
