import { expect, it } from "@effect/vitest"
import { Effect } from "effect"
import { Team, Trace } from "effect-switchyard"
import * as Durable from "effect-switchyard/Durable"
import { actor, ask, calls, tell, use } from "../agents/support.js"
import { database, pay, running, waiting } from "./support.js"

const lines = (traced) =>
  Trace.tree(traced)
    .replace(/, [\d.]+ m?s/g, "")
    .split("\n")
const said = ({ events }) =>
  events.flatMap(({ _tag, message }) => (message ? JSON.stringify([_tag, message]) : [])).sort()

it.scopedLive("a team's trace has the calls and messages of the same team run in memory", () =>
  Effect.gen(function* () {
    const usage = { outputTokens: 3 }
    const lead = actor("lead", [calls(ask("scout", "North"), ask("nobody")), calls(use("finish", { message: "Done" }))])
    const scout = actor("scout", [calls(tell("user", "Hello")), calls(ask("clerk")), { content: "Seen", usage }])
    const settings = { starting: [lead], agents: [lead, scout, actor("clerk", [{ content: "Filed", usage }])] }
    const plain = yield* Team.run({ ...settings, message: "Go" })
    const team = Durable.team("team", settings)
    const path = yield* database
    yield* Effect.zipRight(Durable.start(team, { id: "a", input: { message: "Go" } }), Durable.await(team, "a")).pipe(
      running(path, [team])
    )
    const traced = yield* Durable.trace("a").pipe(running(path))
    expect([lines(traced), said(traced)]).toEqual([lines(plain), said(plain)])
    expect(lines(traced)).toHaveLength(3)
    expect(Trace.html(traced)).toContain("Filed")
  })
)

it.scopedLive("a loop is one call, which is running until the run ends", () =>
  Effect.gen(function* () {
    const loop = Durable.loop("errand", { tools: [pay] })
    yield* Effect.gen(function* () {
      yield* Durable.start(loop, { id: "a", input: "Go" })
      const [{ id }] = yield* waiting("a")
      expect(lines(yield* Durable.trace("a"))).toEqual([expect.stringMatching(/^user → errand .*running\)$/)])
      yield* Effect.zipRight(Durable.approve("a", id), Durable.await(loop, "a"))
      expect((yield* Durable.trace("a")).events).toMatchObject([
        { _tag: "AgentCall", message: { content: "Go" } },
        { _tag: "Response" },
        { _tag: "ToolResult", result: { content: "Paid" } },
        { _tag: "Response" },
        { _tag: "AgentReturn", status: "finished", message: { content: "Done" } }
      ])
    }).pipe(running(yield* database, [loop], [calls(use("pay")), "Done"]))
  })
)
