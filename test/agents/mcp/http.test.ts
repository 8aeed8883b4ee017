import { request as forward } from "node:http"
import { describe, expect, it } from "@effect/vitest"
import { ConfigProvider, Effect } from "effect"
import * as Credentials from "effect-switchyard/Credentials"
import * as Mcp from "effect-switchyard/Mcp"
import { openStream, sendJson, serve } from "../../support/server.js"
import { use } from "../support.js"
import { answerText, mcpServer, runTurns, text, tool } from "./support.js"

const berth = (options) =>
  Effect.flatMap(Mcp.http(options), (tools) => Effect.map(runTurns(tools, [use("berth")]), ({ results }) => results[0]))

const failureOf = (options) => Effect.map(Effect.flip(Mcp.http(options)), ({ message }) => message)

describe("redirects", () => {
  it.scopedLive.each([301, 307, 308])("%i is followed on the same origin", (status) =>
    Effect.gen(function* () {
      const server = yield* mcpServer({
        before: ({ url }, res) => url === "/mcp" && res.writeHead(status, { location: "/mcp/" }).end()
      })
      expect(yield* berth({ url: server.url })).toBe("North 7")
    })
  )

  it.scopedLive("another origin is named and gets nothing", () =>
    Effect.gen(function* () {
      const other = yield* mcpServer()
      const { url } = yield* serve((_, res) => res.writeHead(307, { location: other.url }).end())
      expect(yield* failureOf({ url })).toContain(`another origin, ${other.origin}`)
      expect(other.requests).toEqual([])
    })
  )
})

it.scopedLive("goes through the proxy of model calls", () =>
  Effect.gen(function* () {
    const server = yield* mcpServer()
    const proxy = yield* serve(({ url, method, headers, text }, res) =>
      forward(url, { method, headers }, (reply) => reply.pipe(res.writeHead(reply.statusCode, reply.headers)))
        .on("error", () => res.destroy())
        .end(text)
    )
    const settings = ConfigProvider.fromMap(new Map([["HTTP_PROXY", proxy.url]]))
    expect(yield* Effect.scoped(Effect.withConfigProvider(berth({ url: server.url }), settings))).toBe("North 7")
    expect(proxy.requests.map(({ body }) => body?.method)).toContain("tools/call")
  })
)

it.scopedLive("a refused token is replaced, and no token reaches an error", () =>
  Effect.gen(function* () {
    let [issued, valid] = [0, "Bearer token-1"]
    const credentials = yield* Credentials.make({ fetch: () => Effect.sync(() => ({ token: `token-${++issued}` })) })
    const server = yield* mcpServer({
      before: ({ method, headers: { authorization } }, res) =>
        method === "POST" &&
        authorization !== valid &&
        sendJson(res, { error: { message: `Bad ${authorization}` } }, 401)
    })
    const tools = yield* Mcp.http({ url: server.url, credentials })
    valid = "Bearer token-2"
    expect((yield* runTurns(tools, [use("berth")])).results).toEqual(["North 7"])
    valid = "none"
    expect((yield* runTurns(tools, [use("berth")])).results[0]).toMatch(/HTTP 401 .*Bad Bearer <redacted>$/)
    expect([issued, server.calls.length]).toEqual([3, 1])
  })
)

describe("a failure to connect names its cause", () => {
  it.scopedLive.each([
    [(res) => res.writeHead(404).end("No such page"), /HTTP 404 Not Found: No such page/],
    [(res) => res.writeHead(403).end(), /HTTP 403 Forbidden/],
    [
      (res) => res.writeHead(200, { "content-type": "text/html" }).end("<h1>Log in</h1>"),
      /not an MCP answer: <h1>Log in/
    ],
    [(res) => res.writeHead(307, { location: "/" }).end(), /redirects more than 5 times/],
    [(res) => res.destroy(), /socket hang up/]
  ])("%#", ([reply, cause]) =>
    Effect.gen(function* () {
      const { url } = yield* serve((_, res) => reply(res))
      expect(yield* failureOf({ url })).toMatch(cause)
    })
  )

  it.scopedLive("a closed port", () =>
    Effect.gen(function* () {
      const { url } = yield* Effect.scoped(serve(() => undefined))
      expect(yield* failureOf({ url })).toContain("ECONNREFUSED")
    })
  )
})

it.scopedLive.each([
  ["a cut connection", (res) => res.destroy()],
  ["a 502", (res) => res.writeHead(502).end()],
  ["a redirect that may mean it is done", (res) => res.writeHead(302, { location: "/mcp" }).end()],
  ["a stream that ends early", (res) => openStream(res).end(": hello\n\n")],
  ["a stream that cannot be resumed", (res) => openStream(res).end("retry: 5\nid: 1\ndata: \n\n")],
  ["a reply past the limit", (res) => openStream(res).write(`data: ${"x".repeat(20_000)}`)]
])("after %s the call is not repeated, and the next one works", ([, fail]) =>
  Effect.gen(function* () {
    const server = yield* mcpServer({
      onCall: (_, res) => (server.calls.length === 1 ? void fail(res) : text("North 7"))
    })
    const tools = yield* Mcp.http({ url: server.url, maxMessageBytes: 10_000 })
    const { results } = yield* runTurns(tools, [use("berth"), use("berth")])
    expect([results, server.calls.length]).toEqual([[expect.stringContaining("may or may not"), "North 7"], 2])
  })
)

it.scopedLive("a stream with event ids is resumed", () =>
  Effect.gen(function* () {
    let answer
    const server = yield* mcpServer({
      before: ({ headers }, res) => headers["last-event-id"] === "7" && openStream(res).end(`data: ${answer}\n\n`),
      onCall: ({ id }, res) => {
        answer = answerText(id, '{"structuredContent":{"id":9007199254740993}}')
        openStream(res).end("retry: 5\nid: 7\ndata: \n\n")
      }
    })
    expect([yield* berth({ url: server.url }), server.calls.length]).toEqual(['{"id":9007199254740993}', 1])
  })
)

it.scopedLive("a server of the HTTP transport before streamable HTTP works", () =>
  Effect.gen(function* () {
    let stream
    const results = {
      initialize: {
        protocolVersion: "2024-11-05",
        capabilities: { tools: {} },
        serverInfo: { name: "old", version: "1" }
      },
      "tools/list": { tools: [tool("berth")] },
      "tools/call": text("North 7")
    }
    const { url } = yield* serve(({ method, url, body }, res) => {
      if (method === "GET") return (stream = openStream(res)).write("event: endpoint\ndata: /messages\n\n")
      res.writeHead(url === "/messages" ? 202 : 405).end()
      if (url === "/messages" && "id" in body) stream.write(`data: ${answerText(body.id, results[body.method])}\n\n`)
    })
    expect(yield* berth({ url })).toBe("North 7")
  })
)
