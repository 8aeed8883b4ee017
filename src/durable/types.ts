import * as Context from "effect/Context"
import type * as Effect from "effect/Effect"
import * as Schema from "effect/Schema"
import type { ApprovalRequest } from "../agents/loop/types.js"
import { EngineError, OutputError } from "../core/EngineError.js"
import type { Message } from "../core/Message.js"
import type { Cost, Usage } from "../core/Response.js"
import type { Signal, Start, StoredRun } from "./records.js"

/**
 * Whatever the reason, nothing that is stored has been lost. `reason` may gain members.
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

/** @since 0.1.0 */
export interface Status {
  readonly id: string
  /** The name of its definition. */
  readonly definition: string
  /** `waiting` is for an approval. `blocked`: no runner can go on with it as it is deployed. This union may gain members. */
  readonly state: "running" | "waiting" | "blocked" | "finished" | "failed" | "cancelled"
  /** Why it is blocked or has failed. */
  readonly reason?: string
  readonly output?: string
  readonly pending: ReadonlyArray<ApprovalRequest>
  /** The replies, tool results and mail of its finished steps. In a team, each says whose it is. */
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
  /** Neither ended nor suspended. It is far cheaper than `read`, for polling. */
  readonly isRunning: (id: string) => Effect.Effect<boolean, DurableError>
  readonly start: (start: Start) => Effect.Effect<void, DurableError>
  /** Of two signals with one name, the first holds. */
  readonly signal: (id: string, name: string, signal: Signal) => Effect.Effect<void, DurableError>
}

/** @since 0.1.0 */
export class Durable extends Context.Tag("effect-switchyard/Durable")<Durable, { readonly [Internals]: Backend }>() {}
