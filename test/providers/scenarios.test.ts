import { Effect, Layer } from "effect"
import { engineAt } from "../support/engines.js"
import { answer } from "../support/replies.js"
import { scenarios, TARGETS } from "../support/scenarios.js"
import { serve } from "../support/server.js"

/** The part of a request that a provider's cache compares, open at its end. */
const promptOf = ({ system, systemInstruction, tools, messages, input, contents }) =>
  JSON.stringify([tools, system, systemInstruction, messages ?? input ?? contents], (key, value) =>
    key === "cache_control" ? undefined : value
  ).slice(0, -2)

/** A stand-in for a model, which can give each answer only if the request really holds what it needs. */
const model = () => {
  const cached = []
  return (request, res) => {
    const { text, body } = request
    const prompt = promptOf(body)
    const hit = cached.find((earlier) => prompt.startsWith(earlier)) ?? ""
    if (!body.max_tokens || text.includes("cache_control")) cached.push(prompt)
    const thinks = /"(adaptive|enabled|high)"/.test(text)
    const words = [
      /lantern/.exec(text),
      /Platform 31/.exec(text),
      /image\/png/.test(text) && "red",
      /primes/.test(text) && "ten"
    ].filter(Boolean)
    answer(request, res, {
      text: words.join(" "),
      reasoning: thinks ? "Let me think." : "",
      calls: body.tools && words.length === 0 ? [{ id: "call_1", name: "platform", arguments: { train: "IC5" } }] : [],
      usage: { input: (prompt.length - hit.length) >> 2, cached: hit.length >> 2 }
    })
  }
}

scenarios(TARGETS, ({ name, options }) =>
  Layer.unwrapScoped(Effect.map(serve(model()), (server) => engineAt(server, name, options)))
)
