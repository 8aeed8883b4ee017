import type { WorkflowEngine, WorkflowInstance } from "@effect/workflow/WorkflowEngine"
import * as Clock from "effect/Clock"
import type * as Context from "effect/Context"
import * as Deferred from "effect/Deferred"
import * as Effect from "effect/Effect"
import * as Exit from "effect/Exit"
import * as FiberId from "effect/FiberId"
import * as Schema from "effect/Schema"
import type { Journal, ExternalMessage } from "../agents/loop/journal.js"
import type { ApprovalRequest, Decision } from "../agents/loop/types.js"
import { digest } from "../internal/hash.js"
import { store, withFailureHeld } from "./activity.js"
import { attemptName, retriedIn, stepsOf } from "./attempts.js"
import type { Closing } from "./closing.js"
import { AskRecord, type Attempt, CANCEL, FailureRecord, type Outcome, type StoredRun } from "./records.js"

/** How often a running run looks for approvals and a cancellation. */
const TICK = "500 millis"
/** If a replay makes no progress for this many ticks, it will never reach the recorded steps that are left. */
const STALLED_TICKS = 6

/** How an execution of a run ends. A suspended run is woken by any signal, and at the time `until`. */
export type Ending =
  | Outcome
  | { readonly _tag: "HandedOver" }
  | { readonly _tag: "Blocked"; readonly reason: string }
  | { readonly _tag: "Suspended"; readonly until: number | undefined }

export interface Environment {
  readonly readSignals: Effect.Effect<StoredRun["signals"]>
  readonly workflow: Context.Context<WorkflowEngine | WorkflowInstance>
  readonly closing: Closing
  readonly maxOutageMs: number
}

const describe = (step: string, { record }: Attempt): string => {
  const owner = "agent" in record ? ` of the agent "${record.agent}"` : ""
  if (record._tag === "Tool") return `a call of "${record.result.name}"${owner}`
  return record._tag === "Model" ? `a model call${owner}` : `the step ${step}`
}

/**
 * The journal of one execution of a run. It replays the recorded steps, and stores each new one as a workflow activity.
 */
export class Replay implements Journal {
  readonly runId: string
  readonly #run: StoredRun
  readonly #environment: Environment
  readonly #positions: ReadonlyMap<string, number>
  /**
   * The recorded steps that have not been replayed yet. New steps wait for them, so that they see the mailboxes and
   * counters as they were before the restart, and so that a definition that does not fit the record does nothing.
   */
  readonly #toReplay: Map<string, Attempt>
  readonly #replayed: Effect.Latch
  readonly #signalled = Effect.unsafeMakeLatch(false)
  readonly #cancelled = Deferred.unsafeMake<undefined>(FiberId.none)
  /** Is done once the execution has been halted and its steps in flight have ended. */
  readonly #halted = Deferred.unsafeMake<Ending>(FiberId.none)
  /** When each step that waits for a provider is attempted again. */
  readonly #retryTimes = new Map<string, number>()
  #ending: Ending | undefined
  #signals: StoredRun["signals"]
  #retried: ReadonlySet<string>
  /** How many new steps wait for the replay. */
  #queued = 0
  #inFlight = 0
  /** How many steps wait for a decision or a provider. */
  #waiting = 0
  #progress = 0

  constructor(run: StoredRun, environment: Environment) {
    this.runId = run.start.id
    this.#run = run
    this.#environment = environment
    this.#signals = run.signals
    this.#retried = retriedIn(run.signals)
    this.#positions = new Map([...run.steps.keys()].map((step, position) => [step, position]))
    this.#toReplay = new Map(stepsOf(run).filter(([, { record }]) => record._tag !== "Block"))
    this.#replayed = Effect.unsafeMakeLatch(this.#toReplay.size === 0)
  }

  readonly step = <A, I, R>(
    step: string,
    schema: Schema.Schema<A, I>,
    work: Effect.Effect<A, never, R>
  ): Effect.Effect<A, never, R> =>
    Effect.gen(this, function* () {
      this.#toReplay.delete(step)
      if (this.#toReplay.size === 0) this.#replayed.unsafeOpen()
      let last: Pick<Attempt, "name" | "number" | "record"> | undefined = this.#run.steps.get(step)
      for (;;) {
        this.#progress++
        let since: number | undefined
        if (last && !this.#retried.has(last.name)) {
          const { record } = last
          if (record._tag === "Defect") return yield* Effect.dieMessage(record.message)
          if (record._tag !== "Failure") return yield* Effect.orDie(Schema.validate(schema)(record))
          yield* this.#untilRetry(last.name, record)
          since = record.since
        }
        const number: number = (last?.number ?? 0) + 1
        const name = attemptName(step, number)
        last = { name, number, record: yield* this.#attempt(name, work, since) }
      }
    })

  #attempt<R>(
    name: string,
    work: Effect.Effect<unknown, never, R>,
    since: number | undefined
  ): Effect.Effect<Attempt["record"], never, R> {
    const { workflow, closing, maxOutageMs } = this.#environment
    // The workflow engine never interrupts an activity, so the activity itself has to watch for a reason to stop.
    const stopped = Effect.raceFirst(
      Effect.zipRight(Deferred.await(this.#cancelled), Effect.dieMessage("The run was cancelled.")),
      Effect.as(closing.overdue, FailureRecord.make({ retryAt: 0 }))
    )
    const attempt = Effect.flatMap(work, (record) => withFailureHeld(record, since, maxOutageMs))
    return Effect.gen(this, function* () {
      this.#queued++
      yield* this.#replayed.await
      this.#queued--
      if ((yield* closing.hasBegun) || this.#ending) return yield* Effect.never
      this.#inFlight++
      return yield* Effect.ensuring(
        store(name, Effect.raceFirst(attempt, stopped), workflow),
        Effect.sync(() => {
          this.#inFlight--
          if (this.#ending) this.#halt(this.#ending)
        })
      )
    })
  }

  /** Lets no further step begin, and ends the execution once those in flight have ended. The first reason counts. */
  #halt(ending: Ending): void {
    this.#ending ??= ending
    if (this.#inFlight === 0) Deferred.unsafeDone(this.#halted, Exit.succeed(this.#ending))
  }

  #stop(ending: Ending): Effect.Effect<never> {
    return Effect.zipRight(
      Effect.sync(() => this.#halt(ending)),
      Effect.never
    )
  }

  /** Waits until the signals give an answer. It waits in memory while other steps run; then `watch` suspends the run. */
  #untilSignalled<A>(answer: () => A | undefined): Effect.Effect<A> {
    return Effect.gen(this, function* () {
      for (let found = answer(); ; found = answer()) {
        if (found !== undefined) return found
        this.#signalled.unsafeClose()
        this.#waiting++
        yield* Effect.ensuring(
          this.#signalled.await,
          Effect.sync(() => this.#waiting--)
        )
      }
    })
  }

  #untilRetry(name: string, { agent, error, retryAt }: FailureRecord): Effect.Effect<void> {
    if (error === undefined) return Effect.void
    if (retryAt === undefined)
      return this.#stop({ _tag: "Failed", message: agent ? `${agent}: ${error.message}` : error.message, error })
    return Effect.gen(this, function* () {
      this.#retryTimes.set(name, retryAt)
      const left = retryAt - (yield* Clock.currentTimeMillis)
      const resumed = this.#untilSignalled(() => this.#retried.has(name) || undefined)
      if (left > 0) yield* Effect.timeoutOption(resumed, left)
      this.#retryTimes.delete(name)
    })
  }

  readonly has = (step: string): boolean => {
    const attempt = this.#run.steps.get(step)
    return attempt !== undefined && attempt.record._tag !== "Failure" && !this.#retried.has(attempt.name)
  }

  readonly position = (step: string): number => this.#positions.get(step) ?? Infinity

  readonly askedWith = (step: string): ReadonlyArray<string> | undefined => {
    const record = this.#run.steps.get(`${step}/ask`)?.record
    return record?._tag === "Ask" ? (record.taken ?? []) : undefined
  }

  readonly block = (reason: string): Effect.Effect<never> => this.#stop({ _tag: "Blocked", reason })

  readonly #refresh = Effect.map(
    Effect.suspend(() => this.#environment.readSignals),
    (signals) => {
      if (signals.size <= this.#signals.size) return
      this.#signals = signals
      this.#retried = retriedIn(signals)
      this.#progress++
      this.#signalled.unsafeOpen()
      if (signals.has(CANCEL)) Deferred.unsafeDone(this.#cancelled, Exit.succeed(undefined))
    }
  )

  readonly externalMessages: Effect.Effect<ReadonlyArray<ExternalMessage>> = Effect.flatMap(this.#refresh, () =>
    this.#signals.has(CANCEL)
      ? Effect.never
      : Effect.succeed(
          [...this.#signals].flatMap(([id, signal]) =>
            signal._tag === "Message" ? { id, to: signal.to, content: signal.content } : []
          )
        )
  )

  readonly decide = (request: ApprovalRequest, step: string, taken: ReadonlyArray<string>): Effect.Effect<Decision> => {
    const id = `approval_${digest(step).slice(0, 12)}`
    return Effect.zipRight(
      this.step(`${step}/ask`, AskRecord, Effect.succeed(AskRecord.make({ request: { ...request, id }, taken }))),
      this.#untilSignalled(() => {
        const signal = this.#signals.get(id)
        return signal?._tag === "Decision" ? signal : undefined
      })
    )
  }

  /** The block of a run that has recorded steps which the definition has not led to, or `undefined` if there are none. */
  get misfit(): Ending | undefined {
    const [first] = this.#toReplay
    const reason = `The definition "${this.#run.start.definition}" no longer leads to what this run has on record`
    return first && { _tag: "Blocked", reason: `${reason}: ${describe(...first)}.` }
  }

  readonly #poll: Effect.Effect<never> = Effect.gen(this, function* () {
    for (let quiet = 0; ;) {
      const before = this.#progress
      yield* Effect.sleep(TICK)
      yield* this.#refresh
      quiet = this.#progress === before ? quiet + 1 : 0
      const { misfit } = this
      if (misfit && this.#queued > 0 && quiet >= STALLED_TICKS) this.#halt(misfit)
      if (quiet > 0 && this.#waiting > 0 && this.#inFlight + this.#queued === 0)
        this.#halt({ _tag: "Suspended", until: [...this.#retryTimes.values()].sort((a, b) => a - b)[0] })
    }
  })

  readonly #handOver: Effect.Effect<never> = Effect.gen(this, function* () {
    yield* this.#environment.closing.begun
    return yield* this.#stop({ _tag: "HandedOver" })
  })

  /** Ends when the run is cancelled, cannot go on, has nothing left to do but wait, or must leave a closing runner. */
  readonly watch: Effect.Effect<Ending> = Deferred.await(this.#halted).pipe(
    Effect.raceFirst(Effect.as(Deferred.await(this.#cancelled), { _tag: "Cancelled" } as const)),
    Effect.raceFirst(this.#poll),
    Effect.raceFirst(this.#handOver)
  )

  get isCancelled(): boolean {
    return this.#signals.has(CANCEL)
  }
}
