import { describe, expect, it } from "@effect/vitest"
import { Effect, FastCheck as fc, Stream } from "effect"
import { Engine } from "effect-switchyard"
import { collect, read, replying } from "../../support/engines.js"
import { PROTOCOLS, replyEvents, sse, wholeReply } from "../../support/replies.js"

const delta = (delta, finish_reason = null) => ({ choices: [{ index: 0, delta, finish_reason }] })
const STOP = delta({}, "stop")
const calls = (...fragments) => [
  ...fragments.map((fragment) => delta({ tool_calls: [fragment] })),
  delta({}, "tool_calls")
]
const fn = (name, text) => ({ function: { name, arguments: text } })
const argumentsOf = (response) => response.toolCalls.map((call) => call.arguments)
const timeless = ({ performance, ...response }) => (expect(performance.totalMs).toBeGreaterThanOrEqual(0), response)

describe("reading a reply", () => {
  it.effect("takes null for absent", () =>
    Effect.gen(function* () {
      const response = yield* read("completions", [delta({ role: null, content: "Hi", tool_calls: null }), STOP])
      expect(response.content).toBe("Hi")
    })
  )

  it.effect.each(PROTOCOLS)("%s: reads past a new model, service tier and event type", (protocol) =>
    Effect.gen(function* () {
      const [first, ...rest] = replyEvents(protocol, { text: "Hello", model: "claude-next-9" })
      const response = yield* read(protocol, [
        { ...first, service_tier: "turbo" },
        { type: "novelty", delta: 7 },
        ...rest
      ])
      expect(response).toMatchObject({ content: "Hello", model: "claude-next-9", stopReason: "end_turn" })
    })
  )

  it.effect.each(PROTOCOLS)("%s: counts a last event that no blank line follows", (protocol) =>
    Effect.gen(function* () {
      const events = replyEvents(protocol, { text: "Hello" }).filter((event) => event !== "[DONE]")
      expect((yield* read(protocol, sse(events).trimEnd())).usage.outputTokens).toBe(5)
    })
  )

  it.effect.each(PROTOCOLS)("%s: reads a server that ignores whether we asked to stream", (protocol) =>
    Effect.gen(function* () {
      expect((yield* read(protocol, wholeReply(protocol, { text: "Hello" }))).content).toBe("Hello")
      const response = yield* Effect.provide(
        Engine.chat("Hi"),
        replying(protocol, replyEvents(protocol, { text: "Hello" }))
      )
      expect(response.content).toBe("Hello")
    })
  )

  it.effect("frames events as the standard says: BOM, comments, CR, several data lines", () =>
    Effect.gen(function* () {
      const body = `\ufeff: ping\r\rdata:{"choices":[{"delta":\rdata: {"content":"Hi"}}]}\r\r${sse([STOP])}`
      expect((yield* read("completions", body)).content).toBe("Hi")
    })
  )

  it.effect("reads reasoning once when two fields repeat it", () =>
    Effect.gen(function* () {
      const details = [{ type: "reasoning.text", text: "Hm" }]
      const response = yield* read("completions", [
        delta({ reasoning: "Hm", reasoning_content: "Hm", reasoning_details: details }),
        STOP
      ])
      expect(response.reasoning).toBe("Hm")
    })
  )

  it.effect.prop("splits off leading think tags wherever they are cut", [fc.array(fc.nat(40))], ([cuts]) =>
    Effect.gen(function* () {
      const text = "\n<think>a < b </thin</think>\n\nUse <think>."
      const ends = [0, ...cuts.sort((a, b) => a - b), text.length]
      const response = yield* read("completions", [
        ...ends.slice(1).map((end, i) => delta({ content: text.slice(ends[i], end) })),
        STOP
      ])
      expect(response).toMatchObject({ reasoning: "a < b </thin", content: "Use <think>." })
    })
  )

  it.effect("gives up text that only looked like the start of a tag", () =>
    Effect.gen(function* () {
      expect((yield* read("completions", [delta({ content: "<th" }), STOP])).content).toBe("<th")
    })
  )

  it.effect("takes a Responses item's text from its end where no delta came, whatever its ids do", () =>
    Effect.gen(function* () {
      const events = replyEvents("responses", {
        text: "Hello there",
        calls: [{ id: "a", name: "f", arguments: { n: 1 } }]
      })
      const rotated = JSON.parse(JSON.stringify(events).replace(/msg_1/g, (id, at) => id + at))
      for (const stream of [events.filter((event) => !event.type.endsWith(".delta")), events.slice(-1), rotated]) {
        expect(yield* read("responses", stream)).toMatchObject({
          content: "Hello there",
          toolCalls: [{ arguments: { n: 1 } }]
        })
      }
    })
  )
})

describe("stop reasons", () => {
  it.effect("a whole call is tool_use whatever the finish reason", () =>
    Effect.gen(function* () {
      const response = yield* read("completions", [delta({ tool_calls: [{ id: "a", ...fn("f", "{}") }] }), STOP])
      expect(response).toMatchObject({ stopReason: "tool_use", rawStopReason: "stop" })
    })
  )

  it.effect.each([
    ["max_output_tokens", "max_tokens", "Half"],
    ["content_filter", "refusal", ""]
  ])("Responses incomplete for %s is %s", ([reason, stopReason, text]) =>
    Effect.gen(function* () {
      const events = replyEvents("responses", { text })
      const response = { ...events.pop().response, status: "incomplete", incomplete_details: { reason } }
      const result = yield* read("responses", [...events, { type: "response.incomplete", response }])
      expect(result).toMatchObject({ stopReason, content: text, usage: { outputTokens: 5 } })
    })
  )

  it.effect("a blocked prompt and a refusal part are refusals", () =>
    Effect.gen(function* () {
      expect((yield* read("gemini", [{ promptFeedback: { blockReason: "OTHER" } }])).stopReason).toBe("refusal")
      expect(yield* read("completions", [delta({ refusal: "No." }), STOP])).toMatchObject({
        stopReason: "refusal",
        content: "No."
      })
    })
  )

  it.effect("a call that Gemini itself rejects is no reason to run tools", () =>
    Effect.gen(function* () {
      const candidate = { content: { parts: [{ functionCall: { name: "f" } }] }, finishReason: "UNEXPECTED_TOOL_CALL" }
      expect((yield* read("gemini", { candidates: [candidate] })).stopReason).toBe("other")
    })
  )
})

describe("assembling tool calls", () => {
  it.effect.each([
    [
      "the same index",
      [
        { index: 0, id: "a", ...fn("f", '{"n":1}') },
        { index: 0, id: "b", ...fn("f", '{"n":2}') }
      ]
    ],
    [
      "indexes from 3",
      [
        { index: 3, id: "a", ...fn("f", '{"n":') },
        { index: 4, id: "b", ...fn("f", '{"n":2}') },
        { index: 3, ...fn(null, "1}") }
      ]
    ],
    [
      "no ids",
      [
        { index: 0, ...fn("f", '{"n":1}') },
        { index: 1, ...fn("f", '{"n":2}') }
      ]
    ],
    [
      "no ids and one index",
      [
        { index: 0, ...fn("f", '{"n":') },
        { index: 0, ...fn(null, "1}") },
        { index: 0, ...fn("f", '{"n":2}') }
      ]
    ],
    [
      "no indexes",
      [
        { id: "a", ...fn("f", '{"n":') },
        { id: "b", ...fn("f", '{"n":2}') },
        { id: "a", ...fn("", "1}") }
      ]
    ],
    [
      "one id twice",
      [
        { index: 0, id: "a", ...fn("f", '{"n":1}') },
        { index: 1, id: "a", ...fn("f", '{"n":2}') }
      ]
    ],
    [
      "the name repeated",
      [
        { index: 0, id: "a", ...fn("f", '{"n":') },
        { index: 0, ...fn("f", "1}") },
        { index: 1, id: "b", ...fn("f", { n: 2 }) }
      ]
    ],
    [
      "the name late",
      [
        { index: 0, id: "a" },
        { index: 0, ...fn("f", '{"n":1}') },
        { index: 1, id: "b", ...fn("f", '{"n":2}') }
      ]
    ]
  ])("two calls with %s", ([, fragments]) =>
    Effect.gen(function* () {
      const response = yield* read("completions", calls(...fragments))
      expect(argumentsOf(response)).toEqual([{ n: 1 }, { n: 2 }])
      expect(response.toolCalls.map((call) => call.name)).toEqual(["f", "f"])
      expect(new Set(response.toolCalls.map((call) => call.id)).size).toBe(2)
    })
  )

  it.effect("makes up ids that differ from turn to turn", () =>
    Effect.gen(function* () {
      const history = [{ role: "user", content: "Go" }]
      for (let turn = 0; turn < 3; turn++) history.push((yield* Engine.chat(history)).message)
      expect(new Set(history.slice(1).map((message) => message.parts[0].id)).size).toBe(3)
    }).pipe(Effect.provide(replying("gemini", wholeReply("gemini", { calls: [{ name: "f" }] }))))
  )

  it.effect.each(["anthropic", "completions", "responses"])(
    "%s: cut arguments are reported, never repaired",
    (protocol) =>
      Effect.gen(function* () {
        const reply = replyEvents(protocol, { calls: [{ id: "a", name: "rm", arguments: '{"path":"/tmp/re' }] })
        const events = yield* Effect.provide(collect(Engine.stream("Hi")), replying(protocol, reply))
        expect(events.map((event) => event._tag)).not.toContain("ToolCall")
        expect(events.at(-1).response).toMatchObject({
          toolCalls: [],
          invalidToolCalls: [{ id: "a", raw: '{"path":"/tmp/re' }]
        })
      })
  )

  it.effect("an empty fragment is {}, unless the reply was cut off there", () =>
    Effect.gen(function* () {
      const events = replyEvents("anthropic", { calls: [{ id: "a", name: "clock", arguments: "" }] })
      events.splice(2, 0, {
        type: "content_block_delta",
        index: 0,
        delta: { type: "input_json_delta", partial_json: "" }
      })
      expect(argumentsOf(yield* read("anthropic", events))).toEqual([{}])
      events.at(-2).delta.stop_reason = "max_tokens"
      expect(yield* read("anthropic", events)).toMatchObject({
        toolCalls: [],
        invalidToolCalls: [{ name: "clock" }],
        stopReason: "max_tokens"
      })
    })
  )

  it.effect("assembles Vertex's partial arguments", () =>
    Effect.gen(function* () {
      const part = (functionCall) => ({ candidates: [{ content: { parts: [{ functionCall }] } }] })
      const piece = (...partialArgs) => part({ partialArgs, willContinue: true })
      const response = yield* read("gemini", [
        part({ name: "f", willContinue: true }),
        piece({ jsonPath: "$.a[0].b", stringValue: "Ba" }),
        piece({ jsonPath: "$.a[0].b", stringValue: "sel" }, { jsonPath: "$.n", numberValue: 0 }),
        part({}),
        { candidates: [{ finishReason: "STOP" }] }
      ])
      expect(argumentsOf(response)).toEqual([{ a: [{ b: "Basel" }], n: 0 }])
    })
  )
})

const words = fc.fullUnicodeString({ maxLength: 30 })
const specs = fc.record({
  text: words,
  reasoning: words,
  calls: fc
    .array(fc.dictionary(fc.constantFrom("a", "b"), words), { maxLength: 3 })
    .map((all) => all.map((input, index) => ({ id: `call_${index}`, name: "find", arguments: input })))
})

describe.each(PROTOCOLS)("laws of %s", (protocol) => {
  const eventsOf = (chunks) =>
    collect(
      Stream.map(Engine.stream("Hi"), (event) => (event._tag === "Done" ? timeless(event.response) : event))
    ).pipe(Effect.provide(replying(protocol, { chunks })))

  it.effect.prop(
    "any split of the bytes gives the same events",
    [specs, fc.array(fc.nat()), fc.boolean()],
    ([spec, cuts, crlf]) =>
      Effect.gen(function* () {
        const bytes = Buffer.from(sse(replyEvents(protocol, spec)).replaceAll("\n", crlf ? "\r\n" : "\n"))
        const ends = [0, ...cuts.map((cut) => cut % bytes.length).sort((a, b) => a - b), bytes.length]
        expect(yield* eventsOf(ends.slice(1).map((end, i) => bytes.subarray(ends[i], end)))).toEqual(
          yield* eventsOf([bytes])
        )
      })
  )

  it.effect("one byte at a time gives the same events", () =>
    Effect.gen(function* () {
      const bytes = Buffer.from(sse(replyEvents(protocol, { text: "Zürich 🚂 東京" })))
      expect(yield* eventsOf([...bytes].map((byte) => [byte]))).toEqual(yield* eventsOf([bytes]))
    })
  )

  it.effect.prop("chat equals the folded stream", [specs], ([spec]) =>
    Effect.gen(function* () {
      const events = yield* eventsOf([sse(replyEvents(protocol, spec))])
      const whole = timeless(yield* Effect.provide(Engine.chat("Hi"), replying(protocol, wholeReply(protocol, spec))))
      const joined = (tag) => events.flatMap((event) => (event._tag === tag ? event.text : [])).join("")
      expect(events.at(-1)).toEqual(whole)
      expect(whole).toMatchObject({ content: spec.text, reasoning: spec.reasoning, toolCalls: spec.calls })
      expect([joined("Text"), joined("Reasoning")]).toEqual([spec.text, spec.reasoning])
      expect(events.flatMap((event) => event.call ?? [])).toEqual(spec.calls)
    })
  )
})
