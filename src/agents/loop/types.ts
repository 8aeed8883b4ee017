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

/** @since 0.1.0 */
export interface ApprovalRequest {
  /** Names this request in an answer. */
  readonly id: string
  /** The tool. */
  readonly name: string
  readonly arguments: JsonObject
  /** In a team, who asks. */
  readonly agent?: string
}

/**
 * The reason for a denial is told to the model.
 *
 * @since 0.1.0
 */
export type Decision = boolean | { readonly approved: boolean; readonly reason?: string | undefined }

/** @since 0.1.0 */
export interface CompactionOptions {
  /** Default: the smallest window among the engine's models. */
  readonly contextWindow?: number | undefined
  /** The share of the window at which older turns are summarised. Default: 0.7. */
  readonly threshold?: number | undefined
}

/** @since 0.1.0 */
export interface ToolSettings {
  /** Default: 60 seconds. */
  readonly toolTimeout?: Duration.DurationInput | undefined
  /** Tools at once. Default: 8. */
  readonly concurrency?: number | undefined
  /** A longer result is cut, with a note. Default: 100,000 characters. */
  readonly maxResultLength?: number | undefined
}

/**
 * What happens in a run. This union may gain members.
 *
 * @since 0.1.0
 */
export type Progress =
  | Exclude<EngineEvent, Done>
  | { readonly _tag: "Response"; readonly response: Response }
  | { readonly _tag: "ToolStart"; readonly call: Message.ToolCall }
  | { readonly _tag: "ToolResult"; readonly result: Message.ToolResult; readonly durationMs: number }
  | { readonly _tag: "Compacted"; readonly response: Response }

/** What a team or a durable run adds to the loop. */
export interface Host {
  /** Starts the names of this loop's steps. */
  readonly name: string
  readonly by: { readonly agent?: string; readonly callId?: string }
  readonly journal: Journal
  /** Whether a model call may begin. */
  readonly admit: (step: string) => boolean
  /** Counts a model call that was made, now or before a restart. */
  readonly count: (step: string) => void
  readonly takeMail: Effect.Effect<ReadonlyArray<Envelope>>
  /** Marks mail as read, now or before a restart, and puts it into words. */
  readonly readMail: (letters: ReadonlyArray<Envelope>) => ReadonlyArray<Message.Message>
  /** Ends the run with this answer, unless mail has come in the meantime. */
  readonly end: (step: string, answer: string) => Effect.Effect<boolean>
  /** A tool whose result is the answer. */
  readonly finishTool?: string
  /** Tools that record their own steps, and have no time limit. */
  readonly builtIn?: ReadonlySet<Tool<unknown>>
}

export interface LoopConfig<R> extends ToolSettings {
  readonly host: Host
  readonly tools: ReadonlyArray<Tool<R>>
  readonly options: CallOptions
  readonly maxIterations: number
  readonly compaction: CompactionOptions | undefined
  /** `undefined` leaves a call waiting, which pauses the run. */
  readonly decide: (request: ApprovalRequest, step: string) => Effect.Effect<Decision | undefined, never, R>
  readonly emit: Emit<Progress>
  /** Whether replies are streamed through `emit`. */
  readonly streaming: boolean
  /** Why an answer will not do, or `undefined`. The model is told once. */
  readonly review?: (answer: string) => Effect.Effect<Message.Message | undefined, never, R>
}
