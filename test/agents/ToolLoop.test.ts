import { readFileSync } from "node:fs"
import { describe, expect, it } from "@effect/vitest"
import { Cause, Context, Data, Effect, Fiber, Layer, Schema, Stream, TestClock } from "effect"
import { EngineError, Message, TestEngine, Tool, ToolLoop } from "effect-switchyard"
import { collect, engineAt } from "../support/engines.js"
import { answer, PROTOCOLS, replyEvents, sse } from "../support/replies.js"
import { openStream, serve } from "../support/server.js"

const add = Tool.make({
  name: "add",
  parameters: Schema.Struct({ a: Schema.Number, b: Schema.optionalWith(Schema.Number, { default: () => 1 }) }),
  handler: ({ a, b }) => Effect.succeed({ sum: a + b })
})
const tool = (name, handler, more) => Tool.make({ name, handler, ...more })
const calling = (...calls) => ({
  toolCalls: calls.map((call) => (Array.isArray(call) ? { name: call[0], arguments: call[1] } : { name: call }))
})
const scripted = (script, options) => Effect.provide(TestEngine.layer(script, options))
const resultsIn = ({ newMessages }) => newMessages.filter(({ role }) => role === "tool")
const textsIn = (result) => resultsIn(result).map(({ content, isError }) => (isError ? `! ${content}` : content))

describe("a run", () => {
  it.effect("runs calls at once, appends their results in call order, and sums what it spent", () =>
    Effect.gen(function* () {
      const slow = tool("wait", ({ s }) => Effect.as(Effect.sleep(s * 1000), `${s} s`), { parameters: {} })
      const running = yield* Effect.fork(collect(ToolLoop.stream("Go", { tools: [slow], concurrency: 2 })))
      yield* TestClock.adjust("3 seconds")
      const events = yield* running
      expect(events.flatMap((event) => event.durationMs ?? [])).toEqual([1000, 1500, 3000])
      expect(events.filter(({ _tag }) => _tag === "ToolStart")).toHaveLength(3)
      expect(events.at(-1)).toMatchObject({
        _tag: "Done",
        stopReason: "end_turn",
        output: "Done",
        iterations: 2,
        usage: { outputTokens: 5 },
        cost: { total: 5 }
      })
      expect(textsIn(events.at(-1))).toEqual(["3 s", "1 s", "1.5 s"])
    }).pipe(
      scripted(
        ({ messages }) =>
          messages.length === 1
            ? { ...calling(["wait", { s: 3 }], ["wait", { s: 1 }], ["wait", { s: 1.5 }]), usage: { outputTokens: 2 } }
            : { content: "Done", usage: { outputTokens: 3 } },
        { pricing: { input: 0, output: 1e6 } }
      )
    )
  )

  it.effect("gives handlers their services, and takes promises and attachments", () => {
    const Station = Context.GenericTag("Station")
    const file = { kind: "text", filename: "a.txt", mediaType: "text/plain", text: "A" }
    const tools = [
      tool("where", () => Station),
      tool(
        "file",
        Tool.fromPromise(async () => Tool.result("Here", { attachments: [file] }))
      )
    ]
    return Effect.map(ToolLoop.run("Go", { tools }), (result) =>
      expect(resultsIn(result)).toMatchObject([{ content: "Basel" }, { content: "Here", attachments: [file] }])
    ).pipe(Effect.provide(Layer.succeed(Station, "Basel")), scripted([calling("where", "file"), "Done"]))
  })

  it.effect("stops at ten iterations with a history that can be continued, and forces a tool only once", () =>
    Effect.gen(function* () {
      const result = yield* ToolLoop.run("Go", { tools: [add], toolChoice: "required" })
      expect([result.stopReason, result.iterations, result.messages.length, result.messages.at(-1).role]).toEqual([
        "max_iterations",
        10,
        21,
        "tool"
      ])
      expect((yield* TestEngine.requests).slice(0, 2).map(({ options }) => options.toolChoice)).toEqual([
        "required",
        undefined
      ])
      expect((yield* ToolLoop.run(result.messages, { tools: [add] })).output).toBe("Done")
    }).pipe(scripted((_, index) => (index < 10 ? calling(["add", { a: 1 }]) : "Done")))
  )

  it.effect("hands over the messages and the spending when the engine fails", () =>
    Effect.gen(function* () {
      const failure = yield* Effect.flip(ToolLoop.run("Go", { tools: [add] }))
      expect(failure).toMatchObject({ _tag: "ToolLoopError", error: { _tag: "QuotaError" }, usage: { inputTokens: 7 } })
      expect(textsIn(failure)).toEqual(['{"sum":2}'])
    }).pipe(
      scripted([
        { ...calling(["add", { a: 1 }]), usage: { inputTokens: 7 } },
        new EngineError.QuotaError({ message: "No" })
      ])
    )
  )

  it.effect("continues a paused turn, and runs nothing from a refusal", () =>
    Effect.gen(function* () {
      expect((yield* ToolLoop.run("Go", { tools: [add] })).output).toBe("Half and half")
      const refused = yield* ToolLoop.run("Go", { tools: [add] })
      expect([refused.stopReason, textsIn(refused)]).toEqual(["refusal", []])
    }).pipe(scripted([{ content: "Half ", paused: true }, "and half", { ...calling("add"), stopReason: "refusal" }]))
  )

  it.effect("ends in a value of a Schema, with one correction", () =>
    Effect.gen(function* () {
      const options = { tools: [add], schema: Schema.Struct({ total: Schema.NumberFromString }) }
      expect((yield* ToolLoop.run("Go", options)).value).toEqual({ total: 2 })
      expect((yield* TestEngine.requests)[0].options.output.schema.required).toEqual(["total"])
      expect((yield* Effect.flip(ToolLoop.run("Go", options))).error).toMatchObject({
        _tag: "OutputError",
        text: "Still no"
      })
    }).pipe(scripted([calling(["add", { a: 1 }]), "Two", '{"total":"2"}', "No", "Still no"]))
  )

  it.effect("interrupting it stops its tools, and leaves no fiber", () =>
    Effect.gen(function* () {
      const stopped = []
      const tools = [
        tool("effect", () => Effect.onInterrupt(Effect.never, () => Effect.sync(() => stopped.push("effect")))),
        tool(
          "promise",
          Tool.fromPromise(
            (_, { signal }) => new Promise(() => signal.addEventListener("abort", () => stopped.push("promise")))
          )
        )
      ]
      const before = (yield* Fiber.roots).length
      const fiber = yield* Effect.fork(collect(ToolLoop.stream("Go", { tools })))
      yield* TestClock.adjust("1 second")
      yield* Fiber.interrupt(fiber)
      expect(stopped.sort()).toEqual(["effect", "promise"])
      expect((yield* Fiber.roots).length).toBeLessThanOrEqual(before)
    }).pipe(scripted([calling("effect", "promise")]))
  )

  it.effect.each([
    { tools: [Tool.make({ name: "bare" })] },
    { tools: [add, add] },
    { tools: [], maxIterations: 0 },
    { tools: [], concurrency: 0 }
  ])("refuses settings that cannot work (%#)", (options) =>
    Effect.map(Effect.flip(ToolLoop.run("Go", options)), ({ _tag }) => expect(_tag).toBe("ConfigurationError")).pipe(
      scripted([])
    )
  )
})

describe("a model's mistakes", () => {
  class NoTrain extends Data.TaggedError("NoTrain") {}
  const raw = tool("raw", (input) => Effect.succeed(input), {
    parameters: { type: "object", properties: { n: { type: "number" } }, required: ["n"] }
  })
  const tools = [
    add,
    raw,
    tool("fail", () => Effect.fail(new NoTrain({ station: "Basel" }))),
    tool(
      "reject",
      Tool.fromPromise(() => Promise.reject(new Error("Closed")))
    ),
    tool("slow", () => Effect.never),
    tool("long", () => Effect.succeed("x".repeat(100_001)))
  ]

  it.effect.each([
    [["add", { a: "two" }], /^! Invalid arguments. a: Expected number/],
    [["add", { a: 1, b: null, c: 3 }], /^{"sum":2}$/],
    [["add", '{"a":'], /^! The arguments are cut off/],
    [["raw", { n: "two" }], /^! Invalid arguments. n: .*number/],
    [["raw", {}], /^! Invalid arguments.*"n"/],
    [["raw", { n: 2, c: 3 }], /^{"n":2}$/],
    ["subtract", /^! There is no tool "subtract". The tools are: add, fail/],
    ["fail", /^! .*Basel.*NoTrain/],
    ["reject", /^! Closed$/],
    ["slow", /^! .*1m \(toolTimeout\)/],
    ["long", /x…\n\[Cut at 100000 of 100001 characters/]
  ])("%j goes back to it, and the other call goes on", ([call, text]) =>
    Effect.gen(function* () {
      const fiber = yield* Effect.fork(collect(ToolLoop.stream("Go", { tools })))
      yield* TestClock.adjust("60 seconds")
      const result = (yield* fiber).at(-1)
      expect([...textsIn(result), result.output]).toEqual([expect.stringMatching(text), '{"sum":6}', "Done"])
    }).pipe(scripted([calling(call, ["add", { a: 5 }]), "Done"]))
  )

  it.effect("a defect in a handler stays a defect", () =>
    Effect.gen(function* () {
      const cause = yield* Effect.cause(ToolLoop.run("Go", { tools: [tool("bug", () => JSON.parse("{"))] }))
      expect([Cause.isDie(cause), Cause.isFailure(cause)]).toEqual([true, false])
    }).pipe(scripted([calling("bug")]))
  )
})

describe("approval", () => {
  const setup = () => {
    const paid = []
    const pay = tool("pay", ({ francs }) => Effect.sync(() => (paid.push(francs), "Paid")), {
      parameters: Schema.Struct({ francs: Schema.Number }),
      needsApproval: ({ francs }) => francs > 10
    })
    return { paid, tools: [pay] }
  }
  const paying = {
    toolCalls: [5, 50, 500].map((francs) => ({ id: `pay_${francs}`, name: "pay", arguments: { francs } })),
    usage: { inputTokens: 3 }
  }

  it.effect("can be answered in place", () =>
    Effect.gen(function* () {
      const { paid, tools } = setup()
      const approve = ({ arguments: { francs } }) =>
        Effect.succeed(francs < 100 || { approved: false, reason: "Too much" })
      expect(textsIn(yield* ToolLoop.run("Pay", { tools, approve }))).toEqual([
        "Paid",
        "Paid",
        "! The call was denied: Too much"
      ])
      expect(paid).toEqual([5, 50])
    }).pipe(scripted([paying, "Done"]))
  )

  it.effect("or later, from JSON, in parts, and for that turn alone", () =>
    Effect.gen(function* () {
      const { paid, tools } = setup()
      const first = yield* ToolLoop.run("Pay", { tools })
      expect([first.stopReason, first.paused.pending.map(({ id }) => id), paid]).toEqual([
        "approval",
        ["pay_50", "pay_500"],
        [5]
      ])
      const second = yield* ToolLoop.run(
        { paused: JSON.stringify(first.paused), decisions: { pay_500: "false" } },
        { tools }
      )
      expect([second.paused.pending.length, paid]).toEqual([1, [5]])
      const third = yield* ToolLoop.run(
        { paused: JSON.parse(JSON.stringify(second.paused)), decisions: { pay_50: true } },
        { tools }
      )
      expect([third.stopReason, third.usage.inputTokens, paid]).toEqual(["approval", 6, [5, 50, 5]])
      expect(textsIn(third)).toEqual(["Paid", "Paid", "! The call was denied.", "Paid"])
    }).pipe(scripted([paying, paying]))
  )

  // Never edit this file: it stands for what users have stored.
  const VERSION_1 = readFileSync(new URL("fixtures/paused-v1.json", import.meta.url), "utf8")

  it.effect("version 2 resumes with its files and sources", () =>
    Effect.gen(function* () {
      const paused = readFileSync("test/agents/fixtures/paused-v2.json", "utf8")
      const { paid, tools } = setup()
      const { messages } = yield* ToolLoop.run({ paused, decisions: { pay_50: true } }, { tools })
      expect([paid, messages.slice(0, 2)]).toEqual([[50], JSON.parse(paused).state.messages])
    }).pipe(scripted(["Done"]))
  )

  it.effect("version 1 resumes", () =>
    Effect.gen(function* () {
      const { paid, tools } = setup()
      const result = yield* ToolLoop.run({ paused: VERSION_1, decisions: { pay_50: true, pay_500: false } }, { tools })
      expect([paid, result.messages.length, result.usage.inputTokens, result.output]).toEqual([[50], 6, 3, "Done"])
    }).pipe(scripted(["Done"]))
  )

  it.effect.each([
    [VERSION_1, { nobody: true }, /No call "nobody"/],
    [VERSION_1.replaceAll('"pay"', '"gone"'), {}, /the tool "gone"/],
    ['{"version":3}', {}, /version 3/],
    ['{"version":1,"state":{}}', {}, /damaged at state/]
  ])("a resumption that cannot work says why (%#)", ([paused, decisions, message]) =>
    Effect.map(Effect.flip(ToolLoop.run({ paused, decisions }, setup())), (error) =>
      expect(error.message).toMatch(message)
    ).pipe(scripted([]))
  )
})

describe("over HTTP", () => {
  it.scopedLive.each(
    PROTOCOLS.flatMap((protocol) => [
      [protocol, "run"],
      [protocol, "stream"]
    ])
  )("%s %s", ([protocol, how]) =>
    Effect.gen(function* () {
      const first = {
        reasoning: "Adding",
        calls: [
          { id: "a", name: "add", arguments: { a: 1 } },
          { id: "b", name: "add", arguments: { a: 2 } }
        ]
      }
      const server = yield* serve((request, res, index) => answer(request, res, index === 0 ? first : { text: "Five" }))
      const running =
        how === "run"
          ? ToolLoop.run("Go", { tools: [add] })
          : Effect.map(collect(ToolLoop.stream("Go", { tools: [add] })), (events) => events.at(-1))
      expect(yield* Effect.provide(running, engineAt(server, protocol))).toMatchObject({
        output: "Five",
        usage: { totalTokens: 30 }
      })
      expect(server.requests[1].text).toMatch(/Adding.*sum\\":2.*sum\\":3/)
    })
  )

  const afterStream = (events, history = "Go") =>
    Effect.gen(function* () {
      const server = yield* serve((request, res, index) =>
        index === 0 && events ? openStream(res).end(sse(events)) : answer(request, res, { text: "Done" })
      )
      const result = yield* Effect.provide(ToolLoop.run(history, { tools: [add] }), engineAt(server, "completions"))
      return { result, sent: server.requests.at(-1).body.messages }
    })

  it.scopedLive("a whole call runs although the finish reason is stop", () =>
    Effect.gen(function* () {
      const events = replyEvents("completions", { calls: [{ id: "a", name: "add", arguments: { a: 1 } }] })
      events.at(-3).choices[0].finish_reason = "stop"
      expect(textsIn((yield* afterStream(events)).result)).toEqual(['{"sum":2}'])
    })
  )

  it.scopedLive("a call with cut arguments never runs, and the model is told", () =>
    Effect.gen(function* () {
      const { sent } = yield* afterStream(
        replyEvents("completions", { calls: [{ id: "a", name: "add", arguments: '{"a":1' }] })
      )
      expect(sent.slice(1)).toMatchObject([
        { tool_calls: [{ function: { arguments: "{}" } }] },
        { content: expect.stringContaining("did not run") }
      ])
    })
  )

  it.scoped("after an interruption between two results, the user can write again", () =>
    Effect.gen(function* () {
      const history = [Message.user("Go")]
      const tools = [add, tool("slow", () => Effect.never)]
      const seen = yield* collect(
        Stream.takeUntil(ToolLoop.stream(history, { tools }), ({ _tag }) => _tag === "ToolResult")
      ).pipe(scripted([calling(["add", { a: 1 }], "slow")]))
      history.push(...seen.flatMap((event) => event.response?.message ?? event.result ?? []), Message.user("Well?"))
      const { sent } = yield* afterStream(undefined, history)
      expect(sent.slice(2).map(({ content }) => content)).toEqual([
        '{"sum":2}',
        expect.stringContaining("interrupted"),
        "Well?"
      ])
    })
  )
})
