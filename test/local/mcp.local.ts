// MCP servers that are not built on the TypeScript SDK.
import { spawn } from "node:child_process"
import { once } from "node:events"
import { beforeAll, describe, expect, it } from "@effect/vitest"
import { Effect } from "effect"
import * as Mcp from "effect-switchyard/Mcp"
import { runTurns } from "../agents/mcp/support.js"
import { use } from "../agents/support.js"
import { serve, until } from "../support/server.js"
import { venv } from "./python.js"

const SCRIPT = "test/local/fixtures/harbour.py"
const QUIET = { FASTMCP_CHECK_FOR_UPDATES: "off", FASTMCP_SHOW_SERVER_BANNER: "false" }
const connectTimeout = "2 minutes"

let fastmcp, time
beforeAll(async () => {
  fastmcp = await venv("mcp-fastmcp", ["fastmcp==4.2.10"])
  time = await venv("mcp-time", ["mcp-server-time==2026.10.19"])
})

const overStdio = () => Mcp.stdio({ command: fastmcp.python, args: [SCRIPT], env: QUIET, connectTimeout })

/** Starts the server on a free port of loopback. `restart` starts it anew there, which forgets every session. */
const listening = (transport) =>
  Effect.gen(function* () {
    const { port } = yield* Effect.scoped(serve(() => undefined))
    let child
    const start = Effect.suspend(() => {
      let log = ""
      child = spawn(fastmcp.python, [SCRIPT, transport, String(port)], {
        env: QUIET,
        stdio: ["ignore", "ignore", "pipe"]
      })
      child.stderr.on("data", (chunk) => (log += chunk))
      return until(() => log.includes("Uvicorn running"))
    })
    const stop = Effect.promise(() => (child.kill("SIGKILL"), once(child, "close")))
    yield* Effect.acquireRelease(start, () => stop)
    return { origin: `http://127.0.0.1:${port}`, restart: Effect.zipRight(stop, start) }
  })

const overHttp = (transport, path) => () =>
  Effect.flatMap(listening(transport), ({ origin }) => Mcp.http({ url: origin + path }))

describe("fastmcp", () => {
  it.scopedLive.each([
    ["stdio", overStdio],
    ["streamable HTTP", overHttp("http", "/mcp")],
    ["streamable HTTP, after its redirect of a trailing slash", overHttp("http", "/mcp/")],
    ["the older HTTP transport", overHttp("sse", "/sse")]
  ])("over %s: values, large integers, errors, progress and new tools", ([, connect]) =>
    Effect.gen(function* () {
      const { results, progress, offered } = yield* runTurns(yield* connect(), [
        use("berth", { vessel: "Alma" }),
        use("free_berths"),
        use("booking"),
        use("refuse"),
        use("unload"),
        use("open_night_desk"),
        use("berth", { vessel: "Alma" })
      ])
      expect(results.slice(0, 5)).toEqual([
        "North 7 for Alma",
        '["North 7","South 2"]',
        '{"id":9007199254740993}',
        "! The harbour is closed",
        "Unloaded"
      ])
      expect(progress).toMatchObject([{ progress: 1, total: 2, message: "Hold 1" }])
      expect([offered[0].includes("night_desk"), offered.at(-1).includes("night_desk")]).toEqual([false, true])
    })
  )

  it.scopedLive("a subprocess that dies is restarted", () =>
    Effect.gen(function* () {
      const { results } = yield* runTurns(yield* overStdio(), [use("crash"), use("berth", { vessel: "Alma" })])
      expect(results).toEqual([expect.stringContaining("may or may not"), "North 7 for Alma"])
    })
  )

  it.scopedLive("a session that a restart has ended is opened again", () =>
    Effect.gen(function* () {
      const { origin, restart } = yield* listening("http")
      const tools = yield* Mcp.http({ url: `${origin}/mcp` })
      yield* restart
      expect((yield* runTurns(tools, [use("berth", { vessel: "Alma" })])).results).toEqual(["North 7 for Alma"])
    })
  )
})

it.scopedLive("mcp-server-time converts a time, and reports a zone that does not exist", () =>
  Effect.gen(function* () {
    const tools = yield* Mcp.stdio({
      command: time.bin("mcp-server-time"),
      args: ["--local-timezone=UTC"],
      connectTimeout
    })
    const { results } = yield* runTurns(tools, [
      use("convert_time", { source_timezone: "UTC", time: "12:00", target_timezone: "Asia/Tokyo" }),
      use("get_current_time", { timezone: "Harbour/North" })
    ])
    expect(results).toEqual([expect.stringContaining("T21:00:00+09:00"), expect.stringMatching(/^! .*Harbour\/North/s)])
  })
)
