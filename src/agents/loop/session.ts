import * as Effect from "effect/Effect"
import * as Schema from "effect/Schema"
import type { Emit } from "../../internal/emitter.js"
import { ConfigurationError, EngineError, OutputError } from "../../core/EngineError.js"
import { Message } from "../../core/Message.js"
import type { Options as CallOptions } from "../../core/options.js"
import { answerWarnings, correction, isCorrectable, outputError, outputFormat } from "../../core/outputFormat.js"
import { Cost, type Response, type StopReason, Usage } from "../../core/Response.js"
import { Engine } from "../../core/service.js"
import type { Tool } from "../../core/Tool.js"
import type { Journal } from "./journal.js"
import { runLoop } from "./loop.js"
import { pause, type Paused } from "./paused.js"
import { soloHost } from "./soloHost.js"
import type { LoopState } from "./state.js"
import { checkTools } from "./toolCalls.js"
import type { ApprovalRequest, CompactionOptions, Decision, LoopConfig, Progress, ToolSettings } from "./types.js"
import type { StandardSchema } from "../../core/standardSchema.js"
import type { Hooks } from "./hooks.js"

/**
 * What `ToolLoop.run` takes. The call options apply to every model call, except that a `toolChoice` that forces a tool
 * applies only to the first.
 *
 * @since 0.1.0
 */
export interface Options<Tools, A = never, I = never, R = never, RPrepare = R, RStop = RPrepare>
  extends Omit<CallOptions, "tools" | "output">, ToolSettings, Hooks<RPrepare, RStop> {
  readonly tools: Tools
  /** The most model calls that the run may make. Default: 10. */
  readonly maxIterations?: number | undefined
  /**
   * Decides on calls that need approval while the run waits. Without it, such a call makes the run return as paused.
   */
  readonly approve?: ((request: ApprovalRequest) => Effect.Effect<Decision, never, R>) | undefined
  /** Summarises older turns when the context fills. Default: off. */
  readonly compaction?: boolean | CompactionOptions | undefined
  /** Asks for the final answer as a value of this Schema or Standard Schema, which the result holds as `value`. */
  readonly schema?: Schema.Schema<A, I, R> | StandardSchema<A, I> | undefined
}

/**
 * What every result of a tool loop holds, whatever made the loop stop.
 *
 * @since 0.1.0
 */
export interface Summary {
  /** The last reply. */
  readonly response: Response
  /** The answer, joined over the turns that a provider paused. Empty where the run stopped without one. */
  readonly output: string
  /** All that the run has added to the history, also before a pause. */
  readonly newMessages: ReadonlyArray<Message>
  /** The whole history to continue from, compacted where that happened. */
  readonly messages: ReadonlyArray<Message>
  readonly usage: Usage
  /** Absent when any call had no price. */
  readonly cost?: Cost
  readonly iterations: number
  /** The warnings of every reply, and those of the loop and its tools. */
  readonly warnings: ReadonlyArray<string>
}

/**
 * The result of a tool loop. `stopReason` is that of the last reply, or `max_iterations` at the limit, `approval` when
 * the run is paused, `stop_when` when `stopWhen` ended it, or `empty` when the model had nothing to say after its
 * tools. It may gain members.
 *
 * @since 0.1.0
 */
export type Result<A = never> = Summary &
  (
    | {
        readonly stopReason: StopReason | "empty"
        readonly value: [A] extends [never] ? undefined : A
        readonly paused?: undefined
      }
    | { readonly stopReason: "max_iterations" | "stop_when"; readonly value?: undefined; readonly paused?: undefined }
    | { readonly stopReason: "approval"; readonly value?: undefined; readonly paused: Paused }
  )

/**
 * A model call failed, or the answer does not fit the Schema. The error holds the cause, and the messages, usage and
 * cost of the run until then.
 *
 * @since 0.1.0
 */
export class ToolLoopError extends Schema.TaggedError<ToolLoopError>()("ToolLoopError", {
  message: Schema.String,
  error: Schema.Union(EngineError, OutputError),
  newMessages: Schema.Array(Message),
  usage: Usage,
  cost: Schema.optional(Cost)
}) {}

export const checkLimits = (settings: Readonly<Record<string, number | undefined>>): string | undefined => {
  const wrong = Object.entries(settings).find(([, value]) => value !== undefined && !(value >= 1))
  return wrong && `${wrong[0]} must be 1 or more, not ${String(wrong[1])}.`
}

export interface Session<R> {
  readonly state: LoopState
  readonly journal: Journal
  readonly decide: LoopConfig<R>["decide"]
  readonly emit?: Emit<Progress> | undefined
}

const runToEnd = <R>(
  options: Options<ReadonlyArray<Tool<R>>, unknown, unknown, R>,
  { state, journal, decide, emit }: Session<R>
): Effect.Effect<Result<unknown>, ToolLoopError | ConfigurationError, Engine | R> =>
  Effect.gen(function* () {
    const {
      tools,
      maxIterations = 10,
      compaction = false,
      schema,
      toolTimeout,
      concurrency,
      maxResultLength,
      prepareStep,
      stopWhen,
      ...rest
    } = options
    const problem = checkTools(tools) ?? checkLimits({ maxIterations, concurrency, maxResultLength })
    if (problem !== undefined) return yield* new ConfigurationError({ message: problem })

    const newMessages = (): ReadonlyArray<Message> => [
      ...state.newMessages,
      ...(state.results ?? []).filter((result) => result !== null)
    ]
    const failure = (error: EngineError | OutputError): ToolLoopError =>
      new ToolLoopError({ message: error.message, error, newMessages: newMessages(), ...state.spending })
    const format = schema && (yield* Effect.mapError(outputFormat(schema), failure))
    const config: LoopConfig<R> = {
      host: soloHost(journal),
      tools,
      options: { ...rest, output: format?.output },
      ...{ maxIterations, toolTimeout, concurrency, maxResultLength, decide, prepareStep, stopWhen },
      compaction: compaction === true ? {} : compaction || undefined,
      emit: emit ?? (() => Effect.void),
      streaming: emit !== undefined,
      ...(format && {
        review: (answer: string) =>
          Effect.match(format.decode(answer), {
            onSuccess: () => undefined,
            onFailure: (reason) =>
              state.response && isCorrectable(state.response) ? correction(reason, format.output) : undefined
          })
      })
    }
    const ending = yield* Effect.mapError(runLoop(yield* Engine, config, state), failure)
    const { response, messages, spending, iterations } = state
    if (response === undefined) return yield* Effect.dieMessage("A loop ended before its first reply.")

    const decoded =
      format && ending._tag === "Answered"
        ? yield* Effect.mapError(format.decode(ending.answer), (reason) =>
            failure(outputError(response, ending.empty ? "it is empty" : reason, spending))
          )
        : undefined
    if (decoded) state.warn(answerWarnings(decoded))
    const summary = {
      response: state.withWarnings(response),
      output: "",
      newMessages: newMessages(),
      messages,
      ...spending,
      iterations,
      warnings: [...state.warnings]
    }
    if (ending._tag === "NeedsApproval")
      return { ...summary, stopReason: "approval", paused: pause(state, journal.runId) }
    if (ending._tag !== "Answered")
      return { ...summary, stopReason: ending._tag === "Stopped" ? "stop_when" : "max_iterations" }
    return {
      ...summary,
      stopReason: ending.empty ? "empty" : response.stopReason,
      output: ending.answer,
      value: decoded?.value
    }
  })

/** Runs a tool loop from its start or from a pause, until it ends or pauses again. */
export const runSession = <R>(
  options: Options<ReadonlyArray<Tool<R>>, unknown, unknown, R>,
  session: Session<R>
): Effect.Effect<Result<unknown>, ToolLoopError | ConfigurationError, Engine | R> =>
  runToEnd(options, session).pipe(
    Effect.tapBoth({
      onSuccess: ({ stopReason }) => Effect.annotateCurrentSpan("switchyard.stop_reason", stopReason),
      onFailure: (error) => Effect.annotateCurrentSpan("error.type", "error" in error ? error.error._tag : error._tag)
    }),
    Effect.withSpan("invoke_agent", {
      attributes: { "gen_ai.operation.name": "invoke_agent" },
      captureStackTrace: false
    })
  )
