import type * as Effect from "effect/Effect"
import type * as Either from "effect/Either"
import type * as ParseResult from "effect/ParseResult"
import type { JsonObject } from "../internal/json.js"

export const Internals: unique symbol = Symbol.for("effect-switchyard/Tool")

/** A call whose arguments have been decoded, which is where the type of the arguments is erased. */
export interface Invocation<R> {
  readonly needsApproval: boolean
  readonly run: (context: CallContext) => Effect.Effect<unknown, unknown, R>
}

/**
 * What a handler is told beside its arguments.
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
  /** The parameters were given as JSON Schema, so `prepare` does not check them. */
  readonly raw: boolean
  /** Absent without a handler. */
  readonly prepare: ((input: JsonObject) => Effect.Effect<Invocation<R>, ParseResult.ParseIssue, R>) | undefined
}
