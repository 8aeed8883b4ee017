import * as Effect from "effect/Effect"
import * as Schema from "effect/Schema"
import type { Emit } from "../../internal/emitter.js"
import { ConfigurationError, EngineError, OutputError } from "../../core/EngineError.js"
import { Message } from "../../core/Message.js"
import type { Options as CallOptions } from "../../core/options.js"
import { correction, isCorrectable, outputError, outputFormat } from "../../core/outputFormat.js"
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

/**
 * What `ToolLoop.run` takes. The call options apply to every model call, except that a `toolChoice` that forces a tool
 * applies only to the first.
 *
 * @since 0.1.0
 */
export interface Options<Tools, A = never, I = never, R = never>
  extends Omit<CallOptions, "tools" | "output">, ToolSettings {
  readonly tools: Tools
  /** The most model calls that the run may make. Default: 10. */
  readonly maxIterations?: number | undefined
  /**
   * Decides on calls that need approval while the run waits. Without it, such a call makes the run return as paused.
   */
  readonly approve?: ((request: ApprovalRequest) => Effect.Effect<Decision, never, R>) | undefined
  /** Summarises older turns when the context fills. Default: off. */
  readonly compaction?: boolean | CompactionOptions | undefined
  /** Asks for the final answer as a value of this Schema, which the result holds as `value`. */
  readonly schema?: Schema.Schema<A, I, R> | undefined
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
}

/**
 * The result of a tool loop. `stopReason` is that of the last reply, or `max_iterations` at the limit, or `approval`
 * when the run is paused. It may gain members.
 *
 * @since 0.1.0
 */
export type Result<A = never> = Summary &
  (
    | {
        readonly stopReason: StopReason
        readonly value: [A] extends [never] ? undefined : A
        readonly paused?: undefined
      }
    | { readonly stopReason: "max_iterations"; readonly value?: undefined; readonly paused?: undefined }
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

/** Runs a tool loop from its start or from a pause, until it ends or pauses again. */
export const runSession = <R>(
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
      ...{ maxIterations, toolTimeout, concurrency, maxResultLength, decide },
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

    const summary = { response, output: "", newMessages: newMessages(), messages, ...spending, iterations }
    if (ending._tag === "NeedsApproval")
      return { ...summary, stopReason: "approval", paused: pause(state, journal.runId) }
    if (ending._tag !== "Answered") return { ...summary, stopReason: "max_iterations" }
    const value =
      format &&
      (yield* Effect.mapError(format.decode(ending.answer), (reason) =>
        failure(outputError(response, reason, spending))
      ))
    return { ...summary, stopReason: response.stopReason, output: ending.answer, value }
  })
