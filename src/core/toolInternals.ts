import type * as Duration from "effect/Duration"
import type * as Effect from "effect/Effect"
import type * as Either from "effect/Either"
import type * as ParseResult from "effect/ParseResult"
import type { JsonObject } from "../internal/json.js"

export const Internals: unique symbol = Symbol.for("effect-switchyard/Tool")

/**
 * A tool call that is ready to run. Its arguments are captured in `run`, so their type need not appear here.
 */
export interface Invocation<R> {
  /** The decoded arguments. */
  readonly input: unknown
  readonly needsApproval: boolean | Effect.Effect<boolean, unknown, R>
  readonly run: (context: HandlerContext) => Effect.Effect<unknown, unknown, R>
}

/**
 * The identity of the call that a handler is running.
 *
 * @since 0.1.0
 */
export interface CallContext {
  /** The model's id of this call. */
  readonly callId: string
  /** Unique to this call, and the same when a resumed or durable run repeats it. */
  readonly idempotencyKey: string
}

/**
 * What a handler gets as its second argument: the identity of the call, and a way to report progress.
 *
 * @since 0.2.0
 */
export interface HandlerContext extends CallContext {
  /** Reports how far the call has come. A stream emits the value as a `ToolProgress` event; the model never sees it. */
  readonly progress: (value: unknown) => Effect.Effect<void>
}

/**
 * A function that a model may call. Build one with `Tool.make`. `R` is the services that its handler needs.
 *
 * @since 0.1.0
 */
export interface Tool<out R = never> {
  readonly name: string
  readonly description: string
  /** How long the handler may run. It overrides the loop's `toolTimeout`. */
  readonly timeout?: Duration.DurationInput
  readonly [Internals]: Internals<R>
}

/**
 * Where tools come from that can change while a loop runs, such as those of an MCP server. All tools of one source,
 * later versions too, refer to the same object. Tools are matched by name.
 */
export interface ToolSource {
  /** The tools as they were first listed. A loop takes up new tools only if it was given all of these. */
  readonly initial: ReadonlyArray<Tool>
  /** The tools now. A loop asks before each model call. */
  readonly current: Effect.Effect<ReadonlyArray<Tool>>
  /** The warnings that nobody has been given yet. */
  readonly takeWarnings: Effect.Effect<ReadonlyArray<string>>
}

export interface Internals<R> {
  /** The parameters as JSON Schema, or why they have none. */
  readonly jsonSchema: Either.Either<JsonObject, string>
  /**
   * `true` if the parameters were given as raw JSON Schema, in which case `prepare` does not validate the arguments.
   */
  readonly raw: boolean
  /** Decodes the arguments of a call. It is `undefined` for a tool without a handler. */
  readonly prepare: ((input: JsonObject) => Effect.Effect<Invocation<R>, ParseResult.ParseIssue, R>) | undefined
  readonly source?: ToolSource
}
