import { expect, it } from "@effect/vitest"
import { Context, Effect, Layer, Option } from "effect"
import { Engine, Message, Team, TestEngine, Tool, ToolLoop } from "effect-switchyard"
import * as Durable from "effect-switchyard/Durable"
import { statusWhen } from "../../durable/support.js"
import { collect } from "../../support/engines.js"
import { temporaryFolder } from "../../support/folder.js"
import { actor, ask, calls, use } from "../support.js"

const tool = (name, more) => Tool.make({ name, handler: () => name, ...more })
const scripted = (script) => Effect.provide(TestEngine.layer(script))
const textsIn = ({ newMessages }) => newMessages.flatMap(({ role, content }) => (role === "tool" ? content : []))
const namesIn = ({ options }) => options.tools.map(({ name }) => name)

it.scoped("prepareStep changes one call, and a tool that is not on offer does not run", () =>
  Effect.gen(function* () {
    const requests = []
    const answering = (reply) => (request) => (requests.push(request), reply)
    const engine = Context.get(
      yield* Layer.build(TestEngine.layer(answering(calls(use("a"), use("b"))))),
      Engine.Engine
    )
    const changes = { engine, tools: ["a"], options: { temperature: 0 }, messages: [Message.user("Other")] }
    const result = yield* ToolLoop.run("Go", {
      tools: [tool("a"), tool("b")],
      temperature: 1,
      prepareStep: ({ iterations }) => (iterations === 0 ? Effect.succeed(changes) : Effect.void)
    }).pipe(scripted(answering("Done")))
    expect(
      requests.map((request) => [namesIn(request), request.options.temperature, request.messages[0].content])
    ).toEqual([
      [["a"], 0, "Other"],
      [["a", "b"], 1, "Go"]
    ])
    expect(textsIn(result)).toEqual(["a", 'There is no tool "b". The tools are: a.'])
  })
)

it.effect("stopWhen ends a loop after a tool, and a whole team at a cost", () =>
  Effect.gen(function* () {
    const tools = [tool("a"), tool("b")]
    const result = yield* ToolLoop.run("Go", { tools, stopWhen: ({ results }) => results[0].name === "b" }).pipe(
      scripted([calls(use("a")), calls(use("b")), "Never"])
    )
    expect([result.stopReason, textsIn(result)]).toEqual(["stop_when", ["a", "b"]])

    const usage = { outputTokens: 1000 }
    const [boss, clerk] = [
      actor("boss", [{ ...calls(ask("clerk")), usage }]),
      actor("clerk", [{ ...calls(use("a")), usage }])
    ]
    const stopWhen = ({ agent, cost }) => Effect.succeed(agent === "clerk" && cost.total >= 3)
    expect(yield* Team.run({ starting: [boss], agents: [boss, clerk], tools, message: "Go", stopWhen })).toMatchObject({
      stopReason: "stop_when",
      modelCalls: 3
    })
  })
)

it.effect("needsApproval may be an Effect, and one that fails lets nothing run", () =>
  Effect.gen(function* () {
    const tools = [
      tool("free", { needsApproval: () => Effect.succeed(false) }),
      tool("broken", { needsApproval: () => Effect.fail("No policy") }),
      tool("guarded", { needsApproval: Effect.succeed(true) })
    ]
    const result = yield* ToolLoop.run("Go", { tools }).pipe(scripted([calls(...tools.map(({ name }) => use(name)))]))
    expect(textsIn(result)).toEqual(["free", expect.stringMatching(/did not run.*No policy/)])
    expect(result.paused.pending).toMatchObject([{ name: "guarded" }])
  })
)

it.effect("progress is emitted between a tool's start and result, inside the run's span", () =>
  Effect.gen(function* () {
    const parent = Effect.map(Effect.currentSpan, (span) => Option.getOrThrow(span.parent).name)
    const tools = [
      tool("a", { handler: (_, { progress }) => Effect.flatMap(parent, progress) }),
      tool("b", { handler: Tool.fromPromise((_, { progress }) => progress(0.5)) })
    ]
    const events = yield* collect(ToolLoop.stream("Go", { tools })).pipe(
      scripted([calls(use("a")), calls(use("b")), "Done"])
    )
    expect(
      events.filter(({ _tag }) => /^Tool(Start|Progress|Result)/.test(_tag)).map(({ _tag, value }) => value ?? _tag)
    ).toEqual([...["ToolStart", "invoke_agent", "ToolResult"], ...["ToolStart", 0.5, "ToolResult"]])
  })
)

it.effect("tools follow their source between turns, and new ones come only to a caller who took all", () =>
  Effect.gen(function* () {
    const Internals = Symbol.for("effect-switchyard/Tool")
    const run = (pick) => {
      const warnings = []
      const source = { current: Effect.sync(() => listed), takeWarnings: Effect.sync(() => warnings.splice(0)) }
      const sourced = (made) => ({ ...made, [Internals]: { ...made[Internals], source } })
      const change = () => {
        listed = [tool("a", { handler: () => "new" }), tool("c")].map(sourced)
        warnings.push("Changed")
        return "old"
      }
      let listed = (source.initial = [tool("a", { handler: change }), tool("b")].map(sourced))
      const tools = pick(source.initial)
      const call = calls(use(tools[0].name))
      return ToolLoop.run("Go", { tools }).pipe(
        scripted((request) => (request.messages.length < 5 ? call : namesIn(request).join()))
      )
    }
    const all = yield* run((tools) => tools)
    expect([all.output, textsIn(all), all.warnings]).toEqual(["a,c", ["old", "new"], ["Changed"]])
    const renamed = yield* run(([a]) => [{ ...a, name: "mine" }])
    expect([renamed.output, textsIn(renamed)]).toEqual(["mine", ["old", "new"]])
  })
)

it.scopedLive("a durable run replays what its hooks decided, without asking them again", () =>
  Effect.gen(function* () {
    const path = `${yield* temporaryFolder}/runs.db`
    const asked = []
    const note = (what, value) => Effect.sync(() => (asked.push(what), value))
    const loop = Durable.loop("steered", {
      tools: [tool("a", { needsApproval: note("a", false) }), tool("pay", { needsApproval: true }), tool("hidden")],
      prepareStep: ({ iterations }) => note(`prepare ${iterations}`, { tools: ["a", "pay"] }),
      stopWhen: ({ iterations }) => note(`stop ${iterations}`, iterations === 3)
    })
    const running = (script) =>
      Effect.provide(Layer.provide(Durable.layerSqlite({ path, definitions: [loop] }), TestEngine.layer(script)))
    const { pending } = yield* Durable.start(loop, { id: "r", input: "Go" }).pipe(
      Effect.zipRight(statusWhen("r", ({ state }) => state === "waiting")),
      running([calls(use("a")), "", calls(use("pay"), use("hidden"))])
    )
    const result = yield* Effect.zipRight(Durable.approve("r", pending[0].id), Durable.await(loop, "r")).pipe(
      running([])
    )
    expect(result.stopReason).toBe("stop_when")
    expect(textsIn(result)).toEqual(["a", "pay", expect.stringContaining("no tool")])
    expect(asked).toEqual(["prepare 0", "a", "stop 1", "prepare 1", "stop 2", "prepare 2", "stop 3"])
  })
)
