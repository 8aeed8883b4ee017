/**
 * The errors of a model call, named for what the caller can do next. None holds a key.
 *
 * @since 0.1.0
 */
import * as Schema from "effect/Schema"
import { Cost, Usage } from "./Response.js"

const facts = {
  /** Keeps the provider's words. */
  message: Schema.String,
  provider: Schema.optional(Schema.String),
  model: Schema.optional(Schema.String),
  status: Schema.optional(Schema.Number),
  requestId: Schema.optional(Schema.String)
}

const retryFacts = {
  ...facts,
  /** How long the provider asked us to wait. */
  retryAfter: Schema.optional(Schema.DurationFromMillis),
  /** `false` where the provider said that another attempt will not help. */
  retryable: Schema.optional(Schema.Boolean)
}

/**
 * Throttled: wait, then retry.
 *
 * @since 0.1.0
 */
export class RateLimitError extends Schema.TaggedError<RateLimitError>()("RateLimitError", retryFacts) {}

/**
 * An outage, a timeout, a lost connection or a cut stream: retry.
 *
 * @since 0.1.0
 */
export class TransientError extends Schema.TaggedError<TransientError>()("TransientError", retryFacts) {}

/**
 * The key is wrong, expired or not permitted.
 *
 * @since 0.1.0
 */
export class AuthError extends Schema.TaggedError<AuthError>()("AuthError", facts) {}

/**
 * The account is out of money or daily quota: use another provider.
 *
 * @since 0.1.0
 */
export class QuotaError extends Schema.TaggedError<QuotaError>()("QuotaError", facts) {}

/**
 * The prompt does not fit: compact it, or use a larger model.
 *
 * @since 0.1.0
 */
export class ContextOverflowError extends Schema.TaggedError<ContextOverflowError>()("ContextOverflowError", facts) {}

/**
 * Any other refusal of the request, by the provider or before sending: fix the request.
 *
 * @since 0.1.0
 */
export class RequestError extends Schema.TaggedError<RequestError>()("RequestError", facts) {}

/**
 * The reply is not this protocol, or is past a limit: check the address.
 *
 * @since 0.1.0
 */
export class ResponseError extends Schema.TaggedError<ResponseError>()("ResponseError", facts) {}

/**
 * The caller's own spending cap is reached: stop.
 *
 * @since 0.1.0
 */
export class BudgetError extends Schema.TaggedError<BudgetError>()("BudgetError", facts) {}

/**
 * A closed union: it will gain no members.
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

/** @since 0.1.0 */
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
  /** The last answer. */
  text: Schema.String,
  /** Of all attempts together. */
  usage: Usage,
  cost: Schema.optional(Cost)
}) {}
