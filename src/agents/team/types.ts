import * as Data from "effect/Data"
import type * as Effect from "effect/Effect"
import * as Schema from "effect/Schema"
import type { Attachment } from "../../core/attachment.js"
import type { EngineError } from "../../core/EngineError.js"
import type { Cost, Usage } from "../../core/Response.js"
import type { TeamMessage } from "../loop/mailboxes.js"
import type { ApprovalRequest, Decision, Progress, ToolSettings } from "../loop/types.js"
import type { Hooks } from "../loop/hooks.js"

/**
 * The names of the tools that a team gives to every agent.
 *
 * @since 0.1.0
 */
export type BuiltInTool = "call_agent" | "spawn_background_agent" | "send_message" | "get_messages" | "finish"

/**
 * The limits of a team's run. They count all agents together, except where one says otherwise.
 *
 * @since 0.1.0
 */
export interface Limits {
  /** How deep calls may nest; a starting agent is at depth 1. A deeper call gets an error result. Default: 8. */
  readonly depth?: number | undefined
  /** The run stops after this many model calls, including those for summaries. Default: 200. */
  readonly modelCalls?: number | undefined
  /** Messages that may wait for one agent. Default: 1,000. */
  readonly mailbox?: number | undefined
}

/**
 * The agents, tools and limits of a team: everything that stays the same from one run to the next.
 *
 * @since 0.1.0
 */
export interface Settings<Starting, Pool, Tools, RPrepare = never, RStop = RPrepare>
  extends ToolSettings, Hooks<RPrepare, RStop> {
  /** The agents that get the user's message. They run in parallel. */
  readonly starting: Starting
  /**
   * The agents that can see and call each other. Default: `starting`. A starting agent that is not among them is left
   * out, with a warning.
   */
  readonly agents?: Pool | undefined
  /** Tools for every agent. A tool with the name of a built-in one replaces it. */
  readonly tools?: Tools | undefined
  readonly disabledTools?: ReadonlyArray<Exclude<BuiltInTool, "finish">> | undefined
  readonly extraInstructions?: string | undefined
  /** Who gets `extraInstructions`. Default: the starting agents. */
  readonly extraInstructionsScope?: "starting" | "all" | undefined
  readonly limits?: Limits | undefined
}

/**
 * What one run of a team starts from.
 *
 * @since 0.1.0
 */
export interface Input {
  readonly message: string
  readonly attachments?: ReadonlyArray<Attachment> | undefined
  /** The `messages` of an earlier run, for the starting agents to read. */
  readonly history?: ReadonlyArray<TeamMessage> | undefined
}

/**
 * What `Team.run` takes: the team's settings, the input, and callbacks through which the user takes part.
 *
 * @since 0.1.0
 */
export interface Options<Starting, Pool, Tools, R = never, RPrepare = R, RStop = RPrepare>
  extends Settings<Starting, Pool, Tools, RPrepare, RStop>, Input {
  /**
   * Called with each message that an agent sends to the user. The agent waits for it to finish, so it reads a `reply`
   * before its next model call.
   */
  readonly onMessage?:
    | ((
        message: TeamMessage,
        reply: (text: string) => Effect.Effect<void, NotDeliveredError>
      ) => Effect.Effect<unknown, NotDeliveredError, R>)
    | undefined
  /** Decides on tool calls that need approval. Without it, they are denied. */
  readonly approve?: ((request: ApprovalRequest) => Effect.Effect<Decision, never, R>) | undefined
}

/**
 * The state of an agent call. `stopped` means that a limit, `stopWhen` or an interruption ended it.
 *
 * @since 0.1.0
 */
export type CallStatus = "running" | "finished" | "failed" | "stopped"

/**
 * Which agent call an event belongs to, and which call made that one.
 *
 * @since 0.1.0
 */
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

/**
 * What a team's run has answered, said and spent.
 *
 * @since 0.1.0
 */
export interface Result {
  /** One agent's answer as it is, or several as `[name]…[/name]`. */
  readonly output: string
  /** The answers of the starting agents, by name. */
  readonly outputs: Readonly<Record<string, string>>
  /** This union may gain members. */
  readonly stopReason: "finished" | "max_model_calls" | "failed" | "interrupted" | "stop_when"
  /** The given `history`, followed by every message of this run. Pass it as `history` to continue. */
  readonly messages: ReadonlyArray<TeamMessage>
  /** Messages that were accepted for an agent which then failed or was stopped before reading them. */
  readonly undelivered: ReadonlyArray<TeamMessage>
  readonly usage: Usage
  /** Absent when any call had no price. */
  readonly cost?: Cost
  readonly modelCalls: number
  readonly warnings: ReadonlyArray<string>
  /** Every event except the deltas of text, reasoning and tool arguments, and tool progress. The `Trace` module reads them. */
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

/**
 * A message could not be delivered: its receiver is unknown, has already returned, or has a full mailbox.
 *
 * @since 0.1.0
 */
export class NotDeliveredError extends Schema.TaggedError<NotDeliveredError>()("NotDeliveredError", {
  message: Schema.String
}) {}
