// A step is attempted again after an outage, or when a run that has failed is resumed. Each attempt is stored apart.
import * as Duration from "effect/Duration"
import type { EngineError, OutputError } from "../core/EngineError.js"
import { rejectionIn } from "../core/failedGeneration.js"
import type { Attempt, FailureRecord, StepRecord, StoredRun } from "./records.js"

const SHORTEST_WAIT_MS = 1000
const LONGEST_WAIT_MS = 5 * 60_000

export const attemptName = (step: string, number: number): string => (number === 1 ? step : `${step}#${number}`)

export const attemptIn = (name: string): { readonly step: string; readonly number: number } => {
  const [step = name, number = "1"] = name.split("#")
  return { step, number: Number(number) }
}

/** The names of the attempts that `resume` has set aside. */
export const retriedIn = (signals: StoredRun["signals"]): ReadonlySet<string> =>
  new Set([...signals.values()].flatMap((signal) => (signal._tag === "Wake" ? (signal.retry ?? []) : [])))

/** The steps whose last attempt still counts. */
export const stepsOf = ({ steps, signals }: StoredRun): ReadonlyArray<readonly [string, Attempt]> => {
  const retried = retriedIn(signals)
  return [...steps].filter(([, { name }]) => !retried.has(name))
}

export const recordsOf = (run: StoredRun): ReadonlyArray<StepRecord> => stepsOf(run).map(([, { record }]) => record)

const MENDABLE = ["RateLimitError", "TransientError", "AuthError", "QuotaError", "BudgetError"]

/** Whether the same call can succeed later, once the provider is back or someone has seen to the key or the money. */
export const isMendable = (error: EngineError | OutputError): boolean =>
  error._tag !== "OutputError" && MENDABLE.includes(error._tag) && rejectionIn(error) === undefined

/**
 * When to try again after this error, or `undefined` if waiting does not help. The wait is half of what the outage has
 * lasted, so a short one is noticed soon and a long one stores few attempts. `jitter` keeps runs from trying together.
 */
export const retryTime = (
  error: EngineError,
  { now, since, maxOutageMs, jitter }: Readonly<Record<"now" | "since" | "maxOutageMs" | "jitter", number>>
): FailureRecord["retryAt"] => {
  if ((error._tag !== "RateLimitError" && error._tag !== "TransientError") || error.retryable === false)
    return undefined
  const left = since + maxOutageMs - now
  if (left <= 0) return undefined
  const backoff = jitter * Math.min(Math.max((now - since) / 2, SHORTEST_WAIT_MS), LONGEST_WAIT_MS)
  return now + Math.ceil(Math.min(Math.max(backoff, Duration.toMillis(error.retryAfter ?? 0)), left))
}

/**
 * Version 0.1 recorded an error as the result of its model call, and went on to stop the agents. These are the attempts
 * that hold the error and what followed from it.
 */
const endedBy = (run: StoredRun, message: string, error: EngineError | OutputError): ReadonlyArray<Attempt> => {
  const unanswered = [...run.steps.values()].flatMap((attempt) =>
    attempt.record._tag === "Model" && attempt.record.response === undefined ? { ...attempt.record, attempt } : []
  )
  const failed =
    error._tag === "BudgetError"
      ? unanswered.filter((call) => (call.error ?? error)._tag === "BudgetError")
      : unanswered
          .filter((call) => call.error?.message === error.message && message.startsWith(call.agent ?? ""))
          .slice(-1)
  return failed.flatMap(({ attempt, callId = "" }) => [attempt, run.steps.get(`${callId}/stop`) ?? []].flat())
}

/** The names of the attempts that `resume` sets aside, or `undefined` if the run has ended for good. */
export const attemptsToRetry = (run: StoredRun): ReadonlyArray<string> | undefined => {
  const { outcome } = run
  const failures = [...run.steps.values()].filter(({ record }) => record._tag === "Failure")
  if (typeof outcome !== "object") return failures.map(({ name }) => name)
  if (outcome._tag !== "Failed" || outcome.error === undefined || !isMendable(outcome.error)) return undefined
  return (failures.length > 0 ? failures : endedBy(run, outcome.message, outcome.error)).map(({ name }) => name)
}
