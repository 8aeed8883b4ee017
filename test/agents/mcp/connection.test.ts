import { execFile } from "node:child_process"
import { promisify } from "node:util"
import { describe, expect, it } from "@effect/vitest"
import { createMcpHandler } from "@modelcontextprotocol/server"
import { Effect, TestClock } from "effect"
import { Team } from "effect-switchyard"
import * as Mcp from "effect-switchyard/Mcp"
import { serve } from "../../support/server.js"
import { makeServer } from "../fixtures/modernMcpServer.mjs"
import { actor, calls, use } from "../support.js"
import { mcpServer, runTurns } from "./support.js"

const RAW = { command: process.execPath, args: ["test/agents/fixtures/rawMcpServer.mjs"] }
const MODERN = { command: process.execPath, args: ["test/agents/fixtures/modernMcpServer.mjs", "stdio"] }

describe("a subprocess", () => {
  it.scopedLive("may log to standard output and lack ping; its progress and large integers arrive", () =>
    Effect.gen(function* () {
      const { results, progress } = yield* runTurns(yield* Mcp.stdio(RAW), [
        use("echo", { text: "Grüezi" }),
        use("booking")
      ])
      expect(results).toEqual(["Grüezi", '{"id":9007199254740993}'])
      expect(progress).toEqual([{ progress: 1, total: 2, message: "Grüezi" }])
    })
  )

  it.scoped("is restarted, but only so often in a minute, and the call that killed it is not repeated", () =>
    Effect.gen(function* () {
      const tools = yield* Mcp.stdio({ ...RAW, maxRestarts: 1 })
      const { results, warnings } = yield* runTurns(
        tools,
        ["pid", "die", "pid", "die", "pid"].map((name) => use(name))
      )
      expect(results[1]).toMatch(/^! .*process ended; it last wrote: Out of memory\n.*may or may not/)
      expect(results[2]).toMatch(/^\d+$/)
      expect(results[2]).not.toBe(results[0])
      expect(results[4]).toMatch(/^! .*\(maxRestarts\)$/)
      expect(warnings).toEqual([expect.stringContaining("connected to again")])
      yield* TestClock.adjust("1 minute")
      expect((yield* runTurns(tools, [use("pid")])).results[0]).toMatch(/^\d+$/)
    })
  )

  it.live("is not started again after its scope has closed", () =>
    Effect.gen(function* () {
      const { results } = yield* runTurns(yield* Effect.scoped(Mcp.stdio(RAW)), [use("pid")])
      expect(results).toEqual([expect.stringContaining("scope is closed")])
    })
  )

  it.scopedLive("that sends too much names the limit", () =>
    Effect.gen(function* () {
      const { results } = yield* runTurns(yield* Mcp.stdio({ ...RAW, maxMessageBytes: 10_000 }), [
        use("flood"),
        use("pid")
      ])
      expect(results).toEqual([expect.stringContaining("(maxMessageBytes)"), expect.stringMatching(/^\d+$/)])
    })
  )

  it.scopedLive("may change its tools between turns", () =>
    Effect.gen(function* () {
      const { results, offered } = yield* runTurns(yield* Mcp.stdio({ ...RAW, prefix: "a_" }), [
        use("a_swap"),
        use("a_added")
      ])
      expect([results, offered[1]]).toEqual([
        ["Swapped", "New"],
        ["a_pid", "a_added"]
      ])
    })
  )
})

it.scopedLive("an agent of a team follows a change of tools too", () =>
  Effect.gen(function* () {
    const agent = actor("clerk", [calls(use("swap")), calls(use("added")), "Done"])
    yield* Team.run({ starting: [agent], message: "Go", tools: yield* Mcp.stdio(RAW) })
    expect(agent.heard().slice(-2)).toEqual(["Swapped", "New"])
  })
)

it.scopedLive.each([404, 400])("a session that has expired (%i) is opened once for all waiting calls", (forgotten) =>
  Effect.gen(function* () {
    const server = yield* mcpServer({ forgotten })
    const tools = yield* Mcp.http({ url: server.url })
    server.sessions.clear()
    const { results } = yield* runTurns(tools, [[use("berth"), use("berth"), use("berth")]])
    expect([results, server.opened, server.calls.length]).toEqual([["North 7", "North 7", "North 7"], 2, 3])
  })
)

const modernOverHttp = Effect.gen(function* () {
  const handler = createMcpHandler(() => makeServer(() => handler.notify.toolsChanged()), { legacy: "reject" })
  yield* Effect.addFinalizer(() => Effect.promise(() => handler.close()))
  const { url } = yield* serve(async ({ method, headers, text }, res) => {
    const reply = await handler.fetch(new Request(url, { method, headers, body: text || undefined }))
    res.writeHead(reply.status, Object.fromEntries(reply.headers))
    for await (const chunk of reply.body ?? []) res.write(chunk)
    res.end()
  })
  return yield* Mcp.http({ url })
})

it.scopedLive.each([
  ["stdio", Mcp.stdio(MODERN)],
  ["HTTP", modernOverHttp]
])("a server of revision 2026-07-28 alone works over %s, and may change its tools", ([, connect]) =>
  Effect.gen(function* () {
    const { results } = yield* runTurns(yield* connect, [use("berth", { port: "Kiel" }), use("grow"), use("added")])
    expect(results).toEqual(["North 7 in Kiel", "Grown", "New"])
  })
)

it.scopedLive.each([
  ["@modelcontextprotocol/client", /npm install @modelcontextprotocol\/client/],
  ["@modelcontextprotocol/sdk", /^North 7 in Kiel$/]
])("works without %s", ([HIDDEN_PACKAGE, modern]) =>
  Effect.gen(function* () {
    const server = yield* mcpServer({ forgotten: 404, onCall: () => '{"structuredContent":{"id":9007199254740995}}' })
    const program = `
      import * as Effect from "effect/Effect"
      import * as Mcp from "effect-switchyard/Mcp"
      import * as TestEngine from "effect-switchyard/TestEngine"
      import * as ToolLoop from "effect-switchyard/ToolLoop"
      const result = (connect, name) => Effect.flatMap(connect, (tools) => ToolLoop.run("Go", { tools })).pipe(
        Effect.provide(TestEngine.layer([{ toolCalls: [{ name, arguments: { port: "Kiel" } }] }, "Done"])),
        Effect.match({ onSuccess: ({ newMessages }) => newMessages[1].content, onFailure: ({ message }) => message }),
        Effect.scoped, Effect.runPromise)
      console.log(JSON.stringify([
        await result(Mcp.stdio(${JSON.stringify(RAW)}), "booking"),
        await result(Mcp.http({ url: "${server.url}" }), "berth"),
        await result(Mcp.stdio(${JSON.stringify(MODERN)}), "berth")
      ]))`
    const args = ["--import", "./test/agents/fixtures/withoutPackage.mjs", "--input-type=module", "-e", program]
    const { stdout } = yield* Effect.promise(() =>
      promisify(execFile)(process.execPath, args, { env: { HIDDEN_PACKAGE } })
    )
    expect(JSON.parse(stdout)).toEqual([
      '{"id":9007199254740993}',
      '{"id":9007199254740995}',
      expect.stringMatching(modern)
    ])
  })
)
