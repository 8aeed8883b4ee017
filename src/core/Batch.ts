/**
 * Jobs that run within a day at half the price, on the batch services of Anthropic, OpenAI, Azure and Google.
 *
 * @since 0.2.0
 */
import * as Duration from "effect/Duration"
import * as Effect from "effect/Effect"
import * as Either from "effect/Either"
import * as Schema from "effect/Schema"
import type * as Stream from "effect/Stream"
import { type Emit, emitting } from "../internal/emitter.js"
import { clip } from "../internal/json.js"
import { decodeStored } from "../internal/stored.js"
import { type BatchClient, noBatches, type Progress, type Result, type State, type SubmitOptions } from "./batches.js"
import { Handle, handleFormat, idsOf, type Part, type RequestGroup } from "./batchHandle.js"
import type { Prompt } from "./Engine.js"
import { EngineError, RequestError } from "./EngineError.js"
import { attributesOf } from "./instrumentation.js"
import type { Options } from "./options.js"
import { toMessages } from "./parts.js"
import { Engine } from "./service.js"

export { Handle, type Part, type Progress, type RequestGroup, type Result, type State, type SubmitOptions }

/**
 * One request of a job: what `Engine.chat` takes, and an id that comes back with its result.
 *
 * @since 0.2.0
 */
export interface Request {
  /** Any text that no other request of the job has. */
  readonly id: string
  readonly prompt: Prompt
  readonly options?: Options | undefined
}

/**
 * The progress of a whole job, and of each of its parts under the provider's id. The job runs until its last part ends.
 *
 * @since 0.2.0
 */
export interface Status extends Progress {
  readonly parts: ReadonlyArray<Progress & { readonly id: string }>
}

/**
 * How `results` waits for a job to end.
 *
 * @since 0.2.0
 */
export interface ResultsOptions {
  /** The time between two questions to the provider. Default: one second at first, doubling up to a minute. */
  readonly pollInterval?: Duration.DurationInput | undefined
}

const open = (handle?: Handle): Effect.Effect<BatchClient, EngineError, Engine> =>
  Effect.flatMap(Engine, ({ batches, models }) =>
    batches ? batches({ handle, retry: (step) => step }) : noBatches(models[0])
  )

/** A handle has usually been stored and parsed, so its type proves nothing. */
const withJob = <A>(
  operation: string,
  given: Handle,
  use: (client: BatchClient, handle: Handle) => Effect.Effect<A, EngineError>
): Effect.Effect<A, EngineError, Engine> =>
  Effect.suspend(() =>
    Either.match(decodeStored(given, handleFormat), {
      onLeft: (message) => Effect.fail(new RequestError({ message })),
      onRight: (handle) => Effect.flatMap(open(handle), (client) => traced(operation, handle, use(client, handle)))
    })
  )

const traced = <A>(
  operation: string,
  { provider, model }: Pick<Handle, "provider" | "model">,
  effect: Effect.Effect<A, EngineError>
): Effect.Effect<A, EngineError> =>
  Effect.withSpan(effect, `batch ${operation} ${model}`, {
    kind: "client",
    attributes: attributesOf("batch", { provider, model }),
    captureStackTrace: false
  })

const flawIn = (requests: ReadonlyArray<Request>, { maxRequests, maxBytes }: SubmitOptions): string | undefined => {
  for (const [name, limit] of Object.entries({ maxRequests, maxBytes })) {
    if (limit !== undefined && !(limit >= 1)) return `${name} must be 1 or more, not ${limit}.`
  }
  const seen = new Set<string>()
  for (const { id } of requests) {
    if (typeof id !== "string") return `The id of the request at index ${seen.size} is not a string.`
    if (seen.has(id)) return `Two requests have the id ${JSON.stringify(clip(id, 200))}.`
    seen.add(id)
  }
  return undefined
}

/** Submitting the whole job again would pay twice for the accepted parts, so the error is not retryable. */
const withAccepted = (error: EngineError, accepted: Handle, total: number): EngineError => {
  const count = accepted.parts.flatMap(idsOf).length
  const parts = accepted.parts.map(({ id }) => id).join(", ")
  const message = `${error.message} Before that, ${count} of the ${total} requests were accepted, and are running as ${parts}.`
  return Schema.decodeUnknownSync(EngineError)({
    ...Schema.encodeSync(EngineError)(error),
    ...{ message, accepted, retryable: false }
  })
}

/**
 * Starts a job, split into as many parts as the provider's limits need. Every request is encoded first, so one that
 * cannot be sent fails the job before anything is paid for. If the provider refuses a later part, the error's
 * `accepted` is the handle of the earlier ones.
 *
 * @example
 * ```ts
 * import { Effect } from "effect"
 * import { Batch } from "effect-switchyard"
 *
 * const stored = Batch.submit([
 *   { id: "alps", prompt: "Name a railway pass in the Alps." },
 *   { id: "andes", prompt: "Name one in the Andes.", options: { maxTokens: 200 } }
 * ]).pipe(Effect.map((handle) => JSON.stringify(handle)))
 * ```
 *
 * @since 0.2.0
 */
export const submit = (
  requests: Iterable<Request>,
  options: SubmitOptions = {}
): Effect.Effect<Handle, EngineError, Engine> =>
  Effect.gen(function* () {
    const client = yield* open()
    const all = Array.from(requests)
    const flaw = flawIn(all, options)
    if (flaw !== undefined) return yield* new RequestError({ message: flaw })
    const entries = all.map(({ id, prompt, options = {} }) => ({
      id,
      request: { messages: toMessages(prompt), options }
    }))
    let accepted: Handle | undefined
    const onAccepted = (handle: Handle): Effect.Effect<void> => {
      accepted = handle
      return options.onAccepted?.(handle) ?? Effect.void
    }
    return yield* Effect.mapError(
      traced("submit", client.model, client.submit(entries, { ...options, onAccepted })),
      (error) => (accepted ? withAccepted(error, accepted, all.length) : error)
    )
  })

/** A job has the first of these states that any of its parts has. */
const PRECEDENCE: ReadonlyArray<State> = ["running", "cancelling", "failed", "cancelled", "expired"]
const PARTS_AT_ONCE = 4

const statusOf = (client: BatchClient, handle: Handle): Effect.Effect<Status, EngineError> =>
  Effect.map(
    Effect.forEach(handle.parts, (part) => Effect.map(client.progress(part), (found) => ({ id: part.id, ...found })), {
      concurrency: PARTS_AT_ONCE
    }),
    (parts) => {
      const sum = (count: Exclude<keyof Progress, "state">): number => parts.reduce((all, part) => all + part[count], 0)
      return {
        state: PRECEDENCE.find((state) => parts.some((part) => part.state === state)) ?? "completed",
        ...{ total: sum("total"), succeeded: sum("succeeded"), failed: sum("failed"), pending: sum("pending") },
        parts
      }
    }
  )

/**
 * Asks the provider how far a job has come. It does not wait.
 *
 * @since 0.2.0
 */
export const status = (handle: Handle): Effect.Effect<Status, EngineError, Engine> =>
  withJob("status", handle, statusOf)

/**
 * Asks the provider to stop a job, and gives its status. Requests that have already been answered are paid for, and
 * `results` still gives them. Cancelling a job that has ended does nothing.
 *
 * @since 0.2.0
 */
export const cancel = (handle: Handle): Effect.Effect<Status, EngineError, Engine> =>
  withJob("cancel", handle, (client, job) =>
    Effect.gen(function* () {
      // A part that cannot be cancelled must not leave the others running.
      const outcomes = yield* Effect.forEach(job.parts, (part) => Effect.either(client.cancel(part)), {
        concurrency: PARTS_AT_ONCE
      })
      const failure = outcomes.find(Either.isLeft)
      return yield* failure ? Effect.fail(failure.left) : statusOf(client, job)
    })
  )

const LONGEST_POLL_MS = 60_000

/**
 * Waits for a job to end, and streams exactly one result for each of its requests, in the provider's order. A request
 * that failed, expired or was cancelled has an `error`. The stream itself fails only when the provider cannot be asked,
 * and can then be run again.
 *
 * @example
 * ```ts
 * import { Console, Stream } from "effect"
 * import { Batch } from "effect-switchyard"
 *
 * const print = (handle: Batch.Handle) =>
 *   Stream.runForEach(Batch.results(handle), ({ id, response, error }) =>
 *     Console.log(id, response ? response.content : error.message)
 *   )
 * ```
 *
 * @since 0.2.0
 */
export const results = (handle: Handle, options: ResultsOptions = {}): Stream.Stream<Result, EngineError, Engine> =>
  emitting((emit: Emit<Result>) =>
    withJob("results", handle, (client, job) =>
      Effect.gen(function* () {
        let polls = 0
        for (const part of job.parts) {
          while (!(yield* client.collect(job, part, emit))) {
            yield* Effect.sleep(options.pollInterval ?? Duration.millis(Math.min(1000 * 2 ** polls++, LONGEST_POLL_MS)))
          }
        }
      })
    )
  )
