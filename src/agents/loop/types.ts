import type * as Duration from "effect/Duration"
import type * as Effect from "effect/Effect"
import type { Emit } from "../../internal/emitter.js"
import type { Done, EngineEvent } from "../../core/EngineEvent.js"
import type { JsonObject } from "../../internal/json.js"
import type * as Message from "../../core/Message.js"
import type { Options as CallOptions } from "../../core/options.js"
import type { Response } from "../../core/Response.js"
import type { Tool } from "../../core/Tool.js"
import type { Journal } from "./journal.js"
import type { Envelope } from "./mailboxes.js"
import type { Spending } from "../../core/spending.js"
import type { Hooks } from "./hooks.js"

/**
 * A tool call that waits for someone to approve or deny it.
 *
 * @since 0.1.0
 */
export interface ApprovalRequest {
  /** The id by which a decision refers to this request. */
  readonly id: string
  /** The name of the tool. */
  readonly name: string
  readonly arguments: JsonObject
  /** In a team, the agent that made the call. */
  readonly agent?: string
}

/**
 * The answer to an `ApprovalRequest`. If the call is denied, the model is told the `reason`.
 *
 * @since 0.1.0
 */
export type Decision = boolean | { readonly approved: boolean; readonly reason?: string | undefined }

/**
 * When a loop replaces its older turns with a summary, to stay within the context window.
 *
 * @since 0.1.0
 */
export interface CompactionOptions {
  /** Default: the smallest window among the engine's models. */
  readonly contextWindow?: number | undefined
  /** The share of the window at which older turns are summarised. Default: 0.7. */
  readonly threshold?: number | undefined
}

/**
 * The limits on running tools, for a tool loop or a team.
 *
 * @since 0.1.0
 */
export interface ToolSettings {
  /** How long a handler may run before the model is told that it timed out. Default: 60 seconds. */
  readonly toolTimeout?: Duration.DurationInput | undefined
  /** The most tools that run at once. Default: 8. */
  readonly concurrency?: number | undefined
  /** A longer result is cut, with a note. Default: 100,000 characters. */
  readonly maxResultLength?: number | undefined
}

/**
 * What happens while a tool loop runs: the events of each reply, and the start, progress and result of each tool. This
 * union may gain members.
 *
 * @since 0.1.0
 */
export type Progress =
  | Exclude<EngineEvent, Done>
  | { readonly _tag: "Response"; readonly response: Response }
  | { readonly _tag: "ToolStart"; readonly call: Message.ToolCall }
  | { readonly _tag: "ToolProgress"; readonly call: Message.ToolCall; readonly value: unknown }
  | { readonly _tag: "ToolResult"; readonly result: Message.ToolResult; readonly durationMs: number }
  | { readonly _tag: "Compacted"; readonly response: Response }

/**
 * What a loop runs inside of, alone or in a team. The host gives it a journal, a mailbox and a limit on model calls.
 */
export interface Host {
  /** The prefix of the names of this loop's steps in the journal. */
  readonly name: string
  /** In a team, the agent and the call that this loop's records belong to. */
  readonly owner: { readonly agent?: string; readonly callId?: string }
  readonly journal: Journal
  /** Whether a model call may begin. */
  readonly admit: (step: string) => boolean
  /** Counts a model call that was made, now or before a restart. */
  readonly count: (step: string) => void
  /** The messages that are waiting in this loop's mailbox. */
  readonly unreadMessages: Effect.Effect<ReadonlyArray<Envelope>>
  /** Marks messages as read, also on a replay, and turns them into messages for the model. */
  readonly readMessages: (envelopes: ReadonlyArray<Envelope>) => ReadonlyArray<Message.Message>
  /**
   * Tries to end the loop with this answer. It gives `false` if a message has arrived that the model must read first.
   */
  readonly end: (step: string, answer: string) => Effect.Effect<boolean>
  /** What the whole run has spent, where that is more than this loop. */
  readonly spending?: () => Spending
  /** The name of a tool whose result ends the loop and is its answer. */
  readonly finishTool?: string
  /** Tools that record their own steps, and have no time limit. */
  readonly builtIn?: ReadonlySet<Tool<unknown>>
}

export interface LoopConfig<R> extends ToolSettings, Hooks<R> {
  readonly host: Host
  readonly tools: ReadonlyArray<Tool<R>>
  readonly options: CallOptions
  readonly maxIterations: number
  readonly compaction: CompactionOptions | undefined
  /**
   * Decides on a call that needs approval. Giving `undefined` leaves the call waiting, which pauses the run. `taken`
   * names the arguments that the tool takes.
   */
  readonly decide: (
    request: ApprovalRequest,
    step: string,
    taken: ReadonlyArray<string>
  ) => Effect.Effect<Decision | undefined, never, R>
  readonly emit: Emit<Progress>
  /** Whether replies are streamed through `emit`. */
  readonly streaming: boolean
  /**
   * Checks an answer, and gives a message that asks the model to correct it, or `undefined`. It is used only until it
   * has asked for one correction.
   */
  readonly review?: (answer: string) => Effect.Effect<Message.Message | undefined, never, R>
}
