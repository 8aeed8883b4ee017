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
import { forgetful, newRunId } from "./loop/journal.js"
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

/** @since 0.1.0 */
export type Message = TeamMessage

/** @since 0.1.0 */
export const Message: Schema.Schema<Message> = TeamMessage

/**
 * `Done` is always last. This union may gain members.
 *
 * @since 0.1.0
 */
export type Event = Activity | ({ readonly _tag: "Done" } & Result)

type AnyAgents = ReadonlyArray<Agent<unknown, unknown>>
type AnyTools = ReadonlyArray<Tool<unknown>>

/**
 * How the engines of these agents can fail to be built.
 *
 * @since 0.1.0
 */
export type Failure<A> = ConfigurationError | (A extends Agent<infer E, unknown> ? E : never)

/**
 * What these agents' engines and these tools need.
 *
 * @since 0.1.0
 */
export type Services<A, T> = (A extends Agent<unknown, infer R> ? R : never) | ToolServices<T>

const begin = <E, R>(
  options: Erased<E, R>,
  emit?: Emit<Activity>
): Effect.Effect<Run<R>, E | ConfigurationError, R | Scope.Scope> =>
  Effect.suspend(() => makeRun(options, { journal: forgetful(newRunId()), emit }))

const complete = <E, R>(
  options: Erased<E, R>,
  emit?: Emit<Activity>
): Effect.Effect<Result, E | ConfigurationError | TeamError, R> =>
  Effect.scoped(Effect.flatMap(begin(options, emit), (team) => team.complete))

/**
 * Runs until the starting agents and all background agents have returned, or a limit is reached.
 *
 * @since 0.1.0
 */
export function run<
  const S extends AnyAgents,
  const P extends AnyAgents = [],
  const T extends AnyTools = [],
  R = never
>(
  options: Options<S, P, T, R>
): Effect.Effect<Result, TeamError | Failure<S[number] | P[number]>, Services<S[number] | P[number], T[number]> | R>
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
  R = never
>(
  options: Options<S, P, T, R>
): Stream.Stream<Event, TeamError | Failure<S[number] | P[number]>, Services<S[number] | P[number], T[number]> | R>
export function stream<E, R>(options: Erased<E, R>): Stream.Stream<Event, unknown, unknown> {
  return emitting((emit: Emit<Event>) =>
    Effect.flatMap(complete(options, emit), (result) => emit([{ _tag: "Done", ...result }]))
  )
}

/**
 * Starts a run that goes on until it ends or the scope closes.
 *
 * @since 0.1.0
 */
export function start<
  const S extends AnyAgents,
  const P extends AnyAgents = [],
  const T extends AnyTools = [],
  R = never
>(
  options: Options<S, P, T, R>
): Effect.Effect<Handle, Failure<S[number] | P[number]>, Services<S[number] | P[number], T[number]> | R | Scope.Scope>
export function start<E, R>(options: Erased<E, R>): Effect.Effect<Handle, unknown, unknown> {
  return startRun((emit) => begin(options, emit))
}
