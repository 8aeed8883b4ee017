// One conversation that moves across providers: `npm start`, or `npm start -- provider/model …` for real models.
import { Console, Effect, Schema, Stream } from "effect"
import { Engine, Message, Providers, type Response, Tool } from "effect-switchyard"
import * as NodeTransport from "effect-switchyard/NodeTransport"
import { scriptedProviders } from "./scriptedProviders.js"

const departures = Tool.make({
  name: "departures",
  description: "The next trains from a station",
  parameters: Schema.Struct({ station: Schema.String })
})

const questions = [
  "When is the next train from Basel? Look it up.",
  "How long do I wait if I miss it?",
  "Sum up my options in one line."
]

// A reader such as `head` may close the pipe before the tour ends, which is not a failure.
process.stdout.on("error", (error: NodeJS.ErrnoException) => {
  if (error.code !== "EPIPE") throw error
})

// Without control characters: a model's text must not steer the terminal.
const print = (text: string) => Effect.sync(() => process.stdout.write(text.replace(/[^\P{Cc}\t\n]/gu, "")))

/** Streams one reply to the terminal, and answers its tool calls until the model is done. */
const reply = (history: Array<Message.Message>, responses: Array<Response.Response>) =>
  Effect.gen(function* () {
    do {
      yield* Stream.runForEach(Engine.stream(history, { tools: [departures] }), (event) => {
        if (event._tag === "Text") return print(event.text)
        if (event._tag === "ToolCall") return print(`[${event.call.name} ${JSON.stringify(event.call.arguments)}] `)
        if (event._tag !== "Done") return Effect.void
        const { message, toolCalls } = event.response
        responses.push(event.response)
        history.push(message, ...toolCalls.map((call) => Message.toolResult(call, { times: ["07:10", "07:40"] })))
        return Effect.void
      })
    } while (history.at(-1)?.role === "tool" && responses.length < 20)
  })

const row = (model: string, ...figures: Array<string | number>) =>
  model.padEnd(34) + figures.map((figure) => String(figure).padStart(11)).join("")

const table = (responses: ReadonlyArray<Response.Response>) =>
  [
    row("model", "input", "cached", "output", "US$", "latency ms", "tokens/s"),
    ...responses.map(({ provider, model, usage, cost, performance }) =>
      row(
        `${provider}/${model}`,
        usage.inputTokens + usage.cacheWriteTokens,
        usage.cacheReadTokens,
        usage.outputTokens,
        cost?.total.toFixed(6) ?? "unknown",
        performance.latencyMs.toFixed(0),
        performance.tokensPerSecond.toFixed(0)
      )
    )
  ].join("\n")

const tour = (engines: ReadonlyArray<readonly [string, Providers.Options]>) =>
  Effect.gen(function* () {
    const history: Array<Message.Message> = [Message.system("You help railway passengers. Be brief.")]
    const responses: Array<Response.Response> = []
    for (let turn = 0; turn < Math.max(questions.length, engines.length); turn++) {
      const [name, options] = engines[turn % engines.length] ?? ["", {}]
      const question = questions[turn] ?? "Anything else that I should know?"
      history.push(Message.user(question))
      yield* print(`you: ${question}\n${name}: `)
      yield* Effect.provide(reply(history, responses), Providers.layer(name, options))
      yield* print("\n\n")
    }
    yield* Console.log(table(responses))
  })

const names = process.argv.slice(2)
const engines = names.length > 0 ? Effect.succeed(names.map((name) => [name, {}] as const)) : scriptedProviders

await engines.pipe(
  Effect.flatMap(tour),
  Effect.scoped,
  Effect.provide(NodeTransport.layer()),
  Effect.catchAll((error) =>
    Console.error(`\n${error._tag}: ${error.message}`).pipe(Effect.tap(() => Effect.sync(() => (process.exitCode = 1))))
  ),
  Effect.runPromise
)
