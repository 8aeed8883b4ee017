import { randomUUID } from "node:crypto"
import { describe, expect, it } from "@effect/vitest"
import { StreamableHTTPServerTransport } from "@modelcontextprotocol/sdk/server/streamableHttp.js"
import { createServer } from "@modelcontextprotocol/server-everything/dist/server/index.js"
import { Effect, Fiber, Redacted } from "effect"
import { TestEngine, ToolLoop } from "effect-switchyard"
import * as Mcp from "effect-switchyard/Mcp"
import { serve, until } from "../support/server.js"
import { calls, use } from "./support.js"

const node = (...args) => ({ command: process.execPath, args })
const PAGED = node("test/agents/fixtures/mcpServer.mjs")

const resultsOf = (tools, toolCalls, options) =>
  ToolLoop.run("Go", { tools, ...options }).pipe(
    Effect.provide(TestEngine.layer([calls(...toolCalls), "Done"])),
    Effect.map(({ newMessages }) => newMessages.filter(({ role }) => role === "tool"))
  )

const everythingOverHttp = Effect.gen(function* () {
  const { server, cleanup } = createServer()
  const transport = new StreamableHTTPServerTransport({ sessionIdGenerator: randomUUID })
  yield* Effect.acquireRelease(
    Effect.promise(() => server.connect(transport)),
    () => Effect.promise(() => (cleanup(), server.close()))
  )
  return yield* serve(({ body }, res) => transport.handleRequest(res.req, res, body))
})

describe("against server-everything", () => {
  it.scopedLive.each([
    ["stdio", Mcp.stdio(node("node_modules/@modelcontextprotocol/server-everything/dist/index.js", "stdio"))],
    ["streamable HTTP", Effect.flatMap(everythingOverHttp, ({ url }) => Mcp.http({ url }))]
  ])("over %s: text, images and wrong arguments", ([, connect]) =>
    Effect.gen(function* () {
      const [sum, image, wrong] = yield* resultsOf(yield* connect, [
        use("get-sum", { a: 2, b: 3 }),
        use("get-tiny-image"),
        use("get-sum", { a: "two", b: 3 })
      ])
      expect(sum.content).toContain("5")
      expect(image.attachments).toMatchObject([{ kind: "image", mediaType: "image/png" }])
      expect(wrong).toMatchObject({ isError: true, content: expect.stringContaining("a: ") })
    })
  )

  it.scopedLive("an HTTP server that dies in mid-call gives an error result", () =>
    Effect.gen(function* () {
      const { url, requests, sockets, server } = yield* everythingOverHttp
      const tools = yield* Mcp.http({ url, headers: { authorization: Redacted.make("Bearer a-token") } })
      const running = yield* Effect.fork(
        resultsOf(tools, [use("trigger-long-running-operation", { duration: 3, steps: 1 })], { toolTimeout: "1 hour" })
      )
      yield* until(() => requests.at(-1).body?.method === "tools/call")
      yield* Effect.sleep("200 millis")
      server.close()
      for (const socket of sockets) socket.destroy()
      expect(yield* running).toMatchObject([{ isError: true, content: expect.stringContaining("MCP server") }])
      expect(requests[0].headers.authorization).toBe("Bearer a-token")
    })
  )
})

const stateOf = (tools) => Effect.map(resultsOf(tools, [use("state")]), ([{ content }]) => JSON.parse(content))
const isAlive = (pid) => Effect.runSync(Effect.isSuccess(Effect.try(() => process.kill(pid, 0))))

it.scopedLive("reads every page of tools, takes a prefix and approval, and passes on isError", () =>
  Effect.gen(function* () {
    const tools = yield* Mcp.stdio({ ...PAGED, prefix: "my_", needsApproval: (name) => name === "die" })
    expect(tools.map(({ name }) => name)).toEqual(["my_state", "my_hang", "my_die", "my_refuse"])
    const results = yield* resultsOf(tools, [use("my_refuse"), use("my_die")], { approve: () => Effect.succeed(false) })
    expect(results).toMatchObject([{ isError: true, content: "Not today" }, { content: "The call was denied." }])
  })
)

it.live("interrupting a run cancels the call, and closing the scope ends the subprocess", () =>
  Effect.gen(function* () {
    const { pid, cancelled } = yield* Effect.scoped(
      Effect.gen(function* () {
        const tools = yield* Mcp.stdio(PAGED)
        const running = yield* Effect.fork(resultsOf(tools, [use("hang")]))
        yield* Effect.repeat(stateOf(tools), { until: ({ hanging }) => hanging === 1 })
        yield* Fiber.interrupt(running)
        return yield* Effect.repeat(stateOf(tools), { until: ({ cancelled }) => cancelled === 1, times: 100 })
      })
    )
    expect([cancelled, isAlive(pid)]).toEqual([1, false])
  })
)

it.scopedLive.each([
  [{ command: "no-such-command" }, /ENOENT/],
  [
    { ...node("-e", "console.error('Bad token', process.env.TOKEN)"), env: { TOKEN: "secret-123" } },
    /Bad token <redacted>/
  ],
  [{ ...node("-e", "process.stdin.resume()"), connectTimeout: 300 }, /connectTimeout/]
])("a server that does not start says why (%#)", ([options, message]) =>
  Effect.map(Effect.flip(Mcp.stdio(options)), (error) =>
    expect([error._tag, error.message]).toEqual(["McpError", expect.stringMatching(message)])
  )
)
