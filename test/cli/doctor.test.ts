import { expect, it } from "@effect/vitest"
import { Effect } from "effect"
import { KEY } from "../support/engines.js"
import { answer } from "../support/replies.js"
import { sendJson } from "../support/server.js"
import { standIn, WINDOW } from "../support/standIn.js"
import { command } from "./support.js"

/** Runs the doctor on a stand-in. `fault` gets each request first, and returns something if it has answered. */
const doctor = (args, fault = () => undefined) =>
  Effect.gen(function* () {
    const sound = standIn()
    const { upstream, run } = yield* command((request, res) => fault(request, res) ?? sound(request, res))
    const settings = { LLAMACPP_BASE_URL: `${upstream.url}/v1`, OLLAMA_BASE_URL: `${upstream.url}/v1` }
    const ended = yield* Effect.promise(() => run(["doctor", ...args], { settings }))
    const report = args.includes("--json") && ended.stdout ? JSON.parse(ended.stdout) : undefined
    const result = (name) => report.results.find(({ scenario }) => scenario === name)
    return { ...ended, report, result, calls: upstream.requests.filter(({ method }) => method === "POST") }
  })

const refuse = (res, status, message) => sendJson(res, { error: { message } }, status)
const isHuge = ({ text }) => text.length > 50_000

it.scopedLive("says the cost first, shows progress, and ends in a table, without risking a dear overflow", () =>
  Effect.gen(function* () {
    const { code, stdout, stderr, calls } = yield* doctor(["-m", "openai/gpt-6-luna"])
    expect(code).toBe(0)
    const [first, second] = stderr.split("\n")
    expect(first).toMatch(`about ${calls.length} calls (responses, completions). That costs about $0.`)
    expect(second).toBe("chat (responses): ok")
    expect(stdout).toMatch(/^across protocols +all +ok/m)
    expect(stdout).toMatch(/^context overflow +responses +skipped +It could cost \$\d/m)
    expect(stdout).toContain("context overflow: Run it with --overflow.")
    expect(calls.some(isHuge)).toBe(false)
  })
)

it.scopedLive("overflows a paid model when asked to, and counts that in the worst case", () =>
  Effect.gen(function* () {
    const { report, result } = yield* doctor(["-m", "anthropic/claude-sonnet-5-5", "--overflow", "--json"])
    expect([report.ok, result("context overflow").status]).toEqual([true, "ok"])
    expect(result("across protocols").status).toBe("skipped")
    expect(report.estimate.atMost).toBeGreaterThan(1)
    expect(report.cost.total).toBeLessThan(report.estimate.likely)
  })
)

it.scopedLive("names the entry that a local model lacks, and passes with it", () =>
  Effect.gen(function* () {
    const bare = yield* doctor(["-m", "llamacpp/any", "--json"])
    expect(bare.code).toBe(0)
    expect(bare.result("context overflow").fix).toContain(`entry: { contextWindow: ${WINDOW} }`)
    expect(bare.result("usage").fix).toContain("entry: { pricing")

    const options = JSON.stringify({ entry: { contextWindow: WINDOW, pricing: { input: 0, output: 0 } } })
    const { report } = yield* doctor(["-m", "llamacpp/any", "--json", "--options", options])
    expect(report.results.map(({ status }) => status)).toEqual(Array(25).fill("ok"))
  })
)

it.scopedLive("fails on a server that drops tools, stream usage and the start of a long prompt in silence", () =>
  Effect.gen(function* () {
    const { code, report, result } = yield* doctor(["-m", "ollama/any", "--json"], (request, res) => {
      if (request.body?.tools) answer(request, res, { text: "No idea." })
      else if (isHuge(request)) answer(request, res, { text: "Hello.", usage: { input: 4096 } })
      else if (request.body?.stream) answer(request, res, { text: "Hello.", usage: { input: 0, output: 0 } })
      return res.writableEnded || undefined
    })
    expect([code, report.ok]).toEqual([1, false])
    expect(report.results.filter(({ status }) => status === "failed").map(({ scenario }) => scenario)).toEqual([
      "tool call",
      "streamed tool call",
      "usage",
      "context overflow"
    ])
    expect(result("context overflow").fix).toContain("contextWindow: 4096")
  })
)

it.scopedLive("stops after a refused key, and shows neither the key nor the server's control characters", () =>
  Effect.gen(function* () {
    const { code, stdout, stderr, calls } = yield* doctor(["-m", "deepseek/deepseek-flash"], (_, res) =>
      refuse(res, 401, `Wrong key ${KEY} \x1b[2J`)
    )
    expect([code, calls.length]).toEqual([1, 1])
    expect(stdout).toContain("chat: Check DEEPSEEK_API_KEY")
    expect(stdout + stderr).not.toContain(KEY)
    expect(stdout + stderr).not.toContain("\x1b")
  })
)

it.scopedLive("fails for a missing protocol only where the layer uses it, and then names the one that works", () =>
  Effect.gen(function* () {
    const noResponses = ({ url }, res) => (url.endsWith("/responses") ? refuse(res, 404, "Not found") : undefined)
    const usual = yield* doctor(["-m", "openai/gpt-6-luna", "--json"], noResponses)
    expect([usual.code, usual.result("chat").fix]).toEqual([1, 'Use api: "completions".'])

    const mended = yield* doctor(["-m", "openai/gpt-6-luna", "--options", '{"api":"completions"}'], noResponses)
    expect(mended.code).toBe(0)
    expect(mended.stdout).toMatch(/^chat +responses +warning +.*Not found/m)
  })
)

it.scopedLive("refuses a mistyped option before any call", () =>
  Effect.gen(function* () {
    const { code, stderr, calls } = yield* doctor(["-m", "llamacpp/any", "--options", '{"entry":{"window":1}}'])
    expect([code, calls]).toEqual([1, []])
    expect(stderr).toMatch(/^error: --options: entry\.window/)
  })
)
