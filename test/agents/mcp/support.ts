import { Effect, Stream } from "effect"
import { TestEngine, ToolLoop } from "effect-switchyard"
import { sendJson, serve } from "../../support/server.js"
import { calls } from "../support.js"

/** Has a model make each call, or list of calls, in a turn of its own. An error result starts with "! ". */
export const runTurns = (tools, turns, options) =>
  Effect.gen(function* () {
    const offered = []
    const engine = TestEngine.layer((request) => {
      const turn = turns[offered.push(request.options.tools.map(({ name }) => name)) - 1]
      return turn ? calls(...[turn].flat()) : "Done"
    })
    const stream = ToolLoop.stream("Go", { tools, maxIterations: 20, ...options })
    const events = [...(yield* Effect.provide(Stream.runCollect(stream), engine))]
    const tagged = (tag) => events.filter(({ _tag }) => _tag === tag)
    return {
      offered,
      results: tagged("ToolResult").map(({ result }) => (result.isError ? "! " : "") + result.content),
      progress: tagged("ToolProgress").map(({ value }) => value),
      warnings: events.at(-1).warnings
    }
  })

export const tool = (name, more) => ({ name, inputSchema: { type: "object" }, ...more })
export const text = (text) => ({ content: [{ type: "text", text }] })

/** The JSON of an answer. A result that is a string goes as it is. */
export const answerText = (id, result) =>
  `{"jsonrpc":"2.0","id":${JSON.stringify(id)},"result":${typeof result === "string" ? result : JSON.stringify(result)}}`

/**
 * A streamable HTTP server with sessions. `onCall` gives a result, or nothing if it answers by itself, and `before` may
 * answer any request first by returning something.
 */
export const mcpServer = ({ tools = [tool("berth")], onCall = () => text("North 7"), before, forgotten = 404 } = {}) =>
  Effect.gen(function* () {
    const state = { sessions: new Set(), opened: 0, calls: [] }
    const server = yield* serve((request, res) => {
      if (before?.(request, res)) return
      const { method, body, headers } = request
      if (method !== "POST") return res.writeHead(405).end()
      const answer = (result, more) =>
        res.writeHead(200, { "content-type": "application/json", ...more }).end(answerText(body.id, result))
      if (body.method === "initialize") {
        const id = `session-${++state.opened}`
        state.sessions.add(id)
        const { protocolVersion } = body.params
        const serverInfo = { name: "mock", version: "1" }
        return answer({ protocolVersion, capabilities: { tools: {} }, serverInfo }, { "mcp-session-id": id })
      }
      if (!state.sessions.has(headers["mcp-session-id"]))
        return sendJson(res, { error: { code: -32000, message: "No valid session ID provided" } }, forgotten)
      if (body.id === undefined) return res.writeHead(202).end()
      if (body.method === "tools/list") return answer({ tools })
      state.calls.push(body.params)
      const result = onCall(body, res)
      if (result !== undefined) answer(result)
    })
    return Object.assign(state, { origin: server.url, url: `${server.url}/mcp`, requests: server.requests })
  })
