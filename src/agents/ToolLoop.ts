/**
 * Gives a model tools, runs the calls that it makes, and returns the answer at the end.
 *
 * @since 0.1.0
 */
import * as Effect from "effect/Effect"
import * as Either from "effect/Either"
import type * as Stream from "effect/Stream"
import { type Emit, emitting } from "../internal/emitter.js"
import type { Engine, Prompt } from "../core/Engine.js"
import { ConfigurationError } from "../core/EngineError.js"
import { toMessages } from "../core/parts.js"
import type { Services, Tool } from "../core/Tool.js"
import { noJournal, newRunId } from "./loop/journal.js"
import { type Paused, pendingOf, unpause } from "./loop/paused.js"
import { type Options, type Result, runSession, type ToolLoopError } from "./loop/session.js"
import { LoopState } from "./loop/state.js"
import { currentTools } from "./loop/toolSources.js"
import type { Decision, Progress } from "./loop/types.js"

export type { Hooks, Step, StepChanges } from "./loop/hooks.js"
export type { Paused } from "./loop/paused.js"
export { type Options, type Result, type Summary, ToolLoopError } from "./loop/session.js"
export type { ApprovalRequest, CompactionOptions, Decision, Progress, ToolSettings } from "./loop/types.js"

/**
 * What `ToolLoop.stream` emits: the loop's progress, and last `Done` with the result. This union may gain members.
 *
 * @since 0.1.0
 */
export type Event<A = never> = Progress | ({ readonly _tag: "Done" } & Result<A>)

/**
 * What to pass in place of a prompt to resume a paused run: `result.paused` or its JSON text, and a decision for the
 * `id` of each pending request. A request without a decision goes to `approve`, or stays pending.
 *
 * @since 0.1.0
 */
export interface Resumption {
  readonly paused: Paused | string
  readonly decisions: Readonly<Record<string, Decision>>
}

type AnyTools = ReadonlyArray<Tool<unknown>>
type Failure = ToolLoopError | ConfigurationError
type Erased<R> = Options<ReadonlyArray<Tool<R>>, unknown, unknown, R>

const restore = ({ paused, decisions }: Resumption, tools: AnyTools): ReturnType<typeof unpause> =>
  Either.flatMap(unpause(paused), (restored) => {
    const pending = pendingOf(restored.state)
    const lost = pending.find(({ name }) => !tools.some((tool) => tool.name === name))
    const stray = Object.keys(decisions).find((id) => !pending.some((request) => request.id === id))
    if (lost) return Either.left(`The paused run waits for the tool "${lost.name}", which is not among the tools.`)
    if (stray === undefined) return Either.right(restored)
    return Either.left(`No call "${stray}" waits for approval. Waiting: ${pending.map(({ id }) => id).join(", ")}.`)
  })

const execute = <R>(
  from: Prompt | Resumption,
  options: Erased<R>,
  emit?: Emit<Progress>
): Effect.Effect<Result<unknown>, Failure, Engine | R> =>
  Effect.gen(function* () {
    const resuming = typeof from === "object" && "paused" in from
    const { state, runId } = resuming
      ? yield* Effect.mapError(
          restore(from, (yield* currentTools(options.tools)).tools),
          (message) => new ConfigurationError({ message })
        )
      : { state: new LoopState(toMessages(from)), runId: newRunId() }
    // The decisions apply only to the turn that was paused, since a model may use the same call id again later.
    const decisions = new Map(Object.entries(resuming ? from.decisions : {}))
    const pausedAt = state.iterations
    return yield* runSession(options, {
      state,
      emit,
      journal: noJournal(runId),
      decide: (request) => {
        const given = state.iterations === pausedAt ? decisions.get(request.id) : undefined
        return given === undefined && options.approve ? options.approve(request) : Effect.succeed(given)
      }
    })
  })

/**
 * Calls the model and runs its tool calls until it answers, starting from a prompt or from a paused run. A model's
 * mistake, such as an unknown tool or wrong arguments, goes back to it as an error result and never ends the run.
 *
 * @example
 * ```ts
 * import { Effect } from "effect"
 * import { Tool, ToolLoop } from "effect-switchyard"
 *
 * const today = Tool.make({
 *   name: "today",
 *   description: "Today's date",
 *   handler: () => Effect.sync(() => new Date().toDateString())
 * })
 * const answer = Effect.map(ToolLoop.run("What day is it?", { tools: [today] }), (result) => result.output)
 * ```
 *
 * @since 0.1.0
 */
export function run<const Tools extends AnyTools, A = never, I = never, R = never, RPrepare = never, RStop = never>(
  from: Prompt | Resumption,
  options: Options<Tools, A, I, R, RPrepare, RStop>
): Effect.Effect<Result<A>, ToolLoopError | ConfigurationError, Engine | Services<Tools[number]> | R | RPrepare | RStop>
export function run<R>(
  from: Prompt | Resumption,
  options: Erased<R>
): Effect.Effect<Result<unknown>, Failure, Engine | R> {
  return execute(from, options)
}

/**
 * Like `run`, with the replies streamed, and events for each tool's start, progress and result.
 *
 * @since 0.1.0
 */
export function stream<const Tools extends AnyTools, A = never, I = never, R = never, RPrepare = never, RStop = never>(
  from: Prompt | Resumption,
  options: Options<Tools, A, I, R, RPrepare, RStop>
): Stream.Stream<Event<A>, ToolLoopError | ConfigurationError, Engine | Services<Tools[number]> | R | RPrepare | RStop>
export function stream<R>(
  from: Prompt | Resumption,
  options: Erased<R>
): Stream.Stream<Event<unknown>, Failure, Engine | R> {
  return emitting((emit: Emit<Event<unknown>>) =>
    Effect.flatMap(execute(from, options, emit), (result) => emit([{ _tag: "Done", ...result }]))
  )
}
