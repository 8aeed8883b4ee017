import * as Context from "effect/Context"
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
    "Blocked",
    "Failed",
    "Cancelled"
  ),
  message: Schema.String,
  /** What a failed run failed with, unless that was a defect. */
  error: Schema.optional(Schema.Union(EngineError, OutputError))
}) {}

/**
 * A snapshot of a durable run, from `Durable.status`.
 *
 * @since 0.1.0
 */
export interface Status {
  readonly id: string
  /** The name of its definition. */
  readonly definition: string
  /**
   * `waiting` means that it waits for an approval. `blocked` means that the deployed runners cannot continue it, as
   * when its definition is gone. This union may gain members.
   */
  readonly state: "running" | "waiting" | "blocked" | "finished" | "failed" | "cancelled"
  /** Why it is blocked or has failed. */
  readonly reason?: string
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

export const Internals: unique symbol = Symbol.for("effect-switchyard/Durable")

/** What the functions of `Durable` need from a database, in terms that name no optional peer. */
export interface Backend {
  readonly read: (id: string) => Effect.Effect<StoredRun | undefined, DurableError>
  /** Whether a run has neither ended nor been suspended. It is far cheaper than `read`, so it is used for polling. */
  readonly isRunning: (id: string) => Effect.Effect<boolean, DurableError>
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
