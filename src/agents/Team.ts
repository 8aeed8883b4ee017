/**
 * Agents that call and message each other as equals. There is no orchestrator, and the user is an agent without a model.
 *
 * @since 0.1.0
 */
import * as Effect from "effect/Effect"
import type * as Schema from "effect/Schema"
import type * as Scope from "effect/Scope"
import type * as Stream from "effect/Stream"
import { type Emit, emitting } from "../internal/emitter.js"
import type { ConfigurationError } from "../core/EngineError.js"
import type { Services as ToolServices, Tool } from "../core/Tool.js"
import type { Agent } from "./Agent.js"
import { noJournal, newRunId } from "./loop/journal.js"
import { TeamMessage } from "./loop/mailboxes.js"
import { type Handle, startRun } from "./team/handle.js"
import type { Run } from "./team/run.js"
import { type Erased, makeRun } from "./team/setup.js"
import type { Activity, Options, Result, TeamError } from "./team/types.js"

export type {
  Activity,
  BuiltInTool,
  CallStatus,
  Input,
  Limits,
  Options,
  Result,
  Settings,
  Source
} from "./team/types.js"
export type { Handle }
export { NotDeliveredError, TeamError } from "./team/types.js"

/**
 * What agents and the user say to each other, as plain JSON. A `forward` opens a call, and its `return` ends it.
 *
 * @since 0.1.0
 */
export type Message = TeamMessage

/**
 * The Schema of a team's message, for storing `result.messages` and passing them as the `history` of a later run.
 *
 * @since 0.1.0
 */
export const Message: Schema.Schema<Message> = TeamMessage

/**
 * What `Team.stream` emits: the team's activity, and last `Done` with the result. This union may gain members.
 *
 * @since 0.1.0
 */
export type Event = Activity | ({ readonly _tag: "Done" } & Result)

type AnyAgents = ReadonlyArray<Agent<unknown, unknown>>
type AnyTools = ReadonlyArray<Tool<unknown>>

/**
 * The errors with which a team of the agents `A` can fail to start: wrong settings, or an engine layer that fails to
 * build.
 *
 * @since 0.1.0
 */
export type Failure<A> = ConfigurationError | (A extends Agent<infer E, unknown> ? E : never)

/**
 * The services that a team needs: those of the engines of the agents `A`, and those of the tools `T`.
 *
 * @since 0.1.0
 */
export type Services<A, T> = (A extends Agent<unknown, infer R> ? R : never) | ToolServices<T>

const begin = <E, R>(
  options: Erased<E, R>,
  emit?: Emit<Activity>
): Effect.Effect<Run<R>, E | ConfigurationError, R | Scope.Scope> =>
  Effect.suspend(() => makeRun(options, { journal: noJournal(newRunId()), emit }))

const complete = <E, R>(
  options: Erased<E, R>,
  emit?: Emit<Activity>
): Effect.Effect<Result, E | ConfigurationError | TeamError, R> =>
  Effect.scoped(Effect.flatMap(begin(options, emit), (team) => team.complete))

/**
 * Gives a message to the starting agents, and runs until they and all background agents have returned or a limit is
 * reached.
 *
 * @example
 * ```ts
 * import { Effect } from "effect"
 * import { Agent, Team } from "effect-switchyard"
 *
 * const writer = Agent.make({ name: "writer", instructions: "Write the text, and have the editor check it." })
 * const editor = Agent.make({ name: "editor", instructions: "Point out mistakes." })
 *
 * const text = Team.run({ starting: [writer], agents: [writer, editor], message: "A haiku on trains." }).pipe(
 *   Effect.map((result) => result.output)
 * )
 * ```
 *
 * @since 0.1.0
 */
export function run<
  const S extends AnyAgents,
  const P extends AnyAgents = [],
  const T extends AnyTools = [],
  R = never,
  RPrepare = never,
  RStop = never
>(
  options: Options<S, P, T, R, RPrepare, RStop>
): Effect.Effect<
  Result,
  TeamError | Failure<S[number] | P[number]>,
  Services<S[number] | P[number], T[number]> | R | RPrepare | RStop
>
export function run<E, R>(options: Erased<E, R>): Effect.Effect<Result, unknown, unknown> {
  return complete(options)
}

/**
 * Like `run`, with tokens, tool calls, agent calls and messages as they happen.
 *
 * @since 0.1.0
 */
export function stream<
  const S extends AnyAgents,
  const P extends AnyAgents = [],
  const T extends AnyTools = [],
  R = never,
  RPrepare = never,
  RStop = never
>(
  options: Options<S, P, T, R, RPrepare, RStop>
): Stream.Stream<
  Event,
  TeamError | Failure<S[number] | P[number]>,
  Services<S[number] | P[number], T[number]> | R | RPrepare | RStop
>
export function stream<E, R>(options: Erased<E, R>): Stream.Stream<Event, unknown, unknown> {
  return emitting((emit: Emit<Event>) =>
    Effect.flatMap(complete(options, emit), (result) => emit([{ _tag: "Done", ...result }]))
  )
}

/**
 * Starts a run in the background, and gives a handle to watch it, send it messages or stop it. The run is interrupted
 * when the scope closes.
 *
 * @since 0.1.0
 */
export function start<
  const S extends AnyAgents,
  const P extends AnyAgents = [],
  const T extends AnyTools = [],
  R = never,
  RPrepare = never,
  RStop = never
>(
  options: Options<S, P, T, R, RPrepare, RStop>
): Effect.Effect<
  Handle,
  Failure<S[number] | P[number]>,
  Services<S[number] | P[number], T[number]> | R | RPrepare | RStop | Scope.Scope
>
export function start<E, R>(options: Erased<E, R>): Effect.Effect<Handle, unknown, unknown> {
  return startRun((emit) => begin(options, emit))
}
