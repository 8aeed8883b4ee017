// What every model must be able to do. The tests run these too, on stand-ins, on llama.cpp and on the real providers.
// A scenario fails on the shape of a reply and never on its wit, so that a tiny model passes on a sound server.
import * as Deferred from "effect/Deferred"
import * as Duration from "effect/Duration"
import * as Effect from "effect/Effect"
import * as Schema from "effect/Schema"
import * as Stream from "effect/Stream"
import * as Engine from "../../core/Engine.js"
import type { EngineError, OutputError } from "../../core/EngineError.js"
import type { EngineEvent } from "../../core/EngineEvent.js"
import * as Message from "../../core/Message.js"
import type { Response } from "../../core/Response.js"
import { toModelCall } from "../../core/service.js"
import { promptTokens } from "../../core/spending.js"
import * as Tool from "../../core/Tool.js"
import { clip } from "../../internal/json.js"
import { count, dollars } from "../figures.js"
import { ok, type Outcome, ScenarioError, warning } from "./outcome.js"

export type Failure = EngineError | OutputError | ScenarioError

export interface Scenario {
  readonly name: string
  /** How many model calls it makes, for the estimate of the cost. */
  readonly calls: number
  readonly run: Effect.Effect<Outcome, Failure, Engine.Engine>
}

type History = ReadonlyArray<Message.Message>
type Ask = (messages: History, options?: Engine.Options) => Effect.Effect<Response, EngineError, Engine.Engine>

export const streamed: Ask = (messages, options = {}) =>
  Effect.flatMap(Engine.Engine, (engine) => toModelCall(engine)({ messages, options }, () => Effect.void))

const GREETING = [Message.system("Answer in one short sentence."), Message.user("Say hello.")]
const PLATFORM = "31"
const tools = [
  Tool.make({
    name: "platform",
    description: "The platform of a train",
    parameters: Schema.Struct({ train: Schema.String })
  })
]

const MORE_ROOM = 'Raise maxTokens, or set reasoning: "off".'
const NEEDS_TEMPLATE = "Use a model whose chat template has tools. llama.cpp takes one with --chat-template-file."

const quoted = (text: string): string => JSON.stringify(clip(text.trim(), 40))

const withText = (response: Response): Effect.Effect<Response, ScenarioError> =>
  response.content.trim() === ""
    ? new ScenarioError({
        message: `The reply has no text, and ended with ${response.stopReason}.`,
        fix: response.stopReason === "max_tokens" ? MORE_ROOM : undefined
      })
    : Effect.succeed(response)

const greet = Effect.flatMap(Engine.chat(GREETING), withText)

const chat = Effect.map(greet, ({ content }) => ok(quoted(content)))

const stream = Effect.gen(function* () {
  const events = [...(yield* Stream.runCollect(Engine.stream(GREETING)))]
  const pieces = events.flatMap((event) => (event._tag === "Text" ? [event.text] : []))
  const last = events.at(-1)
  if (last?._tag !== "Done" || last.response.content !== pieces.join("")) {
    return yield* new ScenarioError({ message: "The pieces of the stream do not add up to its response." })
  }
  yield* withText(last.response)
  return ok(pieces.length === 1 ? "1 piece" : `${pieces.length} pieces`)
})

/** Forces a tool call, and gives the history that ends with its result. */
const lookUp = (ask: Ask): Effect.Effect<History, Failure, Engine.Engine> =>
  Effect.gen(function* () {
    const question = Message.user("Use the tool: which platform does train IC5 leave from?")
    const response = yield* ask([question], { tools, toolChoice: { name: "platform" } })
    const { toolCalls, invalidToolCalls, stopReason, message } = response
    const [call] = toolCalls
    if (call === undefined) {
      const [invalid] = invalidToolCalls
      return yield* new ScenarioError({
        message: invalid ? `The call is not valid: ${invalid.reason}` : `No call, but ${quoted(response.content)}.`,
        fix: stopReason === "max_tokens" ? `${MORE_ROOM} Or: ${NEEDS_TEMPLATE}` : NEEDS_TEMPLATE
      })
    }
    if (call.name !== "platform" || typeof call.arguments.train !== "string") {
      return yield* new ScenarioError({
        message: `The call does not fit the tool: ${call.name} ${clip(JSON.stringify(call.arguments), 80)}`,
        fix: "Give the tool a handler and use ToolLoop, which sends such a call back to be corrected."
      })
    }
    return [question, message, ...toolCalls.map((each) => Message.toolResult(each, `Platform ${PLATFORM}`))]
  })

const usesResult = ({ content }: Response, detail: string): Outcome =>
  content.includes(PLATFORM) ? ok(detail) : warning(`${detail}, but the answer ignores the result: ${quoted(content)}`)

const toolCall = (ask: Ask): Scenario["run"] =>
  lookUp(ask).pipe(
    Effect.flatMap((history) => ask(history, { tools })),
    Effect.map((response) => usesResult(response, "Called and answered"))
  )

const Departure = Schema.Struct({ city: Schema.Literal("Basel", "Bern"), delayed: Schema.Boolean })

const structuredOutput = Effect.map(Engine.object(Departure, "The train to Bern is delayed. Report it."), ({ value }) =>
  ok(JSON.stringify(value))
)

const isCounted = ({ usage }: Response): boolean => promptTokens(usage) > 0 && usage.outputTokens > 0

const usage = Effect.gen(function* () {
  const whole = yield* Engine.chat(GREETING)
  if (!isCounted(whole)) {
    return yield* new ScenarioError({ message: "The server counts no tokens, so costs and budgets cannot work." })
  }
  if (!isCounted(yield* streamed(GREETING))) {
    return yield* new ScenarioError({
      message: "The server counts no tokens in a stream.",
      fix: "Use Engine.chat where the cost matters."
    })
  }
  const tokens = `${count(promptTokens(whole.usage))} in, ${count(whole.usage.outputTokens)} out`
  return whole.cost
    ? ok(`${tokens}, ${dollars(whole.cost.total)}`)
    : warning(`${tokens}, no price`, "Set entry: { pricing: { input, output } }, in dollars per million tokens.")
})

const isOutput = (event: EngineEvent): boolean =>
  event._tag === "Text" || (event._tag === "Reasoning" && !event.synthetic)

const interrupt = Effect.gen(function* () {
  const started = yield* Deferred.make<undefined>()
  // The reader stays at the first piece, so that even a short reply is still open when it is interrupted.
  const read = Stream.runForEach(Engine.stream("Tell a long story about a night train."), (event) =>
    isOutput(event) ? Effect.zipRight(Deferred.succeed(started, undefined), Effect.never) : Effect.void
  )
  const endedEarly = new ScenarioError({ message: "The stream ended without any text.", fix: MORE_ROOM })
  yield* Effect.raceFirst(Effect.zipRight(read, endedEarly), Deferred.await(started))
  const [elapsed] = yield* Effect.timed(greet)
  return ok(`The next call took ${count(Duration.toMillis(elapsed))} ms`)
})

/** `chat` comes first: where it fails, the others have nothing to add. */
export const SCENARIOS: ReadonlyArray<Scenario> = [
  { name: "chat", calls: 1, run: chat },
  { name: "stream", calls: 1, run: stream },
  { name: "tool call", calls: 2, run: toolCall(Engine.chat) },
  { name: "streamed tool call", calls: 2, run: toolCall(streamed) },
  { name: "structured output", calls: 1, run: structuredOutput },
  { name: "usage", calls: 2, run: usage },
  { name: "interrupt", calls: 2, run: interrupt }
]

/** One conversation: the ambient engine calls a tool, each of `others` takes a turn, and the first one ends it. */
export const conversation = (others: ReadonlyArray<Engine.Service>, ask: Ask = streamed): Scenario => ({
  name: "across protocols",
  calls: others.length + 2,
  run: Effect.gen(function* () {
    const history = [...(yield* lookUp(ask))]
    for (const engine of others) {
      const { message } = yield* Effect.provideService(ask(history, { tools }), Engine.Engine, engine)
      history.push(message, Message.user("Repeat the number of the platform."))
    }
    return usesResult(yield* ask(history, { tools }), `${others.length + 2} turns`)
  })
})
