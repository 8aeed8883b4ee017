import { Validator } from "@cfworker/json-schema"
import { describe, expect, it } from "@effect/vitest"
import { Effect, Schema } from "effect"
import { Tool } from "effect-switchyard"
import { z } from "zod"
import { fromAst } from "../../../src/internal/astToJsonSchema.js"
import { nodesOf, resolve } from "../../../src/internal/jsonSchema.js"
import { schemaFor } from "../../../src/protocols/request/schemaDialects.js"
import { objectSchema } from "../../../src/protocols/request/toolSchema.js"
import { sent } from "../../support/engines.js"

const TARGETS = {
  anthropic: ["anthropic", "claude-sonnet-5-5"],
  openai: ["responses", "gpt-6.1-sol"],
  google: ["gemini", "gemini-3.8-flash"],
  deepseek: ["completions", "deepseek-v4-pro"],
  xai: ["responses", "grok-4.7"],
  moonshot: ["completions", "kimi-k3"],
  fireworks: ["completions", "glm-5"],
  groq: ["completions", "llama-3.3-70b-versatile"],
  llamacpp: ["completions", "qwen3-27b"],
  openrouter: ["completions", "google/gemini-3.8-flash"]
}

const translated = (provider, given) => {
  const [protocol, id] = TARGETS[provider]
  const warnings = []
  const context = { protocol, model: { provider, id }, subject: "It", warn: (warning) => warnings.push(warning) }
  return { schema: schemaFor(objectSchema(given, "It"), context), warnings }
}

const object = (properties, rest) => ({ type: "object", properties, ...rest })
const field = (provider, a) => {
  const { schema, warnings } = translated(provider, object({ a }))
  return { a: schema.properties.a, warnings }
}
const accepts = (schema, value) => new Validator(structuredClone(schema), "2020-12").validate(value).valid

const string = { type: "string" }
const number = { type: "number" }

// Each case is a schema, values that it means to allow, and values that it means to refuse.
// prettier-ignore
const CASES = {
  "a draft-07 tuple": [object({ a: { type: "array", items: [string, number], additionalItems: false } }), [{ a: ["x", 1] }], [{ a: [1] }, { a: ["x", 1, 2] }]],
  "a tuple with a rest": [object({ a: { type: "array", items: [string], additionalItems: number } }), [{ a: ["x", 1, 2] }], [{ a: ["x", "y"] }]],
  "draft-04 bounds": [object({ a: { ...number, minimum: 5, exclusiveMinimum: true, maximum: 9, exclusiveMaximum: false } }), [{ a: 9 }], [{ a: 5 }, { a: 10 }]],
  "required as a flag": [object({ a: { ...string, required: true }, b: { ...string, required: false } }), [{ a: "x" }], [{ b: "x" }]],
  "required that names an absent property": [object({}, { required: ["a", "a"] }), [{ a: 1 }], [{}]],
  "OpenAPI's nullable": [object({ a: { ...string, enum: ["x"], nullable: true }, b: { $ref: "#/definitions/B", nullable: true } }, { definitions: { B: number } }), [{ a: null, b: null }, { a: "x", b: 1 }], [{ a: "y" }, { b: "x" }]],
  dependencies: [object({ a: string }, { dependencies: { a: ["b"], c: { properties: { d: { $ref: "#/properties/a" } } } } }), [{ a: "x", b: 1 }, { c: 1, d: "x" }], [{ a: "x" }, { c: 1, d: 1 }]],
  "boolean schemas": [object({ a: true, b: false, c: { type: "array", items: true } }, { additionalProperties: false }), [{ a: 1, c: [1] }], [{ b: 1 }]],
  "bare lists and objects": [object({ a: { type: "array" }, b: { type: "object" } }), [{ a: [1, "x"], b: { c: 1 } }], [{ a: 1 }, { b: 1 }]],
  "a reference into a tuple": [object({ a: { type: "array", items: [string, number] }, b: { $ref: "#/properties/a/items/1" } }), [{ b: 1 }], [{ b: "x" }]],
  "a reference into a union at the root": [{ anyOf: [object({ a: number }), object({ b: { $ref: "#/anyOf/0/properties/a" } })] }, [{ b: 1 }], [{ a: "x", b: "x" }]],
  "an encoded reference": [object({ a: { $ref: "#/definitions/List%3CA~1B%3E" } }, { definitions: { "List<A/B>": number } }), [{ a: 1 }], [{ a: "x" }]],
  "references by id and anchor": [object({ a: { $ref: "#a" }, b: { $ref: "urn:x:root#/definitions/B" }, c: { $ref: "#c" } }, { id: "urn:x:root", definitions: { A: { id: "#a", ...number }, B: string, C: { $anchor: "c", ...number } } }), [{ a: 1, b: "x", c: 1 }], [{ a: "x" }, { b: 1 }, { c: "x" }]],
  "a schema pasted into another": [object({ a: { $schema: "x", ...object({ b: { $ref: "#/$defs/B" } }), $defs: { B: number } } }), [{ a: { b: 1 } }], [{ a: { b: "x" } }]],
  "a document inside another": [object({ a: { $id: "inner", ...object({ b: { $ref: "#/$defs/B" } }), $defs: { B: number } }, c: { $ref: "#/$defs/B" } }, { $defs: { B: string } }), [{ a: { b: 1 }, c: "x" }], [{ a: { b: "x" } }, { c: 1 }]],
  "definitions under the other name": [object({ a: { $ref: "#/definitions/A" } }, { $defs: { A: number } }), [{ a: 1 }], [{ a: "x" }]],
  "recursion in 2019-09": [object({ a: number, next: { $recursiveRef: "#" } }, { $recursiveAnchor: true }), [{ next: { a: 1 } }], [{ next: { next: { a: "x" } } }]],
  "other languages' spellings": [{ type: "OBJECT", required: null, properties: { a: { type: "int", minimum: "1", enum: null }, b: "string", c: { type: "dict", properties: [] } } }, [{ a: 1, b: "x", c: {} }], [{ a: 0 }, { b: 1 }, { c: 1 }]],
  "parameters named like keywords": [object({ id: string, nullable: number, dependencies: string, definitions: number }, { required: ["id"] }), [{ id: "x", nullable: 1, dependencies: "x" }], [{ id: 1 }, { id: "x", definitions: "x" }]],
  "zod's draft-07": [z.toJSONSchema(z.object({ a: z.tuple([z.string()], z.number()), b: z.literal("x").nullable() }), { target: "draft-7" }), [{ a: ["x", 1], b: null }], [{ a: [1], b: null }, { a: ["x"], b: "y" }]]
}

const OLD = ["$schema", "id", "nullable", "dependencies", "additionalItems", "$recursiveRef"]

describe.each(Object.keys(TARGETS))("%s", (provider) => {
  it.each(Object.entries(CASES))("gets %s in draft 2020-12, with the same meaning", (_, [given, good, bad]) => {
    const before = JSON.stringify(given)
    const { schema, warnings } = translated(provider, given)
    expect(good.filter((value) => !accepts(schema, value))).toEqual([])
    expect(bad.filter((value) => accepts(schema, value))).toEqual([])
    for (const node of nodesOf(schema)) {
      expect(OLD.filter((keyword) => keyword in node)).toEqual([])
      expect([typeof node.required, typeof node.exclusiveMinimum]).not.toContain("boolean")
      expect(node.items).not.toBeInstanceOf(Array)
      if ("$ref" in node) expect(resolve(schema, node.$ref)).toBeDefined()
    }
    expect([warnings, JSON.stringify(given)]).toEqual([[], before])
  })

  it("gets what is no JSON Schema as a description, with a warning", () => {
    const given = { description: "A file.", type: "file", enum: [], $ref: "other.json" }
    expect(field(provider, given)).toEqual({
      a: { description: 'A file. {"type":"file","enum":[],"$ref":"other.json"}' },
      warnings: [expect.stringContaining('"type", "enum", "$ref"')]
    })
  })
})

const Tree = Schema.Struct({
  next: Schema.NullOr(Schema.suspend(() => Tree)),
  children: Schema.Array(Schema.suspend(() => Tree))
}).annotations({ identifier: "Tree" })

const USUAL = Schema.Struct({
  tree: Tree,
  id: Schema.UUID,
  size: Schema.optional(Schema.Int.pipe(Schema.positive())),
  kind: Schema.Literal("a", 1, null),
  anything: Schema.Unknown,
  object: Schema.Object,
  counts: Schema.Record({ key: Schema.String.pipe(Schema.pattern(/^a/)), value: Schema.Number }),
  names: Schema.NonEmptyArray(Schema.Trimmed)
})

it.each(Object.keys(TARGETS).slice(0, 6))("%s gets a schema that it takes byte for byte", (provider) => {
  const schemas = [fromAst(USUAL.ast).right]
  if (provider !== "moonshot") schemas.push(object({ a: { $ref: "#/definitions/A" } }, { definitions: { A: string } }))
  for (const given of schemas) expect(JSON.stringify(translated(provider, given).schema)).toBe(JSON.stringify(given))
})

// prettier-ignore
it.each([
  ["openai", { type: "array" }, { type: "array", items: {} }],
  ["openai", { type: "array", prefixItems: [string], items: false }, { type: "array", prefixItems: [string], items: {}, maxItems: 1 }],
  ["openai", { pattern: "^\\\\p\\(?=$" }, { pattern: "^\\\\p\\(?=$" }],
  ["google", { required: ["b"], additionalProperties: number }, { required: ["b"], additionalProperties: number, properties: { b: number } }],
  ["xai", true, {}],
  ["moonshot", { enum: ["x", 1] }, { anyOf: [{ ...string, enum: ["x"] }, { ...number, enum: [1] }] }],
  ["moonshot", { ...string, enum: ["x", null] }, { ...string, enum: ["x"] }],
  ["moonshot", { const: "x" }, { ...string, enum: ["x"] }],
  ["groq", { type: "object" }, object({}, { additionalProperties: true })],
  ["llamacpp", { anyOf: [{ not: {} }, string] }, { anyOf: [string] }],
  ["llamacpp", { pattern: "^[^a-z]{2,8}(\\.x|y)?$", maxLength: 20 }, { pattern: "^[^a-z]{2,8}(\\.x|y)?$", maxLength: 20 }],
  ["openrouter", { type: ["string", "null"], enum: ["x", null], title: "A" }, { title: "A", anyOf: [{ ...string, enum: ["x"] }, { type: "null" }] }],
  ["openrouter", { ...string, properties: {} }, string]
])("%s gets %j as %j", (provider, given, a) => expect(field(provider, given)).toEqual({ a, warnings: [] }))

it.each([
  ["openai", { pattern: "^(?!\\.)\\S+@\\S+$" }],
  ["openai", { pattern: "^\\p{L}+$" }],
  ["groq", { pattern: "[" }],
  ["groq", { patternProperties: { "^(?!x)": string }, additionalProperties: false }],
  ["xai", { enum: ["Qwen/Qwen3"] }],
  ["xai", { maxContains: 2 }],
  ["llamacpp", { pattern: "\\S" }],
  ["llamacpp", { pattern: "^\\d+$" }],
  ["llamacpp", { pattern: "^a$|^b$" }],
  ["llamacpp", { maxLength: 10_000 }],
  ["openrouter", { enum: [1, 2] }],
  ["openrouter", { format: "uri" }]
])("%s gets %j as a description, with a warning", (provider, given) =>
  expect(field(provider, given)).toEqual({
    a: { description: JSON.stringify(given) },
    warnings: [expect.stringContaining(Object.keys(given)[0])]
  })
)

it("Moonshot gets every reference alone, and into $defs", () => {
  const given = object({ a: string, b: { $ref: "#/properties/a", ...string, minLength: 1, description: "B." } })
  expect(translated("moonshot", given).schema).toEqual(
    object(
      { a: string, b: { description: 'B. {"minLength":1}', anyOf: [{ $ref: "#/$defs/a" }] } },
      { $defs: { a: string } }
    )
  )
})

it("Gemini gets no loop of references that it thinks endless", () => {
  const { schema, warnings } = translated("google", z.toJSONSchema(z.object({ a: z.json() })))
  const [{ anyOf }] = Object.values(schema.$defs)
  expect(anyOf.at(-2).items).toHaveProperty("$ref")
  expect(anyOf.at(-1).additionalProperties).toEqual({ description: expect.stringContaining("$ref") })
  expect(warnings).toHaveLength(1)
})

it("the conditions at the root survive as a description", () => {
  const condition = { if: { required: ["a"] }, then: { required: ["b"] } }
  const { schema } = translated("openai", object({}, { allOf: [condition], not: { required: ["c"] } }))
  expect(schema.description).toBe(`Must also match: ${JSON.stringify(condition)} {"not":{"required":["c"]}}`)
  expect(Object.keys(schema)).toEqual(["type", "properties", "description", "required"])
})

it("a schema is converted once, and again when its owner has changed it", () => {
  const given = object({ a: { type: "array" } })
  const first = translated("openai", given).schema
  expect(translated("openai", given).schema).toBe(first)
  given.properties.b = string
  expect(translated("openai", given).schema.properties).toHaveProperty("b")
})

it.effect("the warning names the tool, on every call", () =>
  Effect.gen(function* () {
    const tools = [Tool.make({ name: "mail", parameters: object({ to: { ...string, pattern: "^(?!\\.)" } }) })]
    for (let call = 0; call < 2; call++)
      expect((yield* sent("responses", "Hi", { tools })).warnings).toContain('"mail"')
  })
)

it.effect("Claude answers through a tool where its structured output cannot take a raw schema", () =>
  Effect.gen(function* () {
    const isNative = (a) =>
      Effect.map(sent("anthropic", "Hi", { output: { schema: object({ a }) } }), ({ body }) => "output_config" in body)
    expect(yield* isNative({ ...number, minimum: 0, exclusiveMinimum: true })).toBe(true)
    for (const a of [true, { type: "array" }, { enum: [[1]] }, { ...string, anyOf: [string] }]) {
      expect(yield* isNative(a)).toBe(false)
    }
  })
)
