import * as Message from "../core/Message.js"
import { sum } from "../core/spending.js"
import { recordsOf } from "./attempts.js"
import type { StepRecord, StoredRun } from "./records.js"
import type { Status } from "./types.js"

export const blockedBecause = (run: StoredRun): string | undefined =>
  recordsOf(run).findLast((step) => step._tag === "Block")?.reason

const messagesOf = (step: StepRecord): Status["messages"] => {
  if (step._tag !== "Model" && step._tag !== "Tool") return []
  const { agent, callId } = step
  const messages =
    step._tag === "Tool"
      ? [step.result]
      : [
          ...step.letters.map(({ message }) => Message.user(message.content)),
          ...(step.response && !step.summary ? [step.response.message] : [])
        ]
  return messages.map((message) => ({ ...(agent !== undefined && callId !== undefined && { agent, callId }), message }))
}

const stateOf = (run: StoredRun, waiting: boolean): Pick<Status, "state" | "reason" | "retryAt" | "output"> => {
  const { outcome } = run
  if (typeof outcome === "object") {
    if (outcome._tag === "Cancelled") return { state: "cancelled" }
    return outcome._tag === "Failed"
      ? { state: "failed", reason: outcome.message }
      : { state: "finished", output: outcome.output }
  }
  const reason = outcome === "suspended" ? blockedBecause(run) : undefined
  if (reason !== undefined) return { state: "blocked", reason }
  if (waiting) return { state: "waiting" }
  const [soonest] = recordsOf(run)
    .flatMap((step) =>
      step._tag === "Failure" && step.error && step.retryAt !== undefined
        ? { reason: step.error.message, retryAt: step.retryAt }
        : []
    )
    .sort((a, b) => a.retryAt - b.retryAt)
  return soonest ? { state: "retrying", ...soonest } : { state: "running" }
}

export const statusOf = (run: StoredRun): Status => {
  const steps = recordsOf(run)
  const calls = steps.filter((step) => step._tag === "Model")
  const read = new Set(calls.flatMap(({ letters }) => letters.map(({ id }) => id)))
  const asked = typeof run.outcome === "object" ? [] : steps.filter((step) => step._tag === "Ask")
  const pending = asked.map(({ request }) => request).filter(({ id }) => !run.signals.has(id))
  return {
    id: run.start.id,
    definition: run.start.definition,
    ...stateOf(run, pending.length > 0),
    startedAt: run.startedAt,
    updatedAt: run.updatedAt,
    pending,
    messages: steps.flatMap(messagesOf),
    unread: [...run.signals].flatMap(([name, signal]) =>
      signal._tag === "Message" && !read.has(name) ? signal.content : []
    ),
    ...sum(calls.flatMap(({ response }) => response ?? []))
  }
}
