import { Console, Effect } from "effect"
import { mockServer, usage } from "./mockServer.js"

/** Three providers on three protocols, with the replies of the tour. */
export const scriptedProviders = Effect.gen(function* () {
  const optionsFor = yield* mockServer([
    {
      match: { userMessage: "Sum up" },
      response: { content: "Take the 07:10, or the 07:40 half an hour later.", usage: usage(231, 19) }
    },
    {
      match: { userMessage: "miss it" },
      response: { content: "Thirty minutes: the next one leaves at 07:40.", usage: usage(198, 14) }
    },
    {
      match: { toolCallId: "call_basel" },
      response: { content: "The next train leaves Basel at 07:10.", usage: usage(174, 13) }
    },
    {
      match: { userMessage: "Basel" },
      response: {
        toolCalls: [{ id: "call_basel", name: "departures", arguments: '{"station":"Basel"}' }],
        usage: usage(120, 31)
      }
    }
  ])
  yield* Console.log(
    "The real provider layers, over HTTP, against a mock server on loopback.\n" +
      "The replies and their token counts are scripted. For real models: npm start -- anthropic/claude-haiku-5-5 …\n"
  )
  const names = ["anthropic/claude-haiku-5-5", "openai/gpt-6-luna", "google/gemini-3.8-flash"]
  return names.map((name) => [name, optionsFor(name)] as const)
})
