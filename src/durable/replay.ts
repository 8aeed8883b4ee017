import * as Activity from "@effect/workflow/Activity"
import type { WorkflowEngine, WorkflowInstance } from "@effect/workflow/WorkflowEngine"
import * as Cause from "effect/Cause"
import type * as Context from "effect/Context"
import * as Deferred from "effect/Deferred"
import * as Effect from "effect/Effect"
import * as Exit from "effect/Exit"
import * as FiberId from "effect/FiberId"
import * as Schedule from "effect/Schedule"
import * as Schema from "effect/Schema"
import type { Journal, ExternalMessage } from "../agents/loop/journal.js"
import type { ApprovalRequest, Decision } from "../agents/loop/types.js"
import { digest } from "../internal/hash.js"
import { messageOf } from "../internal/json.js"
import { AskRecord, CANCEL, DefectRecord, type StepRecord, type StoredRun } from "./records.js"

/** How often a running run looks for approvals and a cancellation. */
const TICK = "500 millis"
/**
 * If the run makes no progress for this many ticks, it will never reach the recorded steps that are left, so new steps
 * stop waiting for them.
 */
const STALLED_TICKS = 4

/** Retries for ever, at most 5 seconds apart. A database outage must not fail a run, so the run waits it out. */
export const untilDatabaseReturns: Schedule.Schedule<unknown> = Schedule.union(
  Schedule.exponential("100 millis"),
  Schedule.spaced("5 seconds")
)

const isDefect = Schema.is(DefectRecord)

/**
 * The journal of one execution of a run. It replays the recorded steps, and stores each new one as a workflow activity.
 */
export class Replay implements Journal {
  readonly runId: string
  readonly #recorded: StoredRun["steps"]
  /**
   * The recorded steps that have not been replayed yet. New steps wait for them, so that they see the mailboxes and
   * counters as they were before the restart.
   */
  readonly #toReplay: Set<string>
  readonly #replayed: Effect.Latch
  readonly #signalled = Effect.unsafeMakeLatch(false)
  readonly #cancelled = Deferred.unsafeMake<undefined>(FiberId.none)
  #signals: StoredRun["signals"]
  #inFlight = 0
  #waiting = 0
  #progress = 0

  constructor(
    run: StoredRun,
    readonly readSignals: Effect.Effect<StoredRun["signals"]>,
    readonly workflow: Context.Context<WorkflowEngine | WorkflowInstance>
  ) {
    this.runId = run.start.id
    this.#recorded = run.steps
    this.#signals = run.signals
    this.#toReplay = new Set([...run.steps].flatMap(([name, { _tag }]) => (_tag === "Block" ? [] : name)))
    this.#replayed = Effect.unsafeMakeLatch(this.#toReplay.size === 0)
  }

  readonly step = <A, I, R>(
    name: string,
    schema: Schema.Schema<A, I>,
    work: Effect.Effect<A, never, R>
  ): Effect.Effect<A, never, R> =>
    Effect.suspend(() => {
      const known = this.#recorded.get(name)
      this.#progress++
      if (known === undefined) return this.#perform(name, schema, work)
      this.#toReplay.delete(name)
      if (this.#toReplay.size === 0) this.#replayed.unsafeOpen()
      return this.#replay(known, schema)
    })

  #replay<A, I>(record: StepRecord, schema: Schema.Schema<A, I>): Effect.Effect<A> {
    return isDefect(record) ? Effect.dieMessage(record.message) : Effect.orDie(Schema.validate(schema)(record))
  }

  #perform<A, I, R>(
    name: string,
    schema: Schema.Schema<A, I>,
    work: Effect.Effect<A, never, R>
  ): Effect.Effect<A, never, R> {
    const stop = Effect.zipRight(Deferred.await(this.#cancelled), Effect.dieMessage("The run was cancelled."))
    // The workflow engine never interrupts an activity, so the activity itself has to watch for a cancellation.
    const execute = Effect.raceFirst(Effect.flatMap(work, Schema.encode(schema)), stop).pipe(
      Effect.interruptible,
      Effect.catchAllCause((cause) =>
        Cause.isInterruptedOnly(cause)
          ? Effect.interrupt
          : Effect.succeed(DefectRecord.make({ message: messageOf(Cause.squash(cause)) }))
      )
    )
    const stored = Effect.flatMap(Effect.context<R>(), (services) =>
      Activity.make({ name, success: Schema.Unknown, execute: Effect.provide(execute, services) }).pipe(
        Effect.catchAllDefect((defect) =>
          Effect.zipRight(Effect.logWarning("A step could not be stored yet.", defect), Effect.fail(defect))
        ),
        Effect.retry(untilDatabaseReturns),
        Effect.orDie,
        Effect.provide(this.workflow)
      )
    )
    this.#inFlight++
    return this.#replayed.whenOpen(stored).pipe(
      Effect.ensuring(Effect.sync(() => this.#inFlight--)),
      Effect.flatMap((record) =>
        isDefect(record) ? Effect.dieMessage(record.message) : Effect.orDie(Schema.decodeUnknown(schema)(record))
      )
    )
  }

  readonly has = (step: string): boolean => this.#recorded.has(step)

  readonly hasAsked = (step: string): boolean => this.#recorded.has(`${step}/ask`)

  readonly #refresh = Effect.map(
    Effect.suspend(() => this.readSignals),
    (signals) => {
      if (signals.size <= this.#signals.size) return
      this.#signals = signals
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

  /** Waits for a decision. It waits in memory while other steps are running; once none is, `watch` suspends the run. */
  readonly decide = (request: ApprovalRequest, step: string): Effect.Effect<Decision> => {
    const id = `approval_${digest(step).slice(0, 12)}`
    const decision: Effect.Effect<Decision> = Effect.suspend(() => {
      const signal = this.#signals.get(id)
      if (signal?._tag === "Decision") return Effect.succeed(signal)
      this.#signalled.unsafeClose()
      this.#waiting++
      return Effect.zipRight(
        Effect.ensuring(
          this.#signalled.await,
          Effect.sync(() => this.#waiting--)
        ),
        decision
      )
    })
    return Effect.zipRight(
      this.step(`${step}/ask`, AskRecord, Effect.succeed(AskRecord.make({ request: { ...request, id } }))),
      decision
    )
  }

  /** Ends when the run is cancelled, or has nothing left to do but wait for approvals. */
  readonly watch: Effect.Effect<"cancelled" | "idle"> = Effect.gen(this, function* () {
    for (let quiet = 0; ;) {
      const before = this.#progress
      yield* Effect.sleep(TICK)
      yield* this.#refresh
      quiet = this.#progress === before ? quiet + 1 : 0
      if (quiet > 0 && this.#waiting > 0 && this.#inFlight === 0) return "idle" as const
      if (quiet >= STALLED_TICKS) this.#replayed.unsafeOpen()
    }
  }).pipe(Effect.raceFirst(Effect.as(Deferred.await(this.#cancelled), "cancelled" as const)))

  get isCancelled(): boolean {
    return this.#signals.has(CANCEL)
  }
}
