import { expect, it } from "@effect/vitest"
import { Effect, Schema } from "effect"
import { Message, Tool } from "effect-switchyard"
import * as Durable from "effect-switchyard/Durable"
import { actor, ask, calls, use } from "../agents/support.js"
import { database, inState, pay, running, turnOf, waiting } from "./support.js"

/** Starts a run, and closes its runner once it waits. Gives the means to go on with it under other definitions. */
const untilWaiting = (definition, input, script) =>
  Effect.gen(function* () {
    const path = yield* database
    const [{ id }] = yield* Effect.zipRight(Durable.start(definition, { id: "a", input }), waiting("a")).pipe(
      running(path, [definition], script)
    )
    const after = (action, changed, then) => Effect.zipRight(action, then).pipe(running(path, [changed], script))
    return {
      deny: (changed) => after(Durable.deny("a", id), changed, Durable.await(changed, "a")),
      approve: (changed) => after(Durable.approve("a", id), changed, Durable.await(changed, "a")),
      resume: (changed) => after(Durable.resume("a"), changed, Durable.await(changed, "a"))
    }
  })

const blockedBy = (text) => ({ reason: "Blocked", message: expect.stringContaining(text) })

it.scopedLive("a team keeps the agents that it began with, and the calls that a lower limit would refuse", () =>
  Effect.gen(function* () {
    const [lead, helper] = [actor("lead", [calls(ask("helper")), "Done"]), actor("helper", [calls(use("pay")), "Paid"])]
    const teamOf = (more) => Durable.team("team", { starting: [lead], agents: [lead, helper], tools: [pay], ...more })
    const run = yield* untilWaiting(teamOf(), { message: "Go" })
    expect(yield* Effect.flip(run.approve(teamOf({ disabledTools: ["call_agent"] })))).toMatchObject(
      blockedBy('on record: a model call of the agent "helper"')
    )
    expect(yield* Effect.flip(run.resume(Durable.loop("team", { tools: [pay] })))).toMatchObject({ reason: "Blocked" })
    const { outputs } = yield* run.resume(teamOf({ starting: [helper, lead], limits: { depth: 1 } }))
    expect([outputs, lead.requests.length, helper.requests.length]).toEqual([{ lead: "Done" }, 2, 2])
  })
)

const paying = (paid, fields) =>
  Durable.loop("loop", {
    tools: [
      Tool.make({
        name: "pay",
        parameters: Schema.Struct(fields),
        needsApproval: true,
        handler: (sum) => paid.push(sum)
      })
    ]
  })
const payNine = (request) => (turnOf(request) === 0 ? calls(use("pay", { francs: 9, stray: 1 })) : "Done")

it.scopedLive("an approved call that its tool would refuse or misread blocks the run, until the tool fits", () =>
  Effect.gen(function* () {
    const paid = []
    const run = yield* untilWaiting(paying(paid, { francs: Schema.Number }), "Go", payNine)
    expect(yield* Effect.flip(run.approve(paying(paid, { cents: Schema.Number })))).toMatchObject(blockedBy("cents"))
    expect(yield* Effect.flip(run.resume(paying(paid, { cents: Schema.optional(Schema.Number) })))).toMatchObject(
      blockedBy('ignore the argument "francs"')
    )
    const { output } = yield* run.resume(paying(paid, { francs: Schema.Number, note: Schema.optional(Schema.String) }))
    expect([output, paid]).toEqual(["Done", [{ francs: 9 }]])
  })
)

it.scopedLive("a denied call needs no tool that fits", () =>
  Effect.gen(function* () {
    const run = yield* untilWaiting(paying([], { francs: Schema.Number }), "Go", payNine)
    const { newMessages } = yield* run.deny(paying([], { cents: Schema.Number }))
    expect(newMessages[1].content).toBe("The call was denied.")
  })
)

const look = Tool.make({ name: "look", handler: () => "Seen. ".repeat(300) })

it.scopedLive("a lower maxIterations holds only after the approved call has run", () =>
  Effect.gen(function* () {
    const loopOf = (maxIterations) => Durable.loop("loop", { tools: [look, pay], maxIterations })
    const run = yield* untilWaiting(loopOf(9), "Go", (request) => calls(use(turnOf(request) < 2 ? "look" : "pay")))
    const { stopReason, iterations, newMessages } = yield* run.approve(loopOf(1))
    expect([stopReason, iterations, newMessages.at(-1).content]).toEqual(["max_iterations", 3, "Paid"])
  })
)

it.scopedLive.each([
  { before: { contextWindow: 1000 }, after: false, summaries: 1 },
  { before: { contextWindow: 1000 }, after: { contextWindow: 1_000_000 }, summaries: 1 },
  { before: false, after: { contextWindow: 1000 }, summaries: 0 }
])("a changed window neither drops a summary nor adds one to the past: %j", ({ before, after, summaries }) =>
  Effect.gen(function* () {
    const replies = [calls(use("look")), calls(use("look")), calls(use("pay"))]
    let [turns, made] = [0, 0]
    const script = ({ options }) =>
      options.toolChoice === "none"
        ? `Summary ${++made}`
        : { ...replies[turns++], usage: { inputTokens: 400 * (turns - 1) } }
    const loopOf = (compaction) => Durable.loop("loop", { tools: [look, pay], compaction, maxIterations: 3 })
    const run = yield* untilWaiting(loopOf(before), "Go", script)
    const { messages } = yield* run.approve(loopOf(after))
    expect([turns, made, messages.at(-1).content]).toEqual([3, summaries, "Paid"])
    expect(messages.filter((message) => Message.text(message).includes("Summary 1"))).toHaveLength(summaries)
  })
)

it.scopedLive("a run whose definition has become a team says so", () =>
  Effect.gen(function* () {
    const path = yield* database
    yield* Durable.start(Durable.loop("job", { tools: [] }), { id: "a", input: "Go" }).pipe(running(path))
    const team = Durable.team("job", { starting: [actor("lead", [])] })
    expect((yield* inState("a", "blocked").pipe(running(path, [team]))).reason).toContain("another kind")
  })
)
