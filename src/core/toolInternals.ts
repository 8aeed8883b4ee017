import type * as Effect from "effect/Effect"
import type * as Either from "effect/Either"
import type * as ParseResult from "effect/ParseResult"
import type { JsonObject } from "../internal/json.js"

export const Internals: unique symbol = Symbol.for("effect-switchyard/Tool")

/**
 * A tool call that is ready to run. Its decoded arguments are captured in `run`, so their type need not appear here.
 */
export interface Invocation<R> {
  readonly needsApproval: boolean
  readonly run: (context: CallContext) => Effect.Effect<unknown, unknown, R>
}

/**
 * What a handler gets as its second argument: the identity of the call that it is running.
 *
 * @since 0.1.0
 */
export interface CallContext {
  /** The model's id of this call. */
  readonly callId: string
  /** Unique to this call, and the same when a resumed or durable run repeats it. */
  readonly idempotencyKey: string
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
}
