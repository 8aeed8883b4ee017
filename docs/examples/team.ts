// Three agents on three providers, over HTTP against a mock server on loopback. The replies are scripted.
// `npx tsx docs/examples/team.ts trace.html` also writes the trace page.
import { writeFileSync } from "node:fs"
import { Console, Effect, Schema } from "effect"
import { Agent, Providers, Team, Tool, Trace } from "effect-switchyard"
import * as NodeTransport from "effect-switchyard/NodeTransport"
import { mockServer, usage } from "./mockServer.js"

const departures = Tool.make({
  name: "departures",
  description: "The next trains from a station",
  parameters: Schema.Struct({ station: Schema.String }),
  handler: ({ station }) => Effect.succeed({ station, times: ["07:10", "07:40"] }).pipe(Effect.delay("60 millis"))
})

const call = (id: string, name: string, input: object) => ({ id, name, arguments: JSON.stringify(input) })

const program = Effect.gen(function* () {
  const optionsFor = yield* mockServer([
    {
      match: { model: /claude/, toolCallId: "fare" },
      response: { content: "Take the 07:10 from Basel. It costs 41 francs.", usage: usage(1040, 22) }
    },
    {
      match: { model: /claude/ },
      response: {
        toolCalls: [
          call("time", "call_agent", { agent_name: "timetable", message: "Next train from Basel to Bern?" }),
          call("fare", "call_agent", { agent_name: "fares", message: "Second class, Basel to Bern?" })
        ],
        usage: usage(880, 96)
      }
    },
    { match: { toolCallId: "look" }, response: { content: "07:10, then 07:40.", usage: usage(790, 12) } },
    {
      match: { model: /gpt/ },
      response: { toolCalls: [call("look", "departures", { station: "Basel" })], usage: usage(730, 24) }
    },
    { match: { model: /gemini/ }, response: { content: "41 francs.", usage: usage(705, 6) } }
  ])
  const agent = (name: string, instructions: string, model: string) =>
    Agent.make({ name, instructions, engine: Providers.layer(model, optionsFor(model)) })

  const planner = agent("planner", "Plan journeys. Ask your peers for facts.", "anthropic/claude-haiku-5-5")
  const timetable = agent("timetable", "Look up trains.", "openai/gpt-6-luna")
  const fares = agent("fares", "Know the fares.", "google/gemini-3.8-flash")

  const result = yield* Team.run({
    starting: [planner],
    agents: [planner, timetable, fares],
    tools: [departures],
    message: "Get me from Basel to Bern."
  })
  yield* Console.log(`${result.output}\n\n${Trace.tree(result)}`)
  if (process.argv[2]) writeFileSync(process.argv[2], Trace.html(result, { title: "Basel to Bern" }))
})

await Effect.runPromise(program.pipe(Effect.scoped, Effect.provide(NodeTransport.layer())))
