/**
 * The errors of a model call, named for what the caller can do next. No error ever contains an API key.
 *
 * @since 0.1.0
 */
import * as Schema from "effect/Schema"
import { Handle } from "./batchHandle.js"
import { Cost, Usage } from "./Response.js"

const commonFields = {
  /** What went wrong, in the provider's own words where it gave any. */
  message: Schema.String,
  provider: Schema.optional(Schema.String),
  model: Schema.optional(Schema.String),
  status: Schema.optional(Schema.Number),
  requestId: Schema.optional(Schema.String),
  /** Set where `Batch.submit` failed half way: the handle of the parts that the provider had accepted, and is running. */
  accepted: Schema.optional(Handle)
}

const generationFields = {
  /**
   * Set where the host checked what the model wrote, such as a tool call, and rejected it. It is the model's text, or
   * empty if the host did not quote it. Tool loops and `Engine.object` tell the model and go on.
   */
  failedGeneration: Schema.optional(Schema.String)
}

const textFields = {
  /** Set by `Embedder` to the index of the text that is at fault. */
  textIndex: Schema.optional(Schema.Number)
}

const retryFields = {
  ...commonFields,
  /** How long the provider asked us to wait. */
  retryAfter: Schema.optional(Schema.DurationFromMillis),
  /** `false` where the provider said that another attempt will not help. */
  retryable: Schema.optional(Schema.Boolean)
}

/**
 * The provider is throttling requests. Wait for `retryAfter` if it is set, then retry.
 *
 * @since 0.1.0
 */
export class RateLimitError extends Schema.TaggedError<RateLimitError>()("RateLimitError", retryFields) {}

/**
 * An outage, a timeout, a lost connection or a stream that was cut off. Retrying is likely to help.
 *
 * @since 0.1.0
 */
export class TransientError extends Schema.TaggedError<TransientError>()("TransientError", {
  ...retryFields,
  ...generationFields
}) {}

/**
 * The key is wrong, expired or not permitted.
 *
 * @since 0.1.0
 */
export class AuthError extends Schema.TaggedError<AuthError>()("AuthError", commonFields) {}

/**
 * The account is out of money or daily quota: use another provider.
 *
 * @since 0.1.0
 */
export class QuotaError extends Schema.TaggedError<QuotaError>()("QuotaError", commonFields) {}

/**
 * The prompt does not fit: compact it, or use a larger model.
 *
 * @since 0.1.0
 */
export class ContextOverflowError extends Schema.TaggedError<ContextOverflowError>()("ContextOverflowError", {
  ...commonFields,
  ...textFields
}) {}

/**
 * Any other refusal of the request, by the provider or before sending: fix the request.
 *
 * @since 0.1.0
 */
export class RequestError extends Schema.TaggedError<RequestError>()("RequestError", {
  ...commonFields,
  ...generationFields,
  ...textFields,
  /** Set where the request is sound, but this model lacks a provider tool for it. `Policy.fallback` then tries the next. */
  unsupported: Schema.optional(Schema.Boolean)
}) {}

/**
 * The reply is not this protocol, or is past a limit: check the address.
 *
 * @since 0.1.0
 */
export class ResponseError extends Schema.TaggedError<ResponseError>()("ResponseError", commonFields) {}

/**
 * The call would exceed the caller's own spending cap, set with `Policy.budget`.
 *
 * @since 0.1.0
 */
export class BudgetError extends Schema.TaggedError<BudgetError>()("BudgetError", commonFields) {}

/**
 * Every way in which a model call can fail. The union is closed: it will gain no members.
 *
 * @since 0.1.0
 */
export type EngineError =
  | RateLimitError
  | TransientError
  | AuthError
  | QuotaError
  | ContextOverflowError
  | RequestError
  | ResponseError
  | BudgetError

/**
 * The Schema of `EngineError`, for storing an error or sending it to another process.
 *
 * @since 0.1.0
 */
export const EngineError: Schema.Union<
  [
    typeof RateLimitError,
    typeof TransientError,
    typeof AuthError,
    typeof QuotaError,
    typeof ContextOverflowError,
    typeof RequestError,
    typeof ResponseError,
    typeof BudgetError
  ]
> = Schema.Union(
  RateLimitError,
  TransientError,
  AuthError,
  QuotaError,
  ContextOverflowError,
  RequestError,
  ResponseError,
  BudgetError
)

/**
 * A layer or a run was given settings that cannot work. No model was called.
 *
 * @since 0.1.0
 */
export class ConfigurationError extends Schema.TaggedError<ConfigurationError>()("ConfigurationError", {
  message: Schema.String,
  provider: Schema.optional(Schema.String),
  model: Schema.optional(Schema.String)
}) {}

/**
 * The model's answer does not fit the caller's Schema.
 *
 * @since 0.1.0
 */
export class OutputError extends Schema.TaggedError<OutputError>()("OutputError", {
  message: Schema.String,
  provider: Schema.String,
  model: Schema.String,
  /** The text of the model's last answer. */
  text: Schema.String,
  /** The tokens of all attempts together. */
  usage: Usage,
  cost: Schema.optional(Cost)
}) {}
