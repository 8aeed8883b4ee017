import { expect, it } from "@effect/vitest"
import { Effect, Layer } from "effect"
import { Compatible, ToolLoop } from "effect-switchyard"
import * as Mcp from "effect-switchyard/Mcp"
import * as NodeTransport from "effect-switchyard/NodeTransport"
import { answer } from "../../support/replies.js"
import { serve } from "../../support/server.js"
import { use } from "../support.js"
import { mcpServer, runTurns, text, tool } from "./support.js"

it.scopedLive.each([
  [{ ...text(""), structuredContent: { rows: 2 } }, '{"rows":2}'],
  [{ ...text("Found 2 rows."), structuredContent: { rows: [1, 2] } }, 'Found 2 rows.\n{"rows":[1,2]}'],
  [{ ...text('{ "b": 2, "a": 1 }'), structuredContent: { a: 1, b: 2 } }, '{ "b": 2, "a": 1 }'],
  [{ ...text("North 7"), structuredContent: { result: "North 7" } }, "North 7"],
  [{ content: [...text("a").content, ...text("1").content], structuredContent: { result: ["a", 1] } }, "a\n1"],
  [{ ...text("Plain"), structuredContent: null, isError: null }, "Plain"],
  [{ content: [{ type: "chart", bars: 3 }, ...text("Kept").content] }, '{"type":"chart","bars":3}\nKept'],
  [
    '{"content":[{"type":"text","text":"[9007199254740992]"}],"structuredContent":[9007199254740993]}',
    "[9007199254740992]\n[9007199254740993]"
  ]
])("the model gets all of a result, once (%#)", ([result, expected]) =>
  Effect.gen(function* () {
    const { url } = yield* mcpServer({ onCall: () => result })
    expect((yield* runTurns(yield* Mcp.http({ url }), [use("berth")])).results).toEqual([expected])
  })
)

it.scopedLive("a large integer in the arguments is never sent rounded", () =>
  Effect.gen(function* () {
    const taking = (type) => tool(type, { inputSchema: { type: "object", properties: { id: { type } } } })
    const server = yield* mcpServer({ tools: [taking("integer"), taking("string")] })
    const model = yield* serve((request, res, index) => {
      const calls = ["integer", "string"].map((name) => ({ id: name, name, arguments: '{"id":9007199254740993}' }))
      answer(request, res, index === 0 ? { calls } : { text: "Done" })
    })
    const engine = Compatible.layer({ name: "local", protocol: "completions", baseUrl: model.url, model: "any" })
    const { newMessages } = yield* ToolLoop.run("Go", { tools: yield* Mcp.http({ url: server.url }) }).pipe(
      Effect.provide(Layer.provide(engine, NodeTransport.layer()))
    )
    expect(server.calls).toMatchObject([{ name: "string", arguments: { id: "9007199254740993" } }])
    expect(newMessages[1]).toMatchObject({ name: "integer", isError: true })
  })
)

it.scopedLive("a tool that cannot be used costs only itself, with a warning", () =>
  Effect.gen(function* () {
    const { url } = yield* mcpServer({
      tools: [
        tool("berth", { description: null, outputSchema: { type: "array" }, annotations: 5 }),
        tool("union", { inputSchema: { anyOf: [{ required: ["a"] }, { required: ["b"] }] } }),
        { name: "bare" },
        tool("list", { inputSchema: { type: "array" } }),
        tool("research", { execution: { taskSupport: "required" } }),
        { description: "Nameless" },
        null
      ]
    })
    const { offered, results, warnings } = yield* runTurns(yield* Mcp.http({ url }), [
      use("berth"),
      use("union", { b: 1 })
    ])
    expect([offered[0], results]).toEqual([
      ["berth", "union", "bare"],
      ["North 7", "North 7"]
    ])
    expect(warnings).toEqual(
      [/"list".*object/, /"research".*task/, /Nameless/, /null/].map((one) => expect.stringMatching(one))
    )
  })
)
