/**
 * A scripted `Engine`, to swap in for a provider in tests.
 *
 * @since 0.1.0
 */
import * as Context from "effect/Context"
import type * as Duration from "effect/Duration"
import * as Effect from "effect/Effect"
import * as Layer from "effect/Layer"
import * as Schema from "effect/Schema"
import * as Struct from "effect/Struct"
import type { Emit } from "../internal/emitter.js"
import { EngineError } from "../core/EngineError.js"
import type { EngineEvent } from "../core/EngineEvent.js"
import type { JsonObject } from "../internal/json.js"
import type { Part } from "../core/Message.js"
import { type Attempt, instrumented } from "../core/instrumentation.js"
import type { ModelInfo, Request } from "../core/options.js"
import { summarize } from "../core/parts.js"
import { costOf } from "../core/pricing.js"
import type { Response, StopReason, Usage } from "../core/Response.js"
import { Engine, eventsOfFindings, eventsOfParts, fromModelCall } from "../core/service.js"
import { makeUsage } from "../core/spending.js"
import { Stopwatch } from "../core/stopwatch.js"
import { callFromText } from "../core/toolArguments.js"

/**
 * A scripted reply in detail: its text, reasoning, tool calls, usage and timing.
 *
 * @since 0.1.0
 */
export interface Answer extends Pick<Response, "sources" | "citations" | "providerToolCalls" | "files"> {
  /** The text of the answer. A list is streamed as one event for each element. */
  readonly content?: string | ReadonlyArray<string> | undefined
  readonly reasoning?: string | undefined
  /** Arguments given as text are parsed as a provider's would be, so broken ones make an invalid call. */
  readonly toolCalls?:
    ReadonlyArray<{ readonly id?: string; readonly name: string; readonly arguments?: JsonObject | string }> | undefined
  /** Default: `tool_use` with calls, else `end_turn`. */
  readonly stopReason?: StopReason | undefined
  /** Marks the reply as a turn that the provider paused, which a tool loop continues. */
  readonly paused?: boolean | undefined
  /** Counts that are left out are 0. */
  readonly usage?: Partial<Omit<Usage, "totalTokens">> | undefined
  /** How long to wait before the first event, on Effect's `Clock`. */
  readonly delay?: Duration.DurationInput | undefined
  /** How long to wait between the pieces of `content`. */
  readonly interval?: Duration.DurationInput | undefined
  /** The call fails with this once the rest has been streamed. */
  readonly error?: EngineError | undefined
}

/**
 * What the engine does for one call: answer with a text, fail with an error, or play an `Answer`.
 *
 * @since 0.1.0
 */
export type Reply = string | EngineError | Answer

/**
 * One reply for each call in turn, or a function that answers them all.
 *
 * @since 0.1.0
 */
export type Script = ReadonlyArray<Reply> | ((request: Request, index: number) => Reply)

/**
 * The model that the engine claims to be. Default: the provider `test` and the model `scripted`, which costs nothing.
 *
 * @since 0.1.0
 */
export type Options = Partial<Omit<ModelInfo, "defaults">>

/**
 * The service that `TestEngine.layer` provides beside the engine. Read it with `TestEngine.requests`.
 *
 * @since 0.1.0
 */
export class TestEngine extends Context.Tag("effect-switchyard/TestEngine")<
  TestEngine,
  { readonly requests: Effect.Effect<ReadonlyArray<Request>> }
>() {}

/**
 * The requests that the engine has received so far.
 *
 * @since 0.1.0
 */
export const requests: Effect.Effect<ReadonlyArray<Request>, never, TestEngine> = Effect.flatMap(
  TestEngine,
  (engine) => engine.requests
)

const isError = Schema.is(EngineError)

const toAnswer = (reply: Reply): Answer =>
  typeof reply === "string" ? { content: reply } : reply instanceof Error && isError(reply) ? { error: reply } : reply

const play = (
  answer: Answer,
  index: number,
  model: ModelInfo,
  emit: Emit<EngineEvent> | undefined,
  attempt: Attempt
): Effect.Effect<Response, EngineError> =>
  Effect.gen(function* () {
    const clock = yield* Effect.clock
    const stopwatch = new Stopwatch(clock)
    const delivered: Array<Part> = []
    const soFar = () => ({ parts: delivered, usage: makeUsage(answer.usage ?? {}) })
    const deliver = (parts: ReadonlyArray<Part>): Effect.Effect<void> => {
      if (emit === undefined) return Effect.void
      if (delivered.push(...parts) > 0) attempt.reply ??= { id: () => undefined, soFar }
      const events = eventsOfParts(parts)
      stopwatch.note(events)
      return emit(events)
    }
    const thoughts: ReadonlyArray<Part> = answer.reasoning ? [{ type: "reasoning", text: answer.reasoning }] : []
    const pieces = [answer.content ?? []].flat()
    const calls = (answer.toolCalls ?? []).map(({ id, name, arguments: input = {} }, position) =>
      callFromText(
        id ?? `call_${index + 1}_${position + 1}`,
        name,
        typeof input === "string" ? input : JSON.stringify(input)
      )
    )

    if (answer.delay !== undefined) yield* Effect.sleep(answer.delay)
    yield* deliver(thoughts)
    if (emit && (answer.sources ?? answer.providerToolCalls)) yield* emit(eventsOfFindings(answer))
    for (const [position, text] of pieces.entries()) {
      if (position > 0 && answer.interval !== undefined) yield* Effect.sleep(answer.interval)
      yield* deliver([{ type: "text", text }])
    }
    const files = (answer.files ?? []).map((file): Part => ({ type: "file", file }))
    yield* deliver([...files, ...calls])
    if (answer.error) return yield* answer.error

    const parts = [
      ...thoughts,
      ...(pieces.length > 0 ? [{ type: "text" as const, text: pieces.join("") }] : []),
      ...files,
      ...calls
    ]
    const usage = makeUsage(answer.usage ?? {})
    const stopReason = answer.stopReason ?? (answer.paused ? "other" : calls.length > 0 ? "tool_use" : "end_turn")
    const origin = { provider: model.provider, protocol: "test", model: model.model }
    return {
      provider: model.provider,
      model: model.model,
      ...summarize(parts),
      ...Struct.pick(answer, "sources", "citations", "providerToolCalls"),
      stopReason,
      rawStopReason: stopReason,
      usage,
      ...(model.pricing && { cost: costOf(model.pricing, usage, clock.unsafeCurrentTimeMillis()) }),
      performance: stopwatch.stop(usage.outputTokens),
      warnings: [],
      message: {
        role: "assistant",
        parts,
        origin,
        ...(answer.paused && { paused: true }),
        ...Struct.pick(answer, "sources")
      }
    }
  })

/**
 * Provides an `Engine` that answers from a script. A call beyond the end of the script is a defect, since it is the
 * test that is wrong.
 *
 * @example
 * ```ts
 * import { Effect } from "effect"
 * import { Engine, TestEngine } from "effect-switchyard"
 *
 * const test = Effect.gen(function* () {
 *   const response = yield* Engine.chat("Hello")
 *   const requests = yield* TestEngine.requests
 *   return response.content === "Hi!" && requests.length === 1
 * }).pipe(Effect.provide(TestEngine.layer(["Hi!"])))
 * ```
 *
 * @since 0.1.0
 */
export const layer = (script: Script, options: Options = {}): Layer.Layer<Engine | TestEngine> =>
  Layer.syncContext(() => {
    const received: Array<Request> = []
    const model: ModelInfo = { provider: "test", model: "scripted", pricing: { input: 0, output: 0 }, ...options }
    const callModel = instrumented(model, (request, emit, attempt) =>
      Effect.suspend(() => {
        const index = received.push(request) - 1
        const reply = typeof script === "function" ? script(request, index) : script[index]
        return reply === undefined
          ? Effect.dieMessage(`The TestEngine's script has no reply for call ${index + 1}.`)
          : play(toAnswer(reply), index, model, emit, attempt)
      })
    )
    return Context.make(Engine, fromModelCall([model], callModel)).pipe(
      Context.add(TestEngine, { requests: Effect.sync(() => [...received]) })
    )
  })
