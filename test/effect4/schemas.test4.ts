import { expect, it } from "@effect/vitest"
import { Conversation, TestEngine, Tool, ToolLoop } from "effect-switchyard"
import * as Effect from "effect/Effect"
import * as Schema from "effect/Schema"
import { sent } from "../support/engines.js"

const declared = (parameters) =>
  Effect.map(Conversation.toolsToOpenAI([Tool.make({ name: "f", parameters })]), ([tool]) => tool.function.parameters)

const description = "Of the trip"
const [number, string] = [{ type: "number" }, { type: "string" }]
const range = Schema.isBetween({ minimum: 1, maximum: 9 })
const bounds = { minimum: 1, maximum: 9 }
const object = (properties, required) => ({ type: "object", properties, required, additionalProperties: false })

class Place extends Schema.Class("Place")(
  { height: Schema.Number, name: Schema.String.pipe(Schema.withDecodingDefault(Effect.succeed("Bern"))) },
  { description }
) {}

// prettier-ignore
it.effect.each([
  ["a number", Schema.Number.annotate({ description }).check(range), { ...number, description, ...bounds }],
  ["an integer", Schema.Int, { type: "integer" }],
  ["a length", Schema.String.check(Schema.isBetweenLength(4, 8)), { ...string, minLength: 4, maxLength: 8 }],
  ["a pattern", Schema.String.check(Schema.isPattern(/^a/)), { ...string, pattern: "^a" }],
  ["a described key", Schema.String.annotateKey({ description }), { ...string, description }],
  ["anything", Schema.Unknown.annotate({ description }), { description }],
  ["a date", Schema.Date, { ...string, description: expect.stringContaining("Date") }],
  ["a described date", Schema.Date.annotate({ description }), { ...string, description }],
  ["a transformation", Schema.NumberFromString.annotate({ description }), { ...string, description }],
  ["a set", Schema.ReadonlySet(Schema.Number.check(range)), { type: "array", items: { ...number, ...bounds } }],
  ["a list with an item", Schema.NonEmptyArray(Schema.Number), { type: "array", minItems: 1, items: number }],
  ["a tuple", Schema.Tuple([Schema.String, Schema.Number]), { type: "array", minItems: 2, prefixItems: [string, number], items: false }],
  ["null", Schema.NullOr(Schema.Number), { anyOf: [number, { type: "null" }] }],
  ["a class", Place, { ...object({ height: number, name: string }, ["height"]), description }]
])("%s keeps its meaning in JSON Schema", ([, a, expected]) =>
  Effect.map(declared(Schema.Struct({ a })), (schema) => expect(schema).toEqual(object({ a: expected }, ["a"])))
)

it.effect("optional fields offer no null, and defaults are told", () =>
  Effect.gen(function* () {
    const parameters = Schema.Struct({
      a: Schema.optional(Schema.Number),
      b: Schema.optionalKey(Schema.Number),
      c: Schema.Number.pipe(Schema.withDecodingDefaultKey(Effect.succeed(3)))
    })
    expect(yield* declared(parameters)).toEqual(object({ a: number, b: number, c: { ...number, default: 3 } }, []))
    expect((yield* declared(Place)).properties.name).toEqual({ ...string, default: "Bern" })
  })
)

it.effect("a recursive schema has an object at its root", () =>
  Effect.gen(function* () {
    const children = Schema.Array(Schema.suspend(() => Tree))
    const Tree = Schema.Struct({ size: Schema.Number, children }).annotate({ identifier: "Tree" })
    const node = object({ size: number, children: { type: "array", items: { $ref: "#/$defs/Tree" } } }, [
      "size",
      "children"
    ])
    expect(yield* declared(Tree)).toEqual({ ...node, $defs: { Tree: node } })
  })
)

it.effect.each([
  ["a string", Schema.String],
  ["a field that JSON cannot hold", Schema.Struct({ a: Schema.instanceOf(WeakMap) })],
  ["a reference to itself", { $ref: "#" }]
])("%s is refused by the tool's name", ([, parameters]) =>
  Effect.gen(function* () {
    const error = yield* Effect.flip(sent("anthropic", "Hi", { tools: [Tool.make({ name: "f", parameters })] }))
    expect(error).toMatchObject({ _tag: "RequestError", message: expect.stringContaining('"f"') })
  })
)

it.effect("arguments are decoded from JSON, and a bad number is reported as one", () =>
  Effect.gen(function* () {
    const inputs = []
    const parameters = Schema.Struct({ place: Place, at: Schema.Date, id: Schema.BigInt })
    const tools = [Tool.make({ name: "f", parameters, handler: (input) => Effect.sync(() => inputs.push(input)) })]
    const call = (height) => ({
      toolCalls: [{ name: "f", arguments: { place: { height }, at: "2026-01-02", id: "7" } }]
    })
    const { newMessages } = yield* Effect.provide(
      ToolLoop.run("Go", { tools }),
      TestEngine.layer([call("high"), call(5), "Done"])
    )
    expect(newMessages[1].content).toMatch(/place\.height: Expected number/)
    expect(newMessages[1].content).not.toMatch(/NaN|Infinity/)
    expect(inputs).toEqual([{ place: new Place({ height: 5, name: "Bern" }), at: new Date("2026-01-02"), id: 7n }])
  })
)
