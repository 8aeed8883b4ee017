import { describe, expect, it } from "@effect/vitest"
import { Effect, Schema } from "effect"
import { Tool } from "effect-switchyard"
import { sent } from "../../support/engines.js"
import { PROTOCOLS } from "../../support/replies.js"

const declared = (protocol, parameters) =>
  Effect.map(sent(protocol, "Hi", { tools: [Tool.make({ name: "f", parameters })] }), ({ body }) => {
    const [tool] = body.tools ?? body.toolConfig.tools
    return {
      strict: tool.strict ?? tool.function?.strict,
      schema:
        tool.input_schema ??
        tool.parameters ??
        tool.function?.parameters ??
        tool.toolSpec?.inputSchema.json ??
        tool.functionDeclarations[0].parametersJsonSchema
    }
  })

const Tree = Schema.Struct({
  title: Schema.String,
  pattern: Schema.String,
  children: Schema.Array(Schema.suspend(() => Tree))
}).annotations({ identifier: "Tree" })

describe.each(PROTOCOLS)("tool parameters on %s", (protocol) => {
  it.effect("no parameters are an object without properties", () =>
    Effect.gen(function* () {
      for (const parameters of [Schema.Struct({}), undefined]) {
        expect((yield* declared(protocol, parameters)).schema).toEqual({
          type: "object",
          properties: {},
          additionalProperties: false
        })
      }
      expect((yield* declared(protocol, {})).schema).toEqual({ type: "object", properties: {} })
    })
  )

  it.effect("descriptions, enums, defaults and optional fields keep their meaning", () =>
    Effect.gen(function* () {
      const { schema, strict } = yield* declared(
        protocol,
        Schema.Struct({
          language: Schema.Literal("de", "fr").annotations({ description: "Of the answer" }),
          limit: Schema.optionalWith(Schema.Number, { default: () => 10 }),
          since: Schema.optionalWith(Schema.Number, { default: Date.now })
        })
      )
      expect(schema.required).toEqual(["language"])
      expect(schema.properties).toEqual({
        language: { type: "string", enum: ["de", "fr"], description: "Of the answer" },
        limit: { type: "number", default: 10 },
        since: { type: "number" }
      })
      expect(strict).toBe(protocol === "responses" ? false : undefined)
    })
  )

  it.effect("recursion and parameters named like keywords survive", () =>
    Effect.gen(function* () {
      const { schema } = yield* declared(protocol, Tree)
      expect(Object.keys(schema.properties)).toEqual(["title", "pattern", "children"])
      expect(schema.$defs.Tree.properties.children.items).toEqual({ $ref: "#/$defs/Tree" })
    })
  )

  it.effect("a reference or a union at the root becomes an object", () =>
    Effect.gen(function* () {
      const A = { type: "object", properties: { const: { type: "string" } } }
      expect((yield* declared(protocol, { $schema: "x", $ref: "#/definitions/A", definitions: { A } })).schema).toEqual(
        { ...A, definitions: { A } }
      )
      const union = Schema.Union(
        Schema.Struct({ kind: Schema.Literal("a"), n: Schema.Number }),
        Schema.Struct({ kind: Schema.Literal("b") })
      )
      const { schema } = yield* declared(protocol, union)
      expect(schema).toMatchObject({
        type: "object",
        required: ["kind"],
        properties: { n: {}, kind: { anyOf: [{}, {}] } }
      })
      expect(schema).not.toHaveProperty("anyOf")
    })
  )

  it.effect("what cannot be parameters is refused by name", () =>
    Effect.gen(function* () {
      for (const parameters of [Schema.String, Schema.Struct({ n: Schema.BigIntFromSelf }), { $ref: "#" }]) {
        expect(yield* Effect.flip(declared(protocol, parameters))).toMatchObject({
          _tag: "RequestError",
          message: expect.stringContaining('"f"')
        })
      }
    })
  )

  it.effect("a name that it would reject is mapped there and back", () =>
    Effect.gen(function* () {
      const tools = [Tool.make({ name: "trains.find" })]
      const name = (yield* sent(protocol, "Hi", { tools })).text.match(/trains_find_\w+/)[0]
      const { response } = yield* sent(protocol, "Hi", { tools }, { reply: { calls: [{ id: "a", name }] } })
      expect(response.toolCalls[0].name).toBe("trains.find")
    })
  )
})

it.effect("Gemini gets const as enum, and Moonshot its own form of tuples and unions", () =>
  Effect.gen(function* () {
    const properties = {
      a: { const: 1 },
      b: { type: "array", items: [{ type: "string" }] },
      c: { type: "string", anyOf: [{ maxLength: 1 }] }
    }
    expect((yield* declared("gemini", { properties })).schema.properties.a).toEqual({ enum: [1] })
    const { b, c } = (yield* declared("moonshot/kimi-k3", { properties })).schema.properties
    expect([b, c]).toEqual([
      { type: "array", prefixItems: [{ type: "string" }] },
      { anyOf: [{ type: "string", maxLength: 1 }] }
    ])
  })
)
