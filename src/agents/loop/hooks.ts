import type * as Effect from "effect/Effect"
import type * as Message from "../../core/Message.js"
import type { Options as CallOptions } from "../../core/options.js"
import type { Service } from "../../core/service.js"
import type { Cost, Response, Usage } from "../../core/Response.js"

/**
 * Where a loop stands between two model calls, as `prepareStep` and `stopWhen` see it.
 *
 * @since 0.2.0
 */
export interface Step {
  /** In a team, the agent whose turn it is. */
  readonly agent?: string
  /** How many replies the model has given so far. In a team, those of this call of the agent. */
  readonly iterations: number
  /** The history that the next model call sends. */
  readonly messages: ReadonlyArray<Message.Message>
  /** The names of the tools that the loop has now. */
  readonly tools: ReadonlyArray<string>
  /** The last reply. It is `undefined` before the first. */
  readonly response: Response | undefined
  /** The results of the last reply's tool calls. */
  readonly results: ReadonlyArray<Message.ToolResult>
  /** The sum over the run so far, which in a team covers all agents. */
  readonly usage: Usage
  /** Absent when any call had no price. */
  readonly cost?: Cost
}

/**
 * What `prepareStep` changes, for one model call. The loop's own history and settings stay as they are.
 *
 * @since 0.2.0
 */
export interface StepChanges {
  /** The names of the loop's tools that are on offer. A call of any other gets an error result. */
  readonly tools?: ReadonlyArray<string> | undefined
  /** Options that replace the loop's options of the same name. */
  readonly options?: Omit<CallOptions, "tools" | "output"> | undefined
  /** The messages to send in place of the history. */
  readonly messages?: ReadonlyArray<Message.Message> | undefined
  readonly engine?: Service | undefined
}

/**
 * The functions that steer a tool loop or a team. `RPrepare` and `RStop` are the services that they need.
 *
 * @since 0.2.0
 */
export interface Hooks<RPrepare = never, RStop = RPrepare> {
  /** Runs before each model call, except those for summaries, and may change that call. */
  readonly prepareStep?:
    // eslint-disable-next-line @typescript-eslint/no-invalid-void-type -- A hook that only logs gives `Effect<void>`.
    ((step: Step) => Effect.Effect<StepChanges | void, never, RPrepare> | StepChanges | undefined) | undefined
  /**
   * Is asked after each reply and its tools, unless that reply was the answer. If it gives `true`, the run ends with
   * the stop reason `stop_when`.
   */
  readonly stopWhen?:
    ((step: Step & { readonly response: Response }) => Effect.Effect<boolean, never, RStop> | boolean) | undefined
}
