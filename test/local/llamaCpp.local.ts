import { execFile } from "node:child_process"
import { promisify } from "node:util"
import { afterAll, beforeAll, expect, it } from "@effect/vitest"
import { Effect, Layer, Stream } from "effect"
import { Compatible, Engine, Message, Tool } from "effect-switchyard"
import * as Cassette from "effect-switchyard/Cassette"
import { command } from "../cli/support.js"
import { transport } from "../support/engines.js"
import { cassette, llamaCppTests, OPTIONS, PROTOCOLS } from "../support/llamaCpp.js"
import { until } from "../support/server.js"
import { MODEL, startLlamaCpp, TOOL_TEMPLATE } from "./llamaCpp.js"

let server
beforeAll(async () => {
  server = await startLlamaCpp(TOOL_TEMPLATE)
})
afterAll(() => server?.stop())

llamaCppTests(
  () => server.baseUrl,
  (name) => (process.env.RECORD === "1" ? Layer.provide(Cassette.record(cassette(name)), transport()) : transport())
)

const cancellations = () => server.log().split("cancel task").length

it.live.each(PROTOCOLS)("an interrupt on %s makes the server stop writing", (protocol) =>
  Effect.gen(function* () {
    const before = cancellations()
    yield* Engine.stream("Tell a long story about a night train.", { maxTokens: 1500 }).pipe(
      Stream.filter(({ _tag }) => _tag === "Text"),
      Stream.runHead
    )
    yield* until(() => cancellations() > before)
  }).pipe(
    Effect.provide(Compatible.layer({ ...OPTIONS, name: "llamacpp", protocol, baseUrl: server.baseUrl, model: MODEL })),
    Effect.provide(transport())
  )
)

it.live.each(["completions", "anthropic"])("on %s, the count is what a call is then billed", (protocol) =>
  Effect.gen(function* () {
    const prompt = [Message.system("Be brief."), Message.user("Grüezi! Which platform for the night train? 🚆")]
    const options = { tools: [Tool.make({ name: "platform", description: "The platform of a train" })], maxTokens: 1 }
    const { usage } = yield* Engine.chat(prompt, options)
    const inputTokens = usage.totalTokens - usage.outputTokens
    expect(yield* Engine.countTokens(prompt, options)).toEqual({ inputTokens, estimated: false })
  }).pipe(
    Effect.provide(Compatible.layer({ ...OPTIONS, name: "llamacpp", protocol, baseUrl: server.baseUrl, model: MODEL })),
    Effect.provide(transport())
  )
)

it("the tour runs", async () => {
  const { stdout } = await promisify(execFile)("npm", ["start", "--silent", "--", `llamacpp/${MODEL}`], {
    env: { ...process.env, LLAMACPP_BASE_URL: server.baseUrl }
  })
  expect(stdout.match(/^you: /gm)).toHaveLength(3)
  expect(stdout).toMatch(/^llamacpp\/smollm2 +\d+ +\d+ +[1-9]/m)
})

it.scopedLive("the doctor finds that the model's own chat template has no tools", () =>
  Effect.gen(function* () {
    const plain = yield* Effect.acquireRelease(
      Effect.promise(() => startLlamaCpp()),
      ({ stop }) => Effect.promise(stop)
    )
    const { run } = yield* command()
    const args = ["doctor", "-m", `llamacpp/${MODEL}`, "--options", JSON.stringify(OPTIONS)]
    const { code, stdout } = yield* Effect.promise(() => run(args, { settings: { LLAMACPP_BASE_URL: plain.baseUrl } }))
    expect(code).toBe(1)
    expect(stdout).toMatch(/^chat +completions +ok/m)
    expect(stdout).toMatch(/^tool call +completions +FAILED/m)
    expect(stdout).toContain("--chat-template-file")
  })
)
