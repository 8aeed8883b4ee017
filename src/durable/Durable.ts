/**
 * Tool loops and teams that survive a crash, wait days for an approval, and spread over machines. It needs Node and
 * optional peers, which its layers name when one is missing.
 *
 * @since 0.1.0
 */
import type * as Duration from "effect/Duration"
import * as Effect from "effect/Effect"
import * as Layer from "effect/Layer"
import * as Redacted from "effect/Redacted"
import type { Agent } from "../agents/Agent.js"
import type * as Team from "../agents/Team.js"
import type { ErasedSettings } from "../agents/team/setup.js"
import type * as ToolLoop from "../agents/ToolLoop.js"
import type { Traced } from "../agents/Trace.js"
import type { Engine, Prompt } from "../core/Engine.js"
import { ConfigurationError } from "../core/EngineError.js"
import { loadPeer } from "../core/peer.js"
import type { Services as ToolServices, Tool } from "../core/Tool.js"
import { type Definition, loopDefinition, type Runnable, teamDefinition } from "./definition.js"
import * as Listing from "./listing.js"
import * as Operations from "./operations.js"
import { statusOf } from "./status.js"
import { eventsOf } from "./trace.js"
import {
  type Durable,
  type DurableError,
  type Filter,
  Internals,
  type Page,
  type Status,
  type StoreOptions
} from "./types.js"

export { Durable, DurableError, type Filter, type Page, type State, type Status, type StoreOptions } from "./types.js"
export type { Definition }

type AnyTools = ReadonlyArray<Tool<unknown>>
type AnyAgents = ReadonlyArray<Agent<unknown, unknown>>
type Definitions<R = unknown> = ReadonlyArray<Definition<never, unknown, R>>

/**
 * The services that a runner needs to run the definitions `D`. A runner is a process that executes runs.
 *
 * @since 0.1.0
 */
export type Services<D> = D extends Definition<never, unknown, infer R> ? R : never

/**
 * Defines a durable tool loop. Stored runs refer to it by `name`. It takes the options of `ToolLoop.run`, except
 * `approve`.
 *
 * @example
 * ```ts
 * import { Effect } from "effect"
 * import * as Durable from "effect-switchyard/Durable"
 *
 * const research = Durable.loop("research", { tools: [] })
 *
 * const program = Effect.gen(function* () {
 *   yield* Durable.start(research, { id: "order-17", input: "Find the fastest train to Basel." })
 *   return yield* Durable.await(research, "order-17")
 * }).pipe(Effect.provide(Durable.layerSqlite({ path: "runs.db", definitions: [research] })))
 * ```
 *
 * @since 0.1.0
 */
export function loop<const Tools extends AnyTools, A = never, I = never, RPrepare = never, RStop = never>(
  name: string,
  options: Omit<ToolLoop.Options<Tools, A, I, never, RPrepare, RStop>, "approve">
): Definition<Prompt, ToolLoop.Result<A>, Engine | ToolServices<Tools[number]> | RPrepare | RStop>
export function loop(
  name: string,
  options: Omit<ToolLoop.Options<AnyTools, unknown, unknown, never, unknown>, "approve">
): Definition<Prompt, unknown, unknown> {
  return loopDefinition(name, options)
}

/**
 * Defines a durable team. Stored runs refer to it by `name`. It takes the settings of `Team.run`, and each run is
 * started with its own `Team.Input`.
 *
 * @since 0.1.0
 */
export function team<
  const S extends AnyAgents,
  const P extends AnyAgents = [],
  const T extends AnyTools = [],
  RPrepare = never,
  RStop = never
>(
  name: string,
  settings: Team.Settings<S, P, T, RPrepare, RStop>
): Definition<
  Team.Input,
  Omit<Team.Result, "events">,
  Team.Services<S[number] | P[number], T[number]> | RPrepare | RStop
>
export function team(
  name: string,
  settings: ErasedSettings<unknown, unknown>
): Definition<Team.Input, unknown, unknown> {
  return teamDefinition(name, settings)
}

/**
 * Stores a new run under an id, for a runner to execute. Starting it again with the same input does nothing.
 *
 * @since 0.1.0
 */
export const start = <Input>(
  definition: Definition<Input, unknown, unknown>,
  options: { readonly id: string; readonly input: NoInfer<Input> }
): Effect.Effect<void, DurableError | ConfigurationError, Durable> =>
  Operations.start(definition, options.id, options.input)

/**
 * Reads a run's state, its pending approvals, and its messages and spending so far. Any process can ask.
 *
 * @since 0.1.0
 */
export const status = (id: string): Effect.Effect<Status, DurableError, Durable> =>
  Effect.map(Operations.stored(id), statusOf)

const awaitResult: <Result>(
  definition: Definition<never, Result, unknown>,
  id: string
) => Effect.Effect<Result, DurableError, Durable> = Operations.result

export {
  /**
   * Waits for a run's result, including while it waits for approvals or a provider. It fails if the run has failed, was cancelled or
   * is blocked.
   *
   * @since 0.1.0
   */
  awaitResult as await
}

/**
 * Sends a message that the run reads before its next model call. In a team, `to` is an agent's name or a call id; the
 * default is the first starting agent that is still running.
 *
 * @since 0.1.0
 */
export const send = (
  id: string,
  text: string,
  options?: { readonly to?: string | undefined }
): Effect.Effect<void, DurableError, Durable> =>
  Operations.send(id, { _tag: "Message", content: text, ...(options?.to !== undefined && { to: options.to }) })

/**
 * Approves a tool call that a run is waiting on. `request` is the `id` of one of `status.pending`. Only the first
 * decision on a request counts.
 *
 * @since 0.1.0
 */
export const approve = (id: string, request: string): Effect.Effect<void, DurableError, Durable> =>
  Operations.decide(id, request, { _tag: "Decision", approved: true })

/**
 * Denies a tool call that a run is waiting on. The model is told the `reason`, and the run goes on.
 *
 * @since 0.1.0
 */
export const deny = (
  id: string,
  request: string,
  options?: { readonly reason?: string | undefined }
): Effect.Effect<void, DurableError, Durable> =>
  Operations.decide(id, request, {
    _tag: "Decision",
    approved: false,
    ...(options?.reason !== undefined && { reason: options.reason })
  })

/**
 * Stops a run and its steps in flight. What it has done stays readable. It does nothing to a run that has ended.
 *
 * @since 0.1.0
 */
export const cancel: (id: string) => Effect.Effect<void, DurableError, Durable> = Operations.cancel

/**
 * Asks the runners to try a run again: one that is blocked, one that has failed on a key, a quota, a budget or an
 * outage, or one that is retrying and should not wait any longer. No finished step is repeated.
 *
 * @since 0.1.0
 */
export const resume: (id: string) => Effect.Effect<void, DurableError, Durable> = Operations.resume

/**
 * Lists runs, newest first. A page holds up to `limit` runs (default: 50); pass its `next` as `cursor` for the page
 * after it.
 *
 * @example
 * ```ts
 * import * as Durable from "effect-switchyard/Durable"
 *
 * const needAttention = Durable.list({ definition: "support", state: ["waiting", "blocked"] })
 * ```
 *
 * @since 0.2.0
 */
export const list = (
  options: Filter & { readonly limit?: number | undefined; readonly cursor?: string | undefined } = {}
): Effect.Effect<Page, DurableError | ConfigurationError, Durable> => Listing.list(options)

/**
 * Deletes a run that has ended, with all that is stored for it. Its id can then be used again.
 *
 * @since 0.2.0
 */
export const remove: (id: string) => Effect.Effect<void, DurableError, Durable> = Listing.remove

/**
 * Deletes the runs that ended at least `olderThan` ago, and gives their number.
 *
 * @since 0.2.0
 */
export const prune = (
  options: Filter & { readonly olderThan: Duration.DurationInput }
): Effect.Effect<number, DurableError | ConfigurationError, Durable> => Listing.prune(options)

/**
 * Reads what a run has done so far as events, for `Trace.tree`, `Trace.html` and `Trace.filter`. A loop appears as one
 * agent with the name of its definition.
 *
 * @since 0.2.0
 */
export const trace = (id: string): Effect.Effect<Traced, DurableError, Durable> =>
  Effect.map(Operations.stored(id), (run) => ({ events: eventsOf(run) }))

const byName = <R>(
  definitions: Definitions<R>
): Effect.Effect<ReadonlyMap<string, Runnable<R>>, ConfigurationError> => {
  const runnables = new Map<string, Runnable<R>>()
  for (const { name, [Internals]: runnable } of definitions) {
    const problem = runnables.has(name) ? "Another definition has this name." : runnable.problem
    if (problem !== undefined) return new ConfigurationError({ message: `The definition "${name}": ${problem}` })
    runnables.set(name, runnable)
  }
  return Effect.succeed(runnables)
}

const CLUSTER = "@effect/workflow@0.19 @effect/cluster@0.60 @effect/sql@0.52 @effect/experimental@0.61"

/**
 * What `layerSqlite` takes: the database file, and the definitions that this process runs.
 *
 * @since 0.1.0
 */
export interface SqliteOptions<D> extends StoreOptions {
  readonly path: string
  /** With definitions, this process is the file's only runner. Without, it can only start, read and answer runs. */
  readonly definitions?: D | undefined
}

/**
 * Stores runs in a SQLite file, which needs no server and no compile step.
 *
 * @since 0.1.0
 */
export function layerSqlite<const D extends Definitions = []>(
  options: SqliteOptions<D>
): Layer.Layer<Durable, DurableError | ConfigurationError, Services<D[number]>>
export function layerSqlite<R>({
  path,
  definitions,
  ...options
}: SqliteOptions<Definitions<R>>): Layer.Layer<Durable, unknown, R> {
  return Layer.unwrapEffect(
    Effect.gen(function* () {
      const runnables = definitions && (yield* byName(definitions))
      const [{ durableOn }, { sqliteStore }] = yield* loadPeer(`${CLUSTER} @effect/sql-libsql@0.42`, () =>
        Promise.all([import("./backend.js"), import("./sqlite.js")])
      )
      return durableOn(sqliteStore(path, runnables !== undefined, options.create), runnables, options)
    })
  )
}

/**
 * What `layerPostgres` takes: the database, and for a runner its definitions and address.
 *
 * @since 0.1.0
 */
export interface PostgresOptions<D> extends StoreOptions {
  readonly url: string | Redacted.Redacted
  /** With definitions, this process is one of the runners. Without, it can only start, read and answer runs. */
  readonly definitions?: D | undefined
  /** Where the other processes reach this runner. That port has no authentication: keep it on a private network. */
  readonly address?: { readonly host: string; readonly port: number } | undefined
}

/**
 * Stores runs in PostgreSQL, and shares them out among any number of runners.
 *
 * @since 0.1.0
 */
export function layerPostgres<const D extends Definitions = []>(
  options: PostgresOptions<D>
): Layer.Layer<Durable, DurableError | ConfigurationError, Services<D[number]>>
export function layerPostgres<R>({
  url,
  definitions,
  address,
  ...options
}: PostgresOptions<Definitions<R>>): Layer.Layer<Durable, unknown, R> {
  return Layer.unwrapEffect(
    Effect.gen(function* () {
      if (definitions && !address)
        return yield* new ConfigurationError({ message: "A runner on PostgreSQL needs an address." })
      const runnables = definitions && (yield* byName(definitions))
      const [{ durableOn }, { postgresStore }] = yield* loadPeer(
        `${CLUSTER} @effect/sql-pg@0.53 @effect/platform-node@0.108`,
        () => Promise.all([import("./backend.js"), import("./postgres.js")])
      )
      return durableOn(
        postgresStore(typeof url === "string" ? Redacted.make(url) : url, runnables && address, options.create),
        runnables,
        options
      )
    })
  )
}
