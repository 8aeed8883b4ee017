import { expect, it } from "@effect/vitest"
import { Effect, FastCheck as fc } from "effect"
import { Agent, EngineError, Message, Team, TestEngine, Tool, ToolLoop } from "effect-switchyard"
import { planCompaction } from "../../../src/agents/loop/compaction.js"

const read = Tool.make({ name: "read", handler: () => Effect.succeed("word ".repeat(200)) })
const isSummary = ({ messages }) => messages.at(-1).content === "Write the summary."
const twoReads = { reasoning: "Hm", toolCalls: [{ name: "read" }, { name: "read" }] }

const turn = fc.record({ calls: fc.nat(3), size: fc.nat(900), interjection: fc.boolean() })

it.prop(
  "a cut never parts a call from its results",
  [fc.array(turn, { minLength: 2 }), fc.integer({ min: 50, max: 4000 })],
  ([turns, window]) => {
    const history = [Message.system("Rules"), Message.user("Task")].concat(
      turns.flatMap(({ calls, size, interjection }, number) => {
        const parts = Array.from({ length: calls }, (_, place) => ({
          type: "toolCall",
          id: `${number}.${place}`,
          name: "f",
          arguments: {}
        }))
        const results = parts.map((call) => Message.toolResult(call, "x".repeat(size)))
        return [
          { role: "assistant", parts },
          ...results.toSpliced(1, 0, ...(interjection ? [Message.user("Wait")] : []))
        ]
      })
    )
    const compacted = planCompaction(history, window, true).apply("Summary")
    expect(compacted.slice(0, 2)).toMatchObject([{ content: "Rules" }, { content: expect.stringContaining("Summary") }])
    expect(compacted.flatMap(({ callId }) => callId ?? [])).toEqual(
      compacted.flatMap(({ parts = [] }) => parts.map(({ id }) => id))
    )
  },
  { fastCheck: { numRuns: 500 } }
)

it.effect("at 70% of the window an agent summarises its older turns, and goes on without their reasoning", () => {
  let turns = 0
  const script = (request) =>
    isSummary(request) ? { content: "The gist", usage: { inputTokens: 9 } } : ++turns <= 6 ? twoReads : "Done"
  return Effect.gen(function* () {
    const result = yield* Team.run({
      starting: [Agent.make({ name: "reader", instructions: "Read.", contextWindow: 4000 })],
      tools: [read],
      message: "The task"
    })
    const requests = yield* TestEngine.requests
    const at = requests.findIndex(isSummary)
    expect([at, result.output, result.usage.inputTokens, result.modelCalls]).toEqual([5, "Done", 9, 8])
    expect(requests[at].messages[1].content).toContain("The task")
    const after = requests[at + 1].messages
    expect(after.map(({ role }) => role)).toEqual(["system", "context", "user", "assistant", "tool", "tool"])
    expect(after[2].content).toContain("The gist")
    expect(JSON.stringify(after)).not.toContain("Hm")
  }).pipe(Effect.provide(TestEngine.layer(script)))
})

const overflow = new EngineError.ContextOverflowError({ message: "Too long" })

it.effect("the plain loop does so on an overflow, with a shorter transcript if that overflows too", () =>
  Effect.gen(function* () {
    const result = yield* ToolLoop.run("The task", { tools: [read], compaction: true })
    const [first, second] = (yield* TestEngine.requests)
      .filter(isSummary)
      .map(({ messages }) => messages[1].content.length)
    expect(second).toBeLessThan(first)
    expect([result.output, result.newMessages.length, result.messages[0].content]).toEqual([
      "Done",
      7,
      expect.stringContaining("The gist")
    ])
  }).pipe(Effect.provide(TestEngine.layer([twoReads, twoReads, overflow, overflow, "The gist", "Done"])))
)

it.effect("a task that does not fit by itself is an error, never a summary", () =>
  Effect.map(
    Effect.flip(ToolLoop.run("word ".repeat(9000), { tools: [], compaction: { contextWindow: 1000 } })),
    ({ error }) => expect(error).toEqual(overflow)
  ).pipe(Effect.provide(TestEngine.layer([overflow])))
)
