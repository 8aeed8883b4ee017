import * as Data from "effect/Data"
import type * as Effect from "effect/Effect"
import * as Schema from "effect/Schema"
import type { Attachment } from "../../core/attachment.js"
import type { EngineError } from "../../core/EngineError.js"
import type { Cost, Usage } from "../../core/Response.js"
import type { TeamMessage } from "../loop/mailboxes.js"
import type { ApprovalRequest, Decision, Progress, ToolSettings } from "../loop/types.js"

/** @since 0.1.0 */
export type BuiltInTool = "call_agent" | "spawn_background_agent" | "send_message" | "get_messages" | "finish"

/**
 * Shared by the whole run.
 *
 * @since 0.1.0
 */
export interface Limits {
  /** How deep calls may nest; a starting agent is at depth 1. A deeper call gets an error result. Default: 8. */
  readonly depth?: number | undefined
  /** The run stops after this many, summaries included. Default: 200. */
  readonly modelCalls?: number | undefined
  /** Messages that may wait for one agent. Default: 1,000. */
  readonly mailbox?: number | undefined
}

/** @since 0.1.0 */
export interface Settings<Starting, Pool, Tools> extends ToolSettings {
  /** They all get the message, and run in parallel. */
  readonly starting: Starting
  /** Those that can see and call each other. Default: `starting`. A starting agent outside it is left out. */
  readonly agents?: Pool | undefined
  /** For every agent. One with the name of a built-in tool replaces it. */
  readonly tools?: Tools | undefined
  readonly disabledTools?: ReadonlyArray<Exclude<BuiltInTool, "finish">> | undefined
  readonly extraInstructions?: string | undefined
  /** Who gets `extraInstructions`. Default: the starting agents. */
  readonly extraInstructionsScope?: "starting" | "all" | undefined
  readonly limits?: Limits | undefined
}

/** @since 0.1.0 */
export interface Input {
  readonly message: string
  readonly attachments?: ReadonlyArray<Attachment> | undefined
  /** The `messages` of an earlier run, for the starting agents to read. */
  readonly history?: ReadonlyArray<TeamMessage> | undefined
}

/** @since 0.1.0 */
export interface Options<Starting, Pool, Tools, R = never> extends Settings<Starting, Pool, Tools>, Input {
  /** Hears what agents send to the user. The agent waits for it, so a `reply` is read before its next model call. */
  readonly onMessage?:
    | ((
        message: TeamMessage,
        reply: (text: string) => Effect.Effect<void, NotDeliveredError>
      ) => Effect.Effect<unknown, NotDeliveredError, R>)
    | undefined
  /** Without it, a tool that needs approval is denied. */
  readonly approve?: ((request: ApprovalRequest) => Effect.Effect<Decision, never, R>) | undefined
}

/** @since 0.1.0 */
export type CallStatus = "running" | "finished" | "failed" | "stopped"

/** @since 0.1.0 */
export interface Source {
  readonly agent: string
  readonly callId: string
  readonly parentCallId?: string
}

/**
 * What happens in a team. `at` is milliseconds since the run began. This union may gain members.
 *
 * @since 0.1.0
 */
export type Activity = Source & { readonly at: number } & (
    | Progress
    | { readonly _tag: "AgentCall"; readonly message: TeamMessage; readonly background: boolean }
    | { readonly _tag: "AgentReturn"; readonly message: TeamMessage; readonly status: Exclude<CallStatus, "running"> }
    | { readonly _tag: "AgentMessage" | "UserMessage"; readonly message: TeamMessage }
  )

/** @since 0.1.0 */
export interface Result {
  /** One agent's answer as it is, or several as `[name]…[/name]`. */
  readonly output: string
  /** The answers of the starting agents, by name. */
  readonly outputs: Readonly<Record<string, string>>
  /** This union may gain members. */
  readonly stopReason: "finished" | "max_model_calls" | "failed" | "interrupted"
  /** `history`, then all that was said in this run. */
  readonly messages: ReadonlyArray<TeamMessage>
  /** Accepted for an agent that then failed or was stopped before reading them. */
  readonly undelivered: ReadonlyArray<TeamMessage>
  readonly usage: Usage
  /** Absent when any call had no price. */
  readonly cost?: Cost
  readonly modelCalls: number
  readonly warnings: ReadonlyArray<string>
  /** Everything but the deltas, for `Trace`. */
  readonly events: ReadonlyArray<Activity>
}

/**
 * A starting agent failed, or the budget is spent. `result` holds what was done and spent.
 *
 * @since 0.1.0
 */
export class TeamError extends Data.TaggedError("TeamError")<{
  readonly message: string
  readonly agent: string
  readonly error: EngineError
  readonly result: Result
}> {}

/** @since 0.1.0 */
export class NotDeliveredError extends Schema.TaggedError<NotDeliveredError>()("NotDeliveredError", {
  message: Schema.String
}) {}
