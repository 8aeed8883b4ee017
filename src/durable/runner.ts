import * as DurableClock from "@effect/workflow/DurableClock"
import * as Workflow from "@effect/workflow/Workflow"
import { WorkflowEngine, WorkflowInstance } from "@effect/workflow/WorkflowEngine"
import * as Clock from "effect/Clock"
import * as Context from "effect/Context"
import * as Effect from "effect/Effect"
import * as Either from "effect/Either"
import { messageOf } from "../internal/json.js"
import { persistently, store, untilDatabaseReturns } from "./activity.js"
import { recordsOf } from "./attempts.js"
import type { Closing } from "./closing.js"
import type { RunReader } from "./runReader.js"
import type { Runnable } from "./definition.js"
import { BlockRecord, CANCEL, type Outcome, type StoredRun } from "./records.js"
import { type Ending, Replay } from "./replay.js"
import { blockedBecause } from "./status.js"

export interface Runner<R> {
  readonly definitions: ReadonlyMap<string, Runnable<R>>
  readonly reader: RunReader
  readonly closing: Closing
  readonly maxOutageMs: number
}

type InWorkflow = WorkflowEngine | WorkflowInstance

const workflowContext = Effect.map(Effect.context<InWorkflow>(), Context.pick(WorkflowEngine, WorkflowInstance))

/** An agent or a tool that the run has used, and that its definition no longer has. */
const missingFrom = (run: StoredRun, { agents, tools }: Runnable<unknown>): string | undefined => {
  for (const step of recordsOf(run)) {
    const used = step._tag === "Roster" ? step.starting : "agent" in step ? [step.agent] : []
    const absent = used.find((agent) => !agents.includes(agent))
    if (absent !== undefined) return `the agent "${absent}"`
    const calls = step._tag === "Model" ? (step.response?.toolCalls ?? []) : []
    const gone = calls.find(({ name }) => run.start.tools.includes(name) && !tools.includes(name))
    if (gone) return `the tool "${gone.name}"`
  }
  return undefined
}

const noteBlock = (run: StoredRun, reason: string | undefined): Effect.Effect<void, never, InWorkflow> => {
  if (blockedBecause(run) === reason) return Effect.void
  const name = `block/${run.steps.size}${reason === undefined ? "/lifted" : ""}`
  const record = BlockRecord.make(reason === undefined ? {} : { reason })
  return Effect.flatMap(workflowContext, (workflow) => store(name, Effect.succeed(record), workflow))
}

/** Stores a timer that wakes the run. It is named after its time, so a run that was woken early adds no second one. */
const wakeAt = (time: number): Effect.Effect<void, never, InWorkflow> =>
  Effect.gen(function* () {
    const { workflow, executionId } = yield* WorkflowInstance
    const duration = Math.max(0, time - (yield* Clock.currentTimeMillis))
    const clock = DurableClock.make({ name: `wake/${time}`, duration })
    yield* (yield* WorkflowEngine).scheduleClock(workflow, { executionId, clock })
  }).pipe(persistently)

const suspend = Effect.flatMap(WorkflowInstance, Workflow.suspend)

const blocked = (reason: string): Ending => ({ _tag: "Blocked", reason })

const play = <R>(
  { definitions, reader, closing, maxOutageMs }: Runner<R>,
  executionId: string,
  run: StoredRun
): Effect.Effect<Ending, never, R | InWorkflow> =>
  Effect.gen(function* () {
    if (run.signals.has(CANCEL)) return { _tag: "Cancelled" }
    const name = run.start.definition
    const definition = definitions.get(name)
    if (definition === undefined) return blocked(`The runner has no definition "${name}".`)
    const missing = missingFrom(run, definition)
    if (missing !== undefined)
      return blocked(`The definition "${name}" no longer has ${missing}, which this run has used.`)

    const readSignals = Effect.orDie(Effect.retry(reader.signals(executionId), untilDatabaseReturns))
    const replay = new Replay(run, { readSignals, workflow: yield* workflowContext, closing, maxOutageMs })
    const played = definition.run(run.start.input, replay, replay.decide).pipe(
      Effect.match({ onFailure: blocked, onSuccess: (outcome) => replay.misfit ?? outcome }),
      Effect.catchAllDefect((defect) => Effect.succeed<Ending>({ _tag: "Failed", message: messageOf(defect) }))
    )
    const ending = yield* Effect.raceFirst(replay.watch, played)
    return replay.isCancelled ? { _tag: "Cancelled" } : ending
  })

/**
 * The body of the workflow. If this runner cannot continue a run, the run is suspended and never failed. It gives
 * `undefined` if the runner is closing.
 */
export const execute = <R>(
  runner: Runner<R>,
  executionId: string
): Effect.Effect<Outcome | undefined, never, R | InWorkflow> =>
  Effect.gen(function* () {
    const stored = yield* Effect.either(
      Effect.retry(runner.reader.run(executionId), {
        schedule: untilDatabaseReturns,
        until: ({ reason }) => reason === "Unreadable"
      })
    )
    const run = Either.getOrUndefined(stored)
    if (run === undefined) return yield* suspend
    const ending = yield* play(runner, executionId, run)
    if (ending._tag === "HandedOver") return undefined
    if (ending._tag !== "Blocked" && ending._tag !== "Suspended") return ending
    yield* noteBlock(run, ending._tag === "Blocked" ? ending.reason : undefined)
    if (ending._tag === "Suspended" && ending.until !== undefined) yield* wakeAt(ending.until)
    return yield* suspend
  })
