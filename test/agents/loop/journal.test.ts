// Version 0.1 judged some replies otherwise. A run that it recorded must go on as it began.
import { expect, it } from "@effect/vitest"
import { Effect, Schema } from "effect"
import { Engine, Message, TestEngine, Tool } from "effect-switchyard"
import { noJournal } from "../../../src/agents/loop/journal.js"
import { runSession } from "../../../src/agents/loop/session.js"
import { LoopState } from "../../../src/agents/loop/state.js"
import { calls, use } from "../support.js"

const model = (reply, more) =>
  Effect.map(Effect.provide(Engine.chat("Hi"), TestEngine.layer([reply])), (response) => ({
    letters: [],
    response,
    ...more
  }))
const tool = Effect.succeed({ result: Message.toolResult({ id: "call_1_1", name: "t" }, "Recorded"), durationMs: 0 })
const end = Effect.succeed({ ended: true })

/** Replays these steps, and checks that the run takes exactly them. */
const replay = (steps, options, messages = [Message.user("Go")]) =>
  Effect.gen(function* () {
    const taken = []
    const step = (name) => (taken.push(name), steps[name] ?? Effect.dieMessage(`${name} was not recorded.`))
    const position = (name) => (name in steps ? Object.keys(steps).indexOf(name) : Infinity)
    const journal = { ...noJournal("run"), step, has: (name) => name in steps, position }
    const decide = () => Effect.dieMessage("The run asked for approval.")
    const result = yield* runSession({ tools: [], ...options }, { state: new LoopState(messages), journal, decide })
    expect(taken).toEqual(Object.keys(steps))
    return result
  }).pipe(Effect.provide(TestEngine.layer([])))

it.effect("a refused call stays refused, and an empty answer that ended the run is not asked again", () => {
  const parameters = Schema.Struct({ list: Schema.Array(Schema.Number) })
  return replay(
    {
      "loop/model/1": model(calls(use("t", { list: "[1]" }))),
      "loop/1/tool/0": tool,
      "loop/model/2": model(""),
      "loop/2/end": end
    },
    { tools: [Tool.make({ name: "t", parameters, needsApproval: true, handler: () => "Ran" })] }
  )
})

it.effect("an answer that was sent back stays sent back", () =>
  Effect.map(
    replay(
      { "loop/model/1": model('{"n":1} or so'), "loop/model/2": model('{"n":2}'), "loop/2/end": end },
      { schema: Schema.Struct({ n: Schema.Number }) }
    ),
    ({ value }) => expect(value).toEqual({ n: 2 })
  )
)

it.effect("a cut summary that was used stays used", () =>
  replay(
    {
      "loop/summary/1": model({ content: "The us", stopReason: "max_tokens" }, { summary: true }),
      "loop/model/1": model("Done"),
      "loop/1/end": end
    },
    { compaction: { contextWindow: 1000 } },
    [Message.user("sea ".repeat(1000)), Message.assistant("Noted."), Message.user("Well?")]
  )
)
