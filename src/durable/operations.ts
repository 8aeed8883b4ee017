import * as Effect from "effect/Effect"
import { newRunId } from "../agents/loop/journal.js"
import { ConfigurationError } from "../core/EngineError.js"
import { attemptsToRetry } from "./attempts.js"
import type { Definition } from "./definition.js"
import { CANCEL, type Signal, type StoredRun, VERSION } from "./records.js"
import { blockedBecause, statusOf } from "./status.js"
import { type Backend, Durable, DurableError, Internals } from "./types.js"

const POLL = "100 millis"
/** Polling a suspended run reads all of its steps, so it is done less often. */
const POLL_SUSPENDED = "1 second"

export const backend: Effect.Effect<Backend, never, Durable> = Effect.map(Durable, (durable) => durable[Internals])

export const stored = (id: string): Effect.Effect<StoredRun, DurableError, Durable> =>
  Effect.flatMap(
    Effect.flatMap(backend, ({ read }) => read(id)),
    (run) =>
      run ? Effect.succeed(run) : new DurableError({ reason: "UnknownRun", message: `There is no run "${id}".` })
  )

export const start = <Input>(
  { name, [Internals]: definition }: Definition<Input, unknown, unknown>,
  id: string,
  given: Input
): Effect.Effect<void, DurableError | ConfigurationError, Durable> =>
  Effect.gen(function* () {
    const problem = definition.problem ?? (id === "" ? "A run needs an id." : undefined)
    if (problem !== undefined) return yield* new ConfigurationError({ message: problem })
    const input = yield* Effect.mapError(
      definition.encode(given),
      (reason) => new ConfigurationError({ message: `The input is wrong at ${reason}` })
    )
    yield* (yield* backend).start({ version: VERSION, id, definition: name, input, tools: definition.tools })
    // If the id was already taken, the first start has won. Read the run back to see whether it is the same as ours.
    const { start: first } = yield* stored(id)
    if (first.definition === name && first.input === input) return
    return yield* new DurableError({
      reason: "OtherInput",
      message: `The run "${id}" was started with another definition or input, and keeps it.`
    })
  })

const ended = (id: string): DurableError => new DurableError({ reason: "Ended", message: `The run "${id}" has ended.` })

const unlessEnded = (id: string): Effect.Effect<StoredRun, DurableError, Durable> =>
  Effect.filterOrFail(
    stored(id),
    ({ outcome }) => typeof outcome !== "object",
    () => ended(id)
  )

const signal = (...given: Parameters<Backend["signal"]>): Effect.Effect<void, DurableError, Durable> =>
  Effect.flatMap(backend, (store) => store.signal(...given))

export const send = (id: string, message: Signal): Effect.Effect<void, DurableError, Durable> =>
  Effect.flatMap(unlessEnded(id), () => signal(id, `message/${newRunId()}`, message))

export const cancel = (id: string): Effect.Effect<void, DurableError, Durable> =>
  Effect.flatMap(stored(id), ({ outcome }) =>
    typeof outcome === "object" ? Effect.void : signal(id, CANCEL, { _tag: "Cancel" })
  )

export const resume = (id: string): Effect.Effect<void, DurableError, Durable> =>
  Effect.gen(function* () {
    const run = yield* stored(id)
    const retry = attemptsToRetry(run)
    if (retry === undefined) return yield* ended(id)
    yield* signal(id, `wake/${newRunId()}`, { _tag: "Wake", retry })
    if (typeof run.outcome === "object") yield* (yield* backend).reopen(id)
  })

export const decide = (
  id: string,
  request: string,
  decision: Extract<Signal, { _tag: "Decision" }>
): Effect.Effect<void, DurableError, Durable> =>
  Effect.gen(function* () {
    const { pending } = statusOf(yield* stored(id))
    if (pending.some((asked) => asked.id === request)) yield* signal(id, request, decision)
    const recorded = (yield* stored(id)).signals.get(request)
    if (recorded?._tag === "Decision" && recorded.approved === decision.approved) return
    const message =
      recorded?._tag === "Decision"
        ? `"${request}" has been ${recorded.approved ? "approved" : "denied"} already.`
        : `The run "${id}" does not wait for "${request}". Pending: ${pending.map((asked) => asked.id).join(", ") || "nothing"}.`
    return yield* new DurableError({ reason: "NotPending", message })
  })

export const result = <Result>(
  definition: Definition<never, Result, unknown>,
  id: string
): Effect.Effect<Result, DurableError, Durable> =>
  Effect.gen(function* () {
    const { isRunning } = yield* backend
    for (;;) {
      while (yield* isRunning(id)) yield* Effect.sleep(POLL)
      const run = yield* stored(id)
      const { outcome } = run
      if (typeof outcome !== "object") {
        const reason = outcome === "suspended" ? blockedBecause(run) : undefined
        if (reason !== undefined)
          return yield* new DurableError({
            reason: "Blocked",
            message: `${reason} Mend that, and call Durable.resume.`
          })
        yield* Effect.sleep(outcome === undefined ? POLL : POLL_SUSPENDED)
      } else if (outcome._tag === "Failed")
        return yield* new DurableError({ reason: "Failed", message: outcome.message, error: outcome.error })
      else if (outcome._tag === "Cancelled")
        return yield* new DurableError({ reason: "Cancelled", message: `The run "${id}" was cancelled.` })
      else
        return yield* Effect.mapError(
          definition[Internals].result(outcome),
          (message) => new DurableError({ reason: "Unreadable", message })
        )
    }
  })
