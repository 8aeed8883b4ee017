// Shared by the tests and their runner processes.
import * as Effect from "effect/Effect"
import * as Layer from "effect/Layer"
import * as Agent from "effect-switchyard/Agent"
import * as Durable from "effect-switchyard/Durable"
import * as NodeTransport from "effect-switchyard/NodeTransport"
import * as Providers from "effect-switchyard/Providers"
import * as Tool from "effect-switchyard/Tool"

/** `url` is the test's server, which plays the provider and hears of every tool that runs. */
export const definitionsAt = (url) => {
  const engine = Providers.layer("anthropic/claude-haiku-5-5", { apiKey: "test-key-123", baseUrl: url }).pipe(
    Layer.provide(NodeTransport.layer())
  )
  const tool = (name, needsApproval) =>
    Tool.make({
      name,
      needsApproval,
      handler: (_, { idempotencyKey }) =>
        Effect.promise(() =>
          fetch(`${url}/tool`, { method: "POST", body: idempotencyKey }).then((reply) => reply.text())
        )
    })
  const tools = [tool("look", false), tool("pay", true)]
  const agents = ["lead", "scout", "clerk"].map((name) => Agent.make({ name, instructions: "Work.", engine }))
  return {
    engine,
    errand: Durable.loop("errand", { tools, maxIterations: 1000 }),
    survey: Durable.team("survey", { starting: [agents[0]], agents, tools })
  }
}
