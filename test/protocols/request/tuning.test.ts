import { expect, it } from "@effect/vitest"
import { Effect } from "effect"
import { Tool } from "effect-switchyard"
import { sent } from "../../support/engines.js"

const ALL = {
  tools: [Tool.make({ name: "tide" })],
  topK: 3,
  seed: 7,
  frequencyPenalty: 0.1,
  presencePenalty: 0.2,
  parallelToolCalls: false,
  serviceTier: "default"
}
const chat = { seed: 7, frequency_penalty: 0.1, presence_penalty: 0.2, parallel_tool_calls: false }

it.effect.each([
  [
    "anthropic/claude-haiku-4-5",
    {},
    { top_k: 3, tool_choice: { type: "auto", disable_parallel_tool_use: true }, service_tier: "standard_only" },
    "frequencyPenalty presencePenalty seed"
  ],
  ["anthropic", {}, {}, "topK frequencyPenalty presencePenalty seed"],
  [
    "responses",
    {},
    { parallel_tool_calls: false, service_tier: "default" },
    "topK frequencyPenalty presencePenalty seed"
  ],
  ["openai/gpt-4.1", { api: "completions" }, { ...chat, service_tier: "default" }, "topK"],
  [
    "gemini",
    {},
    { generationConfig: { topK: 3, seed: 7 }, serviceTier: "standard" },
    "frequencyPenalty presencePenalty parallelToolCalls"
  ],
  ["vllm/m", {}, { ...chat, top_k: 3 }, "serviceTier"]
])("%s is sent the options that it has, and warns of the others", ([name, layer, fields, lacked]) =>
  Effect.gen(function* () {
    const { body, response } = yield* sent(name, "Hi", {}, { layer: { ...layer, ...ALL } })
    expect(body).toMatchObject(fields)
    expect(response.warnings.flatMap((warning) => /^(\w+) was not sent/.exec(warning)?.[1] ?? []).join(" ")).toBe(
      lacked
    )
  })
)

it.effect("Vertex takes the tier in a header, and Anthropic has no flex tier", () =>
  Effect.gen(function* () {
    const layer = { project: "p", region: "global" }
    const { headers, body } = yield* sent("vertex/gemini-3.8-flash", "Hi", { serviceTier: "flex" }, { layer })
    expect([headers["x-vertex-ai-llm-shared-request-type"], body.serviceTier]).toEqual(["flex", undefined])
    expect((yield* sent("anthropic", "Hi", { serviceTier: "flex" })).warnings).toContain('no tier "flex"')
  })
)

it.effect("the switch for parallel calls is not sent without tools, and a seed must be whole", () =>
  Effect.gen(function* () {
    const { body, warnings } = yield* sent("responses", "Hi", { parallelToolCalls: false })
    expect([body.parallel_tool_calls, warnings]).toEqual([undefined, ""])
    expect((yield* Effect.flip(sent("gemini", "Hi", { seed: 0.5 }))).message).toBe(
      "seed must be a whole number, not 0.5."
    )
  })
)
