// What an engine offers to `Batch`, and what a policy wraps.
import type * as Effect from "effect/Effect"
import type { Emit } from "../internal/emitter.js"
import { clip } from "../internal/json.js"
import type { Handle, Part } from "./batchHandle.js"
import { type EngineError, RequestError } from "./EngineError.js"
import type { ModelInfo, Request } from "./options.js"
import type { Response } from "./Response.js"

/** What a token costs in a batch, as a share of its standard price. All the batch services agree on it. */
export const BATCH_PRICE = 0.5

/**
 * Where a batch stands. Every state but `running` and `cancelling` is final. A batch is `completed` also where some of
 * its requests failed.
 *
 * @since 0.2.0
 */
export type State = "running" | "cancelling" | "completed" | "cancelled" | "expired" | "failed"

export const isFinal = (state: State): boolean => state !== "running" && state !== "cancelling"

/**
 * A state, and the numbers of requests as the provider counts them. `failed` includes those that were cancelled or
 * expired.
 *
 * @since 0.2.0
 */
export interface Progress {
  readonly state: State
  readonly total: number
  readonly succeeded: number
  readonly failed: number
  readonly pending: number
}

/**
 * How one request ended: with a response or with an error.
 *
 * @since 0.2.0
 */
export type Result =
  | { readonly id: string; readonly response: Response; readonly error?: undefined }
  | { readonly id: string; readonly error: EngineError; readonly response?: undefined }

/**
 * How a job is split, and who is told of its parts.
 *
 * @since 0.2.0
 */
export interface SubmitOptions {
  /** The most requests in one part. Default: the provider's limit. */
  readonly maxRequests?: number | undefined
  /** The most bytes in one part. Default: the provider's limit. */
  readonly maxBytes?: number | undefined
  /** Is given the handle so far whenever a part has been accepted. Store it here, and an interruption cannot lose it. */
  readonly onAccepted?: ((handle: Handle) => Effect.Effect<void>) | undefined
}

export interface Entry {
  readonly id: string
  readonly request: Request
}

export interface BatchClient {
  /** The model that a new job goes to. */
  readonly model: ModelInfo
  readonly submit: (entries: ReadonlyArray<Entry>, options: SubmitOptions) => Effect.Effect<Handle, EngineError>
  readonly progress: (part: Part) => Effect.Effect<Progress, EngineError>
  readonly cancel: (part: Part) => Effect.Effect<void, EngineError>
  /** Emits one result for each request of a part that has ended. For one that has not, it emits none and gives `false`. */
  readonly collect: (handle: Handle, part: Part, emit: Emit<Result>) => Effect.Effect<boolean, EngineError>
}

export type RetryStep = <A>(step: Effect.Effect<A, EngineError>) => Effect.Effect<A, EngineError>

/**
 * Opens the batch service that has the job of `handle`, or without one the service that takes new jobs. A job takes
 * many requests, of which only the one that failed may be repeated, so `retry` is handed down to each.
 */
export type Batches = (options: {
  readonly handle: Handle | undefined
  readonly retry: RetryStep
}) => Effect.Effect<BatchClient, EngineError>

/** How the message of an error begins that one request of a job has caused. */
export const blamePrefix = (id: string): string => `Request ${JSON.stringify(clip(id, 200))}: `

export const noBatches = (model: ModelInfo | undefined): RequestError =>
  new RequestError({
    ...(model && { provider: model.provider, model: model.model }),
    unsupported: true,
    message: `${model ? `The engine for ${model.provider}/${model.model}` : "This engine"} has no batches. The layers for Anthropic, OpenAI, Azure and Google have them, also under policies.`
  })
