import { describe, expect, it } from "@effect/vitest"
import { Chunk, Duration, Effect, HashMap, Option, Schema } from "effect"
import { Conversation, Engine, EngineError, Message, Team, TestEngine, Tool, ToolLoop } from "effect-switchyard"
import { z } from "zod"
import { collect, engineAt, read, replying, sent } from "../../support/engines.js"
import { answer, isStreamed, PROTOCOLS, replyEvents, sse, wholeReply } from "../../support/replies.js"
import { openStream, sendJson, serve } from "../../support/server.js"
import { actor, calls, use } from "../support.js"

const ID = "1844674407370955123"
const scripted = (script) => Effect.provide(TestEngine.layer(script))
const resultsIn = ({ newMessages }) => newMessages.filter(({ role }) => role === "tool")

/** Calls one tool with this text as its arguments, and gives what its handler received. */
const received = (parameters, text) =>
  Effect.gen(function* () {
    const inputs = []
    const tools = [Tool.make({ name: "t", parameters, handler: (input) => void inputs.push(input) })]
    const result = yield* ToolLoop.run("Go", { tools }).pipe(scripted([calls(use("t", text)), "Done"]))
    return { inputs, told: resultsIn(result)[0].content, warnings: result.warnings.join("\n") }
  })

describe("arguments", () => {
  const stop = Schema.Struct({ port: Schema.String, note: Schema.optional(Schema.String) })
  const plan = Schema.Struct({ stops: Schema.Array(stop), memo: Schema.String, end: Schema.NullOr(Schema.String) })
  const raw = {
    type: "object",
    properties: { stops: { $ref: "#/$defs/S" }, memo: { type: "string" }, end: { type: ["string", "null"] } },
    required: ["end"],
    $defs: { S: { type: "array", items: { properties: { port: { type: "string" }, note: { type: "string" } } } } }
  }
  const zod = z.object({
    stops: z.array(z.object({ port: z.string(), note: z.string().optional() })),
    memo: z.string(),
    end: z.string().nullable()
  })

  for (const [kind, parameters] of Object.entries({ plan, raw, zod }))
    it.effect(`are parsed only where the schema wants no string (${kind})`, () =>
      Effect.gen(function* () {
        const text = JSON.stringify({ stops: '[{"port":"Bergen","note":null}]', memo: "[1]", end: null })
        const { inputs, warnings } = yield* received(parameters, JSON.stringify(text))
        expect(inputs).toEqual([{ stops: [{ port: "Bergen" }], memo: "[1]", end: null }])
        expect(warnings).toContain("/stops was a string of JSON")
        const cut = yield* received(parameters, { stops: '[{"port":"Ber', memo: "", end: null })
        expect(cut).toMatchObject({ inputs: [], told: expect.stringContaining("stops") })
      })
    )

  const fragments = (parts, finish_reason = "tool_calls", name = undefined) => [
    ...parts.map((text, at) => ({
      choices: [
        {
          delta: {
            tool_calls: [{ index: 0, id: at ? undefined : "a", function: { name: at ? name : "t", arguments: text } }]
          }
        }
      ]
    })),
    { choices: [{ delta: {}, finish_reason }] }
  ]

  it.effect("survive an empty object before or after them, which the deltas leave out too", () =>
    Effect.gen(function* () {
      for (const [events, whole] of [
        [fragments(["{}", '{"a":', "{}", "}"]), '{"a":{}}'],
        [fragments(["{}", '{"a":1}'], "tool_calls", "t"), '{"a":1}'],
        [fragments(['{"a":1}', "{}"]), '{"a":1}'],
        [fragments(["{}"]), "{}"]
      ]) {
        const seen = yield* Effect.provide(collect(Engine.stream("Hi")), replying("completions", events))
        expect(seen.map(({ delta }) => delta ?? "").join("")).toBe(whole)
        expect(seen.at(-1).response.toolCalls.map((call) => call.arguments)).toEqual([JSON.parse(whole)])
      }
      for (const parts of [["{}", '{"a":'], ["{}"]])
        expect((yield* read("completions", fragments(parts, "length"))).toolCalls).toEqual([])
    })
  )
})

describe("an integer beyond 2^53", () => {
  for (const protocol of [...PROTOCOLS, "converse"])
    it.scoped(`is exact on ${protocol}, and goes back as a number, also to another provider`, () =>
      Effect.gen(function* () {
        const server = yield* serve((request, res) => {
          const input = { ids: [424242], text: ID }
          const streams = isStreamed(request) && protocol !== "converse"
          const spec = { calls: [{ id: "a", name: "t", arguments: input }], fragment: 1000 }
          const body = streams ? sse(replyEvents(protocol, spec)) : JSON.stringify(wholeReply(protocol, spec))
          res.end(body.replaceAll("424242", ID))
        })
        const engine = engineAt(server, protocol === "converse" ? "bedrock/amazon.nova-pro-v1:0" : protocol)
        const whole = yield* Effect.provide(Engine.chat("Hi"), engine)
        const streamed = yield* Effect.provide(collect(Engine.stream("Hi")), engine).pipe(
          Effect.when(() => protocol !== "converse")
        )
        for (const response of [whole, ...Option.toArray(streamed).map((events) => events.at(-1).response)]) {
          expect(response.toolCalls[0].arguments).toEqual({ ids: [ID], text: ID })
          expect(response.warnings.join()).toContain("/ids/0")
        }
        const saved = Conversation.toJson([
          Message.user("Hi"),
          whole.message,
          Message.toolResult(whole.toolCalls[0], "Ok")
        ])
        const history = yield* Conversation.fromJson(saved)
        yield* Effect.provide(Engine.chat(history), engine)
        const others = yield* Effect.forEach(PROTOCOLS, (other) => sent(other, history))
        for (const { text } of [server.requests.at(-1), ...others])
          expect(text.replaceAll("\\", "")).toContain(`{"ids":[${ID}],"text":"${ID}"}`)
      })
    )

  it.effect("reaches a string or a bigint, and never a number", () =>
    Effect.gen(function* () {
      const run = (id, text = ID) => received(Schema.Struct({ id }), `{"id":${text}}`)
      expect((yield* run(Schema.String)).inputs).toEqual([{ id: ID }])
      expect((yield* run(Schema.BigInt, `-${ID}.0`)).inputs).toEqual([{ id: -BigInt(ID) }])
      expect((yield* run(Schema.Number, "602200000000000000000000")).inputs).toEqual([{ id: 6.022e23 }])
      expect((yield* run(Schema.Number, "0.12345678901234567")).inputs).toHaveLength(1)
      for (const refused of [
        run(Schema.Number),
        run(Schema.NumberFromString),
        run(Schema.Number, "1.844674407370955123e18"),
        run(Schema.Array(Schema.Number), `"[${ID}]"`),
        received(z.object({ id: z.coerce.number() }), `{"id":${ID}}`),
        received({ properties: { id: { type: "integer" } } }, `{"id":${ID}}`)
      ])
        expect(yield* refused).toMatchObject({ inputs: [], told: expect.stringContaining("too large") })
    })
  )
})

describe("a call that the host rejects", () => {
  const error = {
    message: "Failed to call a function.",
    type: "invalid_request_error",
    code: "tool_use_failed",
    failed_generation: "<function=t{"
  }
  const tools = [Tool.make({ name: "t", handler: () => "Ok" })]

  it.scoped("is told to the model, from a status and from a stream, and keeps a forced tool forced", () =>
    Effect.gen(function* () {
      const server = yield* serve((request, res) => {
        if (request.text.includes("<function=t{")) answer(request, res, { text: '{"n":1}' })
        else if (isStreamed(request)) openStream(res).end(sse([{ error }]))
        else sendJson(res, { error }, 400)
      })
      const engine = Effect.provide(engineAt(server, "groq/llama-3.3-70b-versatile"))
      const options = { tools, toolChoice: "required" }
      const whole = yield* engine(ToolLoop.run("Go", options))
      const streamed = (yield* engine(collect(ToolLoop.stream("Go", options)))).at(-1)
      for (const result of [whole, streamed]) {
        expect(result).toMatchObject({ output: '{"n":1}', iterations: 2 })
        expect(result.warnings.join()).toContain("Failed to call a function")
      }
      expect(server.requests[1].body.tool_choice).toBe("required")
      expect((yield* engine(Engine.object(Schema.Struct({ n: Schema.Number }), "Go"))).value).toEqual({ n: 1 })
      expect(yield* engine(Effect.flip(Engine.chat("Go")))).toMatchObject({
        _tag: "RequestError",
        failedGeneration: "<function=t{"
      })
    })
  )

  it.effect("cannot go on for ever", () =>
    Effect.gen(function* () {
      const rejected = () => ({ error: new EngineError.RequestError({ message: "No", failedGeneration: "" }) })
      const result = yield* ToolLoop.run("Go", { tools, maxIterations: 3 }).pipe(scripted(rejected))
      expect(result).toMatchObject({ stopReason: "max_iterations", iterations: 3 })
    })
  )
})

it.effect("an empty reply after tools is asked again once, and then reported", () =>
  Effect.gen(function* () {
    const tools = [Tool.make({ name: "t", handler: () => "Ok" })]
    const run = (...replies) => ToolLoop.run("Go", { tools }).pipe(scripted([calls(use("t")), ...replies]))
    expect(yield* run({ reasoning: "Hm" }, "Done")).toMatchObject({ output: "Done", stopReason: "end_turn" })
    const silent = yield* run(" \n", "", "Never")
    expect(silent).toMatchObject({ stopReason: "empty", iterations: 3 })
    expect(silent.response.warnings.join()).toContain("no answer")
    expect(yield* run({ stopReason: "max_tokens" })).toMatchObject({ stopReason: "max_tokens", iterations: 2 })
    const team = yield* Team.run({ starting: [actor("a", [calls(use("t")), ""])], tools, message: "Go" })
    expect(team.modelCalls).toBe(3)
    expect(team.warnings.join()).toContain("a: The model gave no answer")
  })
)

it.effect("a summary that is cut off never replaces the history", () =>
  Effect.gen(function* () {
    const history = Array.from({ length: 12 }, (_, n) => [
      Message.user(`${n} ${"sea ".repeat(200)}`),
      Message.assistant("Noted.")
    ]).flat()
    const cut = { content: "The user", stopReason: "max_tokens" }
    const run = (script) =>
      ToolLoop.run([...history, Message.user("Well?")], { tools: [], compaction: { contextWindow: 3000 } }).pipe(
        scripted(script)
      )
    expect((yield* run([cut, "Whole.", "Done"])).messages[0].content).toContain("Whole.")
    const kept = yield* run([cut, cut, "Done"])
    expect(kept.messages.slice(0, history.length)).toEqual(history)
    expect(kept.warnings.join()).toContain("cut off")
  })
)

it.effect("any result reaches the model in a form that it can read", () =>
  Effect.gen(function* () {
    const shared = { n: 1 }
    const ship = { crew: [shared, shared] }
    ship.self = ship
    const rows = Array.from({ length: 14 }, () => ({}))
    for (const row of rows) row.others = rows.slice()
    const cases = [
      [ship, '{"crew":[{"n":1},{"n":1}],"self":"[Circular]"}'],
      [Option.none(), "null"],
      [Option.some("Bern"), "Bern"],
      [{ a: Option.some(2n), at: new Date(0) }, '{"a":"2","at":"1970-01-01T00:00:00.000Z"}'],
      [new Map([["a", new Set([1])]]), '{"a":[1]}'],
      [new Map([[{ x: 1 }, 2]]), '[[{"x":1},2]]'],
      [[HashMap.make(["a", Chunk.of(1)]), Duration.seconds(2), NaN], '[{"a":[1]},"2s","NaN"]'],
      [Promise.resolve({ error: new Error("No") }), '{"error":{"name":"Error","message":"No"}}'],
      [rows, expect.stringContaining("maxResultLength")],
      [
        {
          get closed() {
            throw new Error("Closed")
          }
        },
        expect.stringMatching(/The tool ran.*Closed/)
      ]
    ]
    const tools = cases.map(([value], n) => Tool.make({ name: `t${n}`, handler: () => value }))
    const result = yield* ToolLoop.run("Go", { tools }).pipe(
      scripted([calls(...tools.map(({ name }) => use(name))), "Done"])
    )
    expect(resultsIn(result).map(({ content }) => content)).toEqual(cases.map(([, text]) => text))
  })
)
