// The tests that `npm run test:local` runs on llama.cpp's real server, and that `npm test` replays from its traffic.
import { fileURLToPath } from "node:url"
import { describe, expect, it } from "@effect/vitest"
import { Effect, Layer, Schema } from "effect"
import { Compatible, Engine, Message, Providers, Tool } from "effect-switchyard"
import { planFor } from "../../src/cli/doctor/plan.js"
import { runPlan } from "../../src/cli/doctor/run.js"
import { CONTEXT_WINDOW, MODEL } from "../local/llamaCpp.js"
import { streamed, withSettings } from "./engines.js"

export const PROTOCOLS = ["completions", "anthropic", "responses"]

export const OPTIONS = {
  maxTokens: 100,
  entry: { contextWindow: CONTEXT_WINDOW, pricing: { input: 0, output: 0 } }
}

export const cassette = (name) => ({
  path: fileURLToPath(new URL(`../providers/fixtures/llamacpp/${name}.json`, import.meta.url))
})

const tool = (name, description) =>
  Tool.make({ name, description, parameters: Schema.Struct({ train: Schema.String }) })
const tools = [tool("platform", "The platform of a train"), tool("delay", "The delay of a train")]
const QUESTION = "Use the tool: which platform does train IC5 leave from?"

/** `clientFor(name)` gives the `HttpClient` for the tests whose cassette has that name. */
export const llamaCppTests = (baseUrl: () => string, clientFor) => {
  it.scopedLive("the doctor's scenarios pass on every protocol", () =>
    Effect.gen(function* () {
      const plan = yield* planFor(`llamacpp/${MODEL}`, { ...OPTIONS, baseUrl: baseUrl() }, { overflow: false })
      const { results } = yield* runPlan(plan)
      expect(plan.targets.map(({ protocol }) => protocol)).toEqual(PROTOCOLS)
      expect(results).toHaveLength(25)
      // So small a model may miss the point of a tool's result. Every other warning is a fault.
      expect(results.filter(({ status, detail }) => status !== "ok" && !/ignores the result/.test(detail))).toEqual([])
    }).pipe(Effect.provide([clientFor("doctor"), withSettings()]))
  )

  it.live("the list of models has the window that the server was started with", () =>
    Providers.models("llamacpp", { baseUrl: baseUrl() }).pipe(
      Effect.map((models) => expect(models).toMatchObject([{ id: MODEL, contextWindow: CONTEXT_WINDOW }])),
      Effect.provide([clientFor("models"), withSettings()])
    )
  )

  describe.each(PROTOCOLS)("%s", (protocol) => {
    const test = (title, name, effect) =>
      it.live(title, () => {
        const engine = Compatible.layer({
          ...OPTIONS,
          name: "llamacpp",
          protocol,
          baseUrl: baseUrl(),
          model: MODEL,
          apiKey: ""
        })
        return Effect.provide(effect, Layer.provide(engine, clientFor(`${protocol}-${name}`)))
      })

    test(
      "a reply that reaches the cap says so",
      "cap",
      Effect.forEach([Engine.chat, streamed], (ask) =>
        Effect.map(ask("Tell a long story.", { maxTokens: 5 }), ({ stopReason, usage }) =>
          expect([stopReason, usage.outputTokens]).toEqual(["max_tokens", 5])
        )
      )
    )

    test(
      "toolChoice forces the tool that the model would not choose, or forbids all",
      "choice",
      Effect.gen(function* () {
        const forced = yield* Engine.chat(QUESTION, { tools, toolChoice: { name: "delay" } })
        expect(forced.toolCalls.map(({ name }) => name)).toEqual(["delay"])
        expect((yield* Engine.chat(QUESTION, { tools, toolChoice: "none" })).toolCalls).toEqual([])
      })
    )

    test(
      "a history from elsewhere is read, and its start is cached",
      "history",
      Effect.gen(function* () {
        const history = [Message.user("Hello."), Message.assistant("Hello, traveller."), Message.user("Say goodbye.")]
        const first = yield* Engine.chat(history)
        const { usage } = yield* streamed([
          ...history,
          first.message,
          Message.system("Be brief."),
          Message.user("Again.")
        ])
        expect(usage.cacheReadTokens).toBeGreaterThanOrEqual(first.usage.totalTokens - first.usage.outputTokens)
        expect(usage.inputTokens).toBeLessThan(usage.cacheReadTokens)
      })
    )
  })
}
