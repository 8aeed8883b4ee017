import * as Context from "effect/Context"
import type * as Duration from "effect/Duration"
import type * as Effect from "effect/Effect"
import * as Schema from "effect/Schema"
import type { ApprovalRequest } from "../agents/loop/types.js"
import { EngineError, OutputError } from "../core/EngineError.js"
import type { Message } from "../core/Message.js"
import type { Cost, Usage } from "../core/Response.js"
import type { Signal, Start, StoredRun } from "./records.js"

/**
 * An operation on a durable run failed, or the run itself did. Whatever the `reason`, nothing that is stored has been
 * lost. `reason` may gain members.
 *
 * @since 0.1.0
 */
export class DurableError extends Schema.TaggedError<DurableError>()("DurableError", {
  reason: Schema.Literal(
    "Unreachable",
    "Locked",
    "Unreadable",
    "UnknownRun",
    "OtherInput",
    "NotPending",
    "Ended",
    "NotEnded",
    "Blocked",
    "Failed",
    "Cancelled"
  ),
  message: Schema.String,
  /** What a failed run failed with, unless that was a defect. */
  error: Schema.optional(Schema.Union(EngineError, OutputError))
}) {}

/**
 * Where a durable run stands. `waiting` means that it waits for an approval, and `retrying` for a provider that is
 * down. `blocked` means that the deployed runners cannot continue it, as when its definition is gone. This union may
 * gain members.
 *
 * @since 0.2.0
 */
export type State = "running" | "waiting" | "retrying" | "blocked" | "finished" | "failed" | "cancelled"

/**
 * A snapshot of a durable run, from `Durable.status`. Its times are milliseconds since the epoch.
 *
 * @since 0.1.0
 */
export interface Status {
  readonly id: string
  /** The name of its definition. */
  readonly definition: string
  readonly state: State
  /** Why it is retrying, is blocked or has failed. */
  readonly reason?: string
  /** When a run that is retrying next calls the provider. */
  readonly retryAt?: number
  readonly startedAt?: number
  /** When anything was last stored for it. For a run that has ended, that is when it ended. */
  readonly updatedAt?: number
  readonly output?: string
  /** The tool calls that wait for `Durable.approve` or `Durable.deny`. */
  readonly pending: ReadonlyArray<ApprovalRequest>
  /**
   * The replies, tool results and received messages of its finished steps. In a team, each names its agent and call.
   */
  readonly messages: ReadonlyArray<{ readonly agent?: string; readonly callId?: string; readonly message: Message }>
  /** What was sent to the run and has not been read. Once the run has ended, it never will be. */
  readonly unread: ReadonlyArray<string>
  readonly usage: Usage
  /** Absent when any call had no price. */
  readonly cost?: Cost
}

/**
 * Which runs `Durable.list` and `Durable.prune` mean. A field that is left out matches every run.
 *
 * @since 0.2.0
 */
export interface Filter {
  readonly state?: State | ReadonlyArray<State> | undefined
  /** The name of a definition. */
  readonly definition?: string | undefined
}

/**
 * One page of `Durable.list`, with the newest run first.
 *
 * @since 0.2.0
 */
export interface Page {
  readonly runs: ReadonlyArray<Omit<Status, "messages" | "unread" | "output">>
  /** The `cursor` of the next page. It is absent on the last. */
  readonly next?: string
}

/**
 * The options that both stores take.
 *
 * @since 0.2.0
 */
export interface StoreOptions {
  /** How long a run waits for a provider that is down, before it fails. Default: 24 hours. */
  readonly maxOutage?: Duration.DurationInput | undefined
  /** How long a runner that is closed waits for its steps in flight, before it stops them. Default: 15 seconds. */
  readonly closeTimeout?: Duration.DurationInput | undefined
  /** With `false`, a database that has never stored runs is refused and left as it is. Default: `true`. */
  readonly create?: boolean | undefined
}

/** A run's place in the order in which runs were started, and the means to read it. */
export interface Entry {
  readonly cursor: string
  /** `undefined` if the run cannot match the filter. */
  readonly read: Effect.Effect<StoredRun | undefined, DurableError> | undefined
}

export const Internals: unique symbol = Symbol.for("effect-switchyard/Durable")

/** What the functions of `Durable` need from a database, in terms that name no optional peer. */
export interface Backend {
  readonly read: (id: string) => Effect.Effect<StoredRun | undefined, DurableError>
  /** Whether a run has neither ended nor been suspended. It is far cheaper than `read`, so it is used for polling. */
  readonly isRunning: (id: string) => Effect.Effect<boolean, DurableError>
  /** A batch of the runs that were started before the cursor, newest first. It is empty after the oldest. */
  readonly scan: (filter: Filter, cursor: string | undefined) => Effect.Effect<ReadonlyArray<Entry>, DurableError>
  /** Forgets how a run has ended, so that a runner takes it up again. */
  readonly reopen: (id: string) => Effect.Effect<void, DurableError>
  /** Deletes a run if it has ended, and gives whether it did. */
  readonly remove: (id: string) => Effect.Effect<boolean, DurableError>
  readonly start: (start: Start) => Effect.Effect<void, DurableError>
  /** Sends a signal to a run. If two signals have the same name, only the first counts. */
  readonly signal: (id: string, name: string, signal: Signal) => Effect.Effect<void, DurableError>
}

/**
 * The service that stores durable runs. Provide it with `Durable.layerSqlite` or `Durable.layerPostgres`.
 *
 * @since 0.1.0
 */
export class Durable extends Context.Tag("effect-switchyard/Durable")<Durable, { readonly [Internals]: Backend }>() {}
