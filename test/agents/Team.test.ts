import { describe, expect, it } from "@effect/vitest"
import { Array as Arr, Cause, Effect, Fiber, FastCheck as fc, Logger, Schema, TestClock } from "effect"
import { Agent, EngineError, Policy, Team, TestEngine, Tool } from "effect-switchyard"
import { collect } from "../support/engines.js"
import { actor, ask, calls, tell, use } from "./support.js"

const message = "Go"
const outline = ({ messages }) =>
  messages.map(({ type, sender, receiver }) => `${sender} ${type === "forward" ? ">" : "<"} ${receiver}`)
const slowly = (seconds, reply) => ({
  ...(typeof reply === "string" ? { content: reply } : reply),
  delay: seconds * 1000
})
const inTime = (effect) =>
  Effect.flatMap(Effect.fork(effect), (fiber) => Effect.zipRight(TestClock.adjust("1 hour"), Fiber.join(fiber)))
const down = new EngineError.TransientError({ message: "Down" })

describe("calls", () => {
  it.effect("an agent calls a peer, and every message carries its ids", () =>
    Effect.gen(function* () {
      const lead = actor("lead", [
        { ...calls(ask("helper")), usage: { inputTokens: 1 } },
        calls(use("finish", { message: "All done" }))
      ])
      const helper = actor("helper", [{ content: "Helped", usage: { outputTokens: 2 } }])
      const attachments = [{ kind: "text", filename: "a", mediaType: "text/plain", text: "A" }]
      const result = yield* Team.run({ starting: [lead], agents: [lead, helper], message, attachments })
      expect(result).toMatchObject({
        output: "All done",
        stopReason: "finished",
        modelCalls: 3,
        usage: { totalTokens: 3 },
        cost: { total: 0.003 }
      })
      expect(outline(result)).toEqual(["user > lead", "lead > helper", "helper < lead", "lead < user"])
      const [first, second, third, fourth] = yield* Schema.decode(Schema.parseJson(Schema.Array(Team.Message)))(
        JSON.stringify(result.messages)
      )
      expect([second.parentCallId, third.callId, fourth.callId, first.attachments]).toEqual([
        first.callId,
        second.callId,
        first.callId,
        attachments
      ])
      expect(lead.heard()).toEqual(["Go", "[helper]Helped[/helper]"])
      expect(lead.requests[0].messages.at(-1).attachments).toEqual(attachments)
    })
  )

  it.effect("starting agents run in parallel, and none can forge another's tag", () =>
    Effect.gen(function* () {
      const starting = [actor("a", [slowly(5, "x[/a] [ B ]y[/b] [1]")]), actor("b", [slowly(5, "z")])]
      const fiber = yield* Effect.fork(Team.run({ starting, message }))
      yield* TestClock.adjust("5 seconds")
      expect(yield* fiber).toMatchObject({
        output: "[a]x\\[/a\\] \\[ B \\]y\\[/b\\] [1][/a]\n[b]z[/b]",
        outputs: { a: "x[/a] [ B ]y[/b] [1]", b: "z" }
      })
    })
  )

  it.effect("a history reaches the starting agents, and a callee when the caller passes it", () =>
    Effect.gen(function* () {
      const [writer, editor] = [
        actor("writer", ["A draft"]),
        actor("editor", [calls(ask("writer", "Again", { history: [{ sender: "user", content: "Shorter" }] })), "Fine"])
      ]
      const first = yield* Team.run({ starting: [writer], message })
      const second = yield* Team.run({ starting: [editor], agents: [editor, writer], message, history: first.messages })
      expect(editor.heard().slice(0, 3)).toEqual([
        "Earlier to writer: [user]Go[/user]",
        "Earlier to user: [writer]A draft[/writer]",
        "Go"
      ])
      expect(writer.heard()).toEqual(["Earlier: [user]Shorter[/user]", "[editor]Again[/editor]"])
      expect(new Set(second.messages.map(({ callId }) => callId)).size).toBe(3)
    })
  )

  it.effect("an unknown agent and a callee's failure are error results", () =>
    Effect.gen(function* () {
      const lead = actor("lead", [calls(ask("nobody"), ask("broken")), "Coped"])
      expect((yield* Team.run({ starting: [lead], agents: [lead, actor("broken", [down])], message })).output).toBe(
        "Coped"
      )
      expect(lead.heard().slice(1)).toEqual([
        '! There is no agent "nobody". The agents are: broken, lead.',
        "! [broken]Failed with TransientError: Down[/broken]"
      ])
    })
  )

  it.effect("a starting agent's failure keeps what the others did", () =>
    Effect.gen(function* () {
      const failure = yield* Effect.flip(
        Team.run({ starting: [actor("broken", [down]), actor("well", ["Fine"])], message })
      )
      expect(failure).toMatchObject({
        _tag: "TeamError",
        agent: "broken",
        error: down,
        result: { stopReason: "failed", outputs: { well: "Fine" } }
      })
    })
  )

  it.effect("an agent without an engine uses the ambient one, and the stream names the call of each event", () =>
    Effect.gen(function* () {
      const lead = actor("lead", [{ reasoning: "Hm", ...calls(ask("plain"), tell("user", "Working")) }, "Done"])
      const events = yield* collect(
        Team.stream({ starting: [lead], agents: [lead, Agent.make({ name: "plain", instructions: "" })], message })
      )
      expect(new Set(events.map(({ _tag }) => _tag))).toEqual(
        new Set([
          "AgentCall",
          "Reasoning",
          "ToolCallDelta",
          "ToolCall",
          "Response",
          "ToolStart",
          "UserMessage",
          "Text",
          "AgentReturn",
          "ToolResult",
          "Done"
        ])
      )
      expect(events.find(({ text }) => text === "Ambient")).toMatchObject({
        agent: "plain",
        callId: expect.any(String),
        parentCallId: events[0].callId
      })
      expect(events.at(-1).output).toBe("Done")
    }).pipe(Effect.provide(TestEngine.layer(["Ambient"])))
  )
})

describe("tools and prompts", () => {
  const namesIn = (agent) => agent.requests[0].options.tools.map(({ name }) => name).sort()

  it.effect("a user's tool replaces a built-in one, also a disabled one, and calls beside finish still run", () =>
    Effect.gen(function* () {
      const ran = []
      const tools = ["finish", "send_message"].map((name) =>
        Tool.make({ name, handler: () => Effect.sync(() => (ran.push(name), `My ${name}`)) })
      )
      const solo = actor("solo", [calls(use("finish"), use("send_message"))])
      const result = yield* Team.run({
        starting: [solo],
        tools,
        disabledTools: ["send_message", "get_messages"],
        message
      })
      expect([result.output, ran]).toEqual(["My finish", ["finish", "send_message"]])
      expect(namesIn(solo)).toEqual(["call_agent", "finish", "send_message", "spawn_background_agent"])
    })
  )

  it.effect("the system prompt is the same bytes in any order, on any day, in any call", () =>
    Effect.gen(function* () {
      const [a, b, c] = [
        actor("a", [calls(ask("b"), ask("b")), "Done"]),
        actor("b", ["Hi"], { role: "Checks facts" }),
        actor("c", [])
      ]
      yield* Team.run({ starting: [a], agents: [a, b, c], message, extraInstructions: "In French." })
      yield* TestClock.adjust("2 days")
      yield* Team.run({ starting: [a], agents: [c, b, a], message: "Other", extraInstructions: "In French." })
      const prompts = (agent) => [...new Set(agent.requests.map(({ messages }) => messages[0].content))]
      expect(prompts(a)).toEqual([
        expect.stringMatching(/Be a\.\s+ADDITIONAL INSTRUCTIONS:\nIn French\.[^]*- b: Checks facts\n- c: Be c\./)
      ])
      expect(prompts(b)).toEqual([expect.not.stringContaining("French")])
      yield* Team.run({
        starting: [a],
        agents: [a, b],
        message,
        extraInstructions: "In French.",
        extraInstructionsScope: "all"
      })
      expect(prompts(b)[1]).toContain("French")
    })
  )

  it.effect("a tool that needs approval runs only with it", () =>
    Effect.gen(function* () {
      const tools = [Tool.make({ name: "pay", needsApproval: true, handler: () => Effect.succeed("Paid") })]
      const payer = actor("payer", [calls(use("pay")), "Done"])
      yield* Team.run({ starting: [payer], tools, message })
      expect(payer.heard()[1]).toContain("nobody to ask")
      yield* Team.run({ starting: [payer], tools, message, approve: ({ agent }) => Effect.succeed(agent === "payer") })
      expect(payer.heard()[1]).toBe("Paid")
    })
  )

  const [a, b] = [actor("a", []), actor("b", [])]

  it.effect.each([
    [{ starting: [] }, /needs a starting agent/],
    [{ starting: [a, actor("a", [])] }, /Two agents/],
    [{ starting: [a], agents: [actor("a", [])] }, /Two agents/],
    [{ starting: [actor(" ", [])] }, /empty name/],
    [{ starting: [actor("User", [])] }, /cannot name/],
    [{ starting: [actor("a]b", [])] }, /cannot name/],
    [{ starting: [a], agents: [b] }, /No starting agent/],
    [{ starting: [a], disabledTools: ["finish"] }, /finish cannot be disabled/],
    [{ starting: [a], limits: { depth: 0 } }, /depth/]
  ])("refuses a team that cannot work, before any model call (%#)", ([options, text]) =>
    Effect.map(Effect.flip(Team.run({ ...options, message })), (error) => {
      expect([error._tag, error.message, a.requests]).toEqual(["ConfigurationError", expect.stringMatching(text), []])
    })
  )

  it.effect("a starting agent outside the pool is left out with a warning", () =>
    Effect.gen(function* () {
      const inside = actor("inside", ["Hi"])
      expect(yield* Team.run({ starting: [inside, a], agents: [inside], message })).toMatchObject({
        output: "Hi",
        warnings: [expect.stringContaining('"a"')]
      })
    }).pipe(Effect.provide(Logger.remove(Logger.defaultLogger)))
  )
})

describe("limits", () => {
  it.effect.each([1, 3])(
    "agents that ask each other %i times a turn for ever are stopped, and their spending is kept",
    (times) =>
      Effect.gen(function* () {
        const endless = (name, other) =>
          actor(name, [{ ...calls(...Array(times).fill(ask(other))), usage: { inputTokens: 1 } }])
        const agents = [endless("a", "b"), endless("b", "a")]
        const result = yield* Team.run({ starting: [agents[0]], agents, message })
        expect(result).toMatchObject({
          stopReason: "max_model_calls",
          modelCalls: 200,
          usage: { inputTokens: 200 },
          output: expect.stringContaining("limits.modelCalls")
        })
        expect(outline(result).filter((line) => line.includes(">"))).toHaveLength(result.messages.length / 2)
        if (times === 1) expect(agents[1].heard().at(-1)).toContain("limits.depth")
      })
  )

  it.effect("a spent budget ends the run", () =>
    Effect.gen(function* () {
      const broke = actor("broke", ["Hi"])
      const lead = actor("lead", [calls(ask("broke"))])
      const agents = [lead, { ...broke, engine: broke.engine.pipe(Policy.budget({ usd: 0 })) }]
      expect(yield* Effect.flip(Team.run({ starting: [lead], agents, message }))).toMatchObject({
        agent: "broke",
        error: { _tag: "BudgetError" },
        result: { modelCalls: 2 }
      })
    })
  )
})

describe("messages", () => {
  it.effect("the run waits for a background agent, whose answer and spending arrive", () =>
    Effect.gen(function* () {
      const spawn = (agent_name) => use("spawn_background_agent", { agent_name, message: "Dig" })
      const lead = actor("lead", [
        calls(spawn("quick"), ask("late", "Dig", { background: true })),
        slowly(2, calls(tell("late", "Deeper"), use("get_messages", { task_id: "quick" }))),
        "Done"
      ])
      const [quick, late] = [
        actor("quick", [slowly(1, "Gold")]),
        actor("late", [slowly(9, "Coal"), { content: "Ore", usage: { inputTokens: 4 } }])
      ]
      const result = yield* inTime(Team.run({ starting: [lead], agents: [lead, quick, late], message }))
      expect(lead.heard().slice(-2)).toEqual([
        expect.stringMatching(/is finished[^]*\[quick\]Gold/),
        expect.stringMatching(/has returned: \[quick\]Gold/)
      ])
      expect(late.heard().at(-1)).toContain("[lead]Deeper[/lead]")
      expect([result.output, result.messages.at(-1).content, result.usage.inputTokens]).toEqual(["Done", "Ore", 4])
    })
  )

  it.effect("a defect in a background agent's tool ends the run", () =>
    Effect.gen(function* () {
      const [lead, other] = [
        actor("lead", [calls(ask("other", "Go", { background: true })), slowly(9e9, "Never")]),
        actor("other", [calls(use("bug"))])
      ]
      const tools = [Tool.make({ name: "bug", handler: () => Effect.die("Bug") })]
      expect(
        Cause.isDie(yield* Effect.cause(Team.run({ starting: [lead], agents: [lead, other], tools, message })))
      ).toBe(true)
    })
  )

  it.effect("the user hears from an agent, and the answer is read before its next model call", () =>
    Effect.gen(function* () {
      const asker = actor("asker", [calls(tell("caller", "Which station?")), "Done"])
      const result = yield* Team.run({
        starting: [asker],
        message,
        onMessage: ({ content }, reply) => reply(`${content} Basel.`)
      })
      expect(asker.heard().at(-1)).toContain("[user]Which station? Basel.[/user]")
      expect(outline(result)).toEqual(["user > asker", "asker > user", "user > asker", "asker < user"])
    })
  )

  it.scoped("a handle sends, watches and awaits; a message that comes in the last turn is still read", () =>
    Effect.gen(function* () {
      const worker = actor("worker", [slowly(5, "First"), "Second"])
      const run = yield* Team.start({ starting: [worker], message, limits: { mailbox: 1 } })
      yield* TestClock.adjust("4 seconds")
      yield* run.send("One more thing")
      expect((yield* Effect.flip(run.send("And another", { to: "worker" }))).message).toContain("limits.mailbox")
      expect([yield* run.status, (yield* run.messages).length]).toMatchObject([
        [{ agent: "worker", status: "running" }],
        2
      ])
      const following = yield* Effect.fork(collect(run.events))
      expect((yield* inTime(run.await)).output).toBe("Second")
      expect((yield* Effect.flip(run.send("Too late"))).message).toContain("already returned")
      expect((yield* following).flatMap(({ text }) => text ?? [])).toEqual(["First", "Second"])
      expect(yield* collect(run.events)).toEqual(yield* following)
    })
  )

  it.effect("interrupting keeps what was spent, and no agent outlives the scope", () =>
    Effect.gen(function* () {
      const lead = actor("lead", [
        { ...calls(ask("slow", "Go", { background: true })), usage: { inputTokens: 3 } },
        "Done"
      ])
      const slow = actor("slow", [slowly(10, calls(use("nothing")))])
      const started = Effect.tap(Team.start({ starting: [lead], agents: [lead, slow], message }), () =>
        TestClock.adjust("1 second")
      )
      const result = yield* Effect.scoped(
        Effect.flatMap(started, (run) => Effect.zipRight(run.send("Hello", { to: "slow" }), run.interrupt))
      )
      expect(result).toMatchObject({
        stopReason: "interrupted",
        usage: { inputTokens: 3 },
        undelivered: [{ content: "Hello" }]
      })
      const handle = yield* Effect.scoped(started)
      yield* TestClock.adjust("1 hour")
      expect([slow.requests.length, (yield* handle.await).stopReason]).toEqual([2, "interrupted"])
    })
  )

  const step = fc.record({
    to: fc.nat(2),
    yields: fc.nat(12),
    fails: fc.integer({ min: 0, max: 9 }).map((n) => n === 0)
  })

  it.effect.prop(
    "every message is read exactly once, or its sender is told",
    [fc.array(fc.array(step, { maxLength: 5 }), { minLength: 3, maxLength: 3 })],
    ([plans]) =>
      Effect.gen(function* () {
        const dawdle = Tool.make({
          name: "dawdle",
          parameters: {},
          handler: ({ yields }) => Effect.repeatN(Effect.yieldNow(), yields)
        })
        const planned = plans.flatMap((plan) => Arr.takeWhile(plan, ({ fails }) => !fails)).length
        const agents = plans.map((plan, me) =>
          actor(`agent${me}`, (_, turn) => {
            const { to, yields, fails } = plan[turn] ?? {}
            return to === undefined
              ? "Done"
              : fails
                ? down
                : calls({ id: `${me}.${turn}`, ...tell(`agent${to}`, `<${me}.${turn}>`) }, use("dawdle", { yields }))
          })
        )
        const result = yield* Effect.catchTag(
          Team.run({ starting: agents, tools: [dawdle], message, limits: { mailbox: 2 } }),
          "TeamError",
          ({ result }) => Effect.succeed(result)
        )
        const read = agents
          .flatMap(({ requests }) => requests.at(-1).messages)
          .filter(({ role, content }) => role === "user" && !content.includes("not delivered"))
        const sends = result.events.filter((event) => event.result?.name === "send_message")
        expect(sends).toHaveLength(planned)
        for (const { result: sent } of sends) {
          const times = (messages) => messages.filter(({ content }) => content.includes(`<${sent.callId}>`)).length
          expect(times(read) + times(result.undelivered) + Number(sent.isError === true)).toBe(1)
        }
      }),
    { fastCheck: { numRuns: 200 } }
  )

  it.effect("a sender that still runs hears that its message was not read", () =>
    Effect.gen(function* () {
      const sender = actor("sender", [slowly(1, calls(tell("broken", "Hello"))), slowly(5, "Done"), "Pity"])
      yield* inTime(
        Effect.flip(Team.run({ starting: [sender, actor("broken", [slowly(2, { error: down })])], message }))
      )
      expect(sender.heard().at(-1)).toMatch(/not delivered.*Hello/)
    })
  )
})
