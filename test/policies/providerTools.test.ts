import { expect, it } from "@effect/vitest"
import { Effect } from "effect"
import { Engine, Policy } from "effect-switchyard"
import { engineAt, STUB, stubClient } from "../support/engines.js"
import { protocolOf, wholeReply } from "../support/replies.js"

const search = { type: "web_search_tool_result", tool_use_id: "s", content: [] }

const stubbed = (model, requests, options) => {
  const reply = ({ url }) => {
    const body = wholeReply(protocolOf(url), { text: "Low" })
    if (protocolOf(url) !== "anthropic") return body
    return { ...body, content: [search], usage: { ...body.usage, server_tool_use: { web_search_requests: 1 } } }
  }
  return engineAt(
    STUB,
    model,
    options,
    stubClient((request) => ({ chunks: [JSON.stringify(reply(request))] }), requests)
  )
}

const providerTools = { webSearch: true }

it.effect("a fallback passes a call on from a model that lacks the tool, and stays with it for other calls", () =>
  Effect.gen(function* () {
    const requests = []
    const calls = Effect.all([Engine.chat("Hi", { providerTools }), Engine.chat("Hi")])
    const engine = Policy.fallback([stubbed("completions", requests), stubbed("anthropic", requests)])
    const responses = yield* Effect.provide(calls, engine)
    expect([responses.map(({ provider }) => provider), requests.length]).toEqual([["anthropic", "deepseek"], 2])
  })
)

it.effect.each([
  [100, true, 10],
  [100, { maxUses: 30 }, 30],
  [0.2, true, 3],
  [0.05, { maxUses: 30 }, 1]
])("a budget of $%d holds a layer's search %j to %d uses, and counts the fee", ([usd, webSearch, uses]) =>
  Effect.gen(function* () {
    const requests = []
    const engine = stubbed("anthropic/claude-haiku-4-5", requests, { providerTools: { webSearch } })
    const [response, { spent }] = yield* Effect.provide(
      Effect.all([Engine.chat("Hi"), Policy.spending]),
      Policy.budget({ usd })(engine)
    )
    expect(requests[0].body.tools[0].max_uses).toBe(uses)
    expect([response.cost.tools, spent]).toEqual([0.01, response.cost.total])
    expect(response.warnings.join().includes("may have wanted more")).toBe(uses === 1)
  })
)

it.effect("where uses cannot be capped, a call that the budget does not cover with its fees is refused", () =>
  Effect.gen(function* () {
    const requests = []
    const engine = Policy.budget({ usd: 0.1 })(stubbed("gemini", requests))
    const error = yield* Effect.provide(Effect.flip(Engine.chat("Hi", { providerTools })), engine)
    expect([error._tag, requests.length]).toEqual(["BudgetError", 0])
    expect((yield* Effect.provide(Engine.chat("Hi"), engine)).content).toBe("Low")
  })
)
