import { describe, expect, it } from "@effect/vitest"
import { Effect, Schema } from "effect"
import { Engine, TestEngine } from "effect-switchyard"
import { collect, engineAt, STUB, stubClient } from "../support/engines.js"
import { protocolOf, replyEvents, sse } from "../support/replies.js"

const Train = Schema.Struct({ platform: Schema.Number.pipe(Schema.between(1, 20)), at: Schema.Date })
const JSON_TRAIN = '{"platform":4,"at":"2026-01-01T07:10:00.000Z"}'
const TRAIN = { platform: 4, at: new Date("2026-01-01T07:10Z") }
const Tree = Schema.Struct({ kids: Schema.Array(Schema.suspend(() => Tree)) }).annotations({ identifier: "Tree" })

const ask = (name, schema, reply) => {
  const requests = []
  const client = stubClient(({ url }) => ({ chunks: [sse(replyEvents(protocolOf(url), reply))] }), requests)
  return Effect.map(Effect.provide(Engine.object(schema, "Hi"), engineAt(STUB, name, {}, client)), (result) => ({
    ...result,
    ...requests[0]
  }))
}

describe("Engine.object", () => {
  it.effect.each([
    ["anthropic", { output_config: { format: { type: "json_schema" } } }],
    ["responses", { text: { format: { type: "json_schema", strict: true } } }],
    ["gemini", { generationConfig: { responseMimeType: "application/json", responseJsonSchema: { type: "object" } } }],
    ["moonshot/kimi-k3", { response_format: { type: "json_schema" } }],
    [
      "completions",
      { response_format: { type: "json_object" }, messages: [{ content: expect.stringContaining('"platform"') }, {}] }
    ]
  ])("asks %s in its own way", ([name, expected]) =>
    Effect.gen(function* () {
      const { value, body } = yield* ask(name, Train, { text: JSON_TRAIN })
      expect(value).toEqual(TRAIN)
      expect(body).toMatchObject(expected)
    })
  )

  it.effect("keeps within each strict mode", () =>
    Effect.gen(function* () {
      const { platform } = (yield* ask("anthropic", Train, { text: JSON_TRAIN })).body.output_config.format.schema
        .properties
      expect(platform).not.toHaveProperty("maximum")
      expect(platform.description).toContain('"maximum":20')
      const loose = yield* ask("responses", Schema.Struct({ limit: Schema.optional(Schema.Number) }), { text: "{}" })
      expect(loose.body.text.format.strict).toBe(false)
    })
  )

  it.effect.each(["anthropic", "gemini"])("falls back to a tool for a recursive schema on %s", (name) =>
    Effect.gen(function* () {
      const { value, response, text } = yield* ask(name, Tree, {
        calls: [{ id: "a", name: "final_answer_json", arguments: { kids: [] } }]
      })
      expect(text).toContain('"name":"final_answer_json"')
      expect([value, response.stopReason, response.toolCalls]).toEqual([{ kids: [] }, "end_turn", []])
    })
  )

  it.effect("takes any root, and JSON in a code fence", () =>
    Effect.gen(function* () {
      expect((yield* Engine.object(Schema.Array(Schema.Number), "Hi")).value).toEqual([1])
      expect((yield* Engine.object(Train, "Hi")).value).toEqual(TRAIN)
    }).pipe(Effect.provide(TestEngine.layer(['{"value":[1]}', `Here:\n\`\`\`json\n${JSON_TRAIN}\n\`\`\``])))
  )

  const usage = { outputTokens: 5 }

  it.effect("sends a wrong answer back once, with the reason, and counts both", () =>
    Effect.gen(function* () {
      const { value, response } = yield* Engine.object(Train, "Hi")
      expect([value, response.usage.outputTokens]).toEqual([TRAIN, 10])
      expect((yield* TestEngine.requests)[1].messages.at(-1).content).toContain("platform: Expected")
    }).pipe(
      Effect.provide(
        TestEngine.layer([
          { content: '{"platform":"four"}', usage },
          { content: JSON_TRAIN, usage }
        ])
      )
    )
  )

  it.effect("then fails with the text and the usage; a cut answer is not asked for again", () =>
    Effect.gen(function* () {
      expect(yield* Effect.flip(Engine.object(Train, "Hi"))).toMatchObject({
        _tag: "OutputError",
        text: "Sorry",
        usage: { outputTokens: 10 }
      })
      expect((yield* Effect.flip(Engine.object(Train, "Hi"))).message).toContain("maxTokens")
    }).pipe(
      Effect.provide(
        TestEngine.layer([
          { content: "No", usage },
          { content: "Sorry", usage },
          { content: "{", stopReason: "max_tokens" }
        ])
      )
    )
  )
})

describe("Engine.streamObject", () => {
  it.effect("emits the value as it grows, and each snapshot stays as it was", () =>
    Effect.gen(function* () {
      const events = yield* collect(Engine.streamObject(Schema.Struct({ stops: Schema.Array(Schema.String) }), "Hi"))
      expect(events.map(({ _tag, value }) => [_tag, value])).toEqual([
        ["Partial", {}],
        ["Partial", { stops: ["Ba"] }],
        ["Partial", { stops: ["Basel", "B"] }],
        ["Partial", { stops: ["Basel", "Bern"] }],
        ["Done", { stops: ["Basel", "Bern"] }]
      ])
    }).pipe(Effect.provide(TestEngine.layer([{ content: ['{"sto', 'ps":["Ba', 'sel","B', 'ern"]}'] }])))
  )
})
