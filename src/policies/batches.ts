// What the policies do to batches. A rate limit does nothing, since providers count batches apart from calls.
import * as Cause from "effect/Cause"
import * as Clock from "effect/Clock"
import * as Effect from "effect/Effect"
import * as Exit from "effect/Exit"
import * as Option from "effect/Option"
import { BATCH_PRICE, type BatchClient, type Batches, noBatches, type RetryStep } from "../core/batches.js"
import { type Handle, idsOf } from "../core/batchHandle.js"
import { type EngineError, RequestError } from "../core/EngineError.js"
import type { Service } from "../core/service.js"
import { makeUsage } from "../core/spending.js"
import { type Cap, unpricedError } from "./cap.js"
import { worstCase } from "./worstCase.js"
import { withMessage } from "./wrap.js"

export const retryBatches = (inner: Batches | undefined, retry: RetryStep): Batches | undefined =>
  inner && ((options) => inner({ ...options, retry: (step) => options.retry(retry(step)) }))

/** The engines that could have the job: those of its provider, and among several those of its model. */
const holdersOf = (
  engines: ReadonlyArray<Service>,
  job: Pick<Handle, "provider" | "model">
): ReadonlyArray<Service> => {
  const ofProvider = engines.filter(({ models }) => models.some(({ provider }) => provider === job.provider))
  const ofModel = ofProvider.filter(({ models }) =>
    models.some(({ provider, model }) => provider === job.provider && model === job.model)
  )
  return [...new Set(ofModel.length > 0 ? ofModel : ofProvider)]
}

/**
 * A new job goes to the first engine and never falls back, since a part of it may already be running. A handle does not
 * say which key it was made with, so two engines for one model cannot be told apart.
 */
export const routeBatches =
  (engines: ReadonlyArray<Service>): Batches =>
  (options) => {
    const job = options.handle ?? engines[0]?.models[0]
    if (job === undefined) return Effect.fail(noBatches(undefined))
    const { provider, model } = job
    const [holder, ...others] = holdersOf(engines, job)
    if (holder && others.length === 0) return holder.batches?.(options) ?? Effect.fail(noBatches(job))
    const message = holder
      ? `This fallback has several engines for ${provider}, and cannot tell which has a job for ${model}. Use one of them alone.`
      : `This job was submitted to ${provider}/${model}, but this fallback has no engine for ${provider}.`
    return Effect.fail(new RequestError({ provider, model, message }))
  }

/** Whether the part that was being sent may have been accepted, although no answer says so. */
const isInDoubt = (exit: Exit.Exit<Handle, EngineError>): boolean =>
  Exit.isFailure(exit) &&
  Option.match(Cause.failureOption(exit.cause), {
    onNone: () => true,
    onSome: (error) => error._tag === "TransientError" && error.retryable === false
  })

const ADVICE = "A batch counts with the most that it can cost, so give its requests a low maxTokens."

const submitWithin = (client: BatchClient, cap: Cap): BatchClient["submit"] =>
  Effect.fnUntraced(function* (given, options) {
    const { provider, model, pricing } = client.model
    if (pricing === undefined && cap.options.allowUnpriced !== true) return yield* unpricedError({ provider, model })
    const now = yield* Clock.currentTimeMillis
    const bounds = new Map<string, number>()
    const entries = given.map(({ id, request }) => {
      const { dollars, maxToolUses } = worstCase([client.model], request, now, BATCH_PRICE)(Infinity)
      bounds.set(id, dollars)
      return { id, request: { ...request, maxToolUses } }
    })
    const boundOf = (ids: Iterable<string>): number =>
      Array.from(ids).reduce((sum, id) => sum + (bounds.get(id) ?? 0), 0)
    const whole = boundOf(bounds.keys())

    let accepted: Handle | undefined
    const onAccepted = (handle: Handle): Effect.Effect<void> => {
      accepted = handle
      return options.onAccepted?.(handle) ?? Effect.void
    }
    const spending = cap.spend({
      who: { provider, model },
      fit: () => ({ dollars: whole }),
      run: () => client.submit(entries, { ...options, onAccepted }),
      charges: (exit) => {
        const dollars = isInDoubt(exit) ? whole : boundOf(accepted?.parts.flatMap(idsOf) ?? [])
        return dollars > 0 ? [{ provider, model, dollars, usage: makeUsage({}) }] : []
      }
    })
    return yield* Effect.mapError(spending, (error) =>
      error._tag === "BudgetError" && !error.message.endsWith(ADVICE)
        ? withMessage(error, `${error.message} ${ADVICE}`)
        : error
    )
  })

/**
 * Charges a job the most that it can cost, when it is submitted. Its results may be read by another process, twice or
 * never, so they cannot be trusted to settle the account.
 */
export const budgetBatches = (inner: Batches | undefined, cap: Cap): Batches | undefined =>
  inner && ((options) => Effect.map(inner(options), (client) => ({ ...client, submit: submitWithin(client, cap) })))
