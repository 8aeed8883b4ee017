import * as Activity from "@effect/workflow/Activity"
import * as Workflow from "@effect/workflow/Workflow"
import { WorkflowEngine, WorkflowInstance } from "@effect/workflow/WorkflowEngine"
import * as Context from "effect/Context"
import * as Effect from "effect/Effect"
import * as Either from "effect/Either"
import { messageOf } from "../internal/json.js"
import type { RunReader } from "./runReader.js"
import type { Runnable } from "./definition.js"
import { BlockRecord, CANCEL, type Outcome, type StoredRun } from "./records.js"
import { untilDatabaseReturns, Replay } from "./replay.js"
import { blockedBecause } from "./status.js"

/** An agent or a tool that the run has used, and that its definition no longer has. */
const missingFrom = ({ start, steps }: StoredRun, { agents, tools }: Runnable<unknown>): string | undefined => {
  for (const step of steps.values()) {
    if (step._tag !== "Model") continue
    if (step.agent !== undefined && !agents.includes(step.agent)) return `the agent "${step.agent}"`
    const gone = step.response?.toolCalls.find(({ name }) => start.tools.includes(name) && !tools.includes(name))
    if (gone) return `the tool "${gone.name}"`
  }
  return undefined
}

const noteBlock = (
  run: StoredRun,
  reason: string | undefined
): Effect.Effect<void, never, WorkflowEngine | WorkflowInstance> => {
  if (blockedBecause(run) === reason) return Effect.void
  const name = `block/${run.steps.size}${reason === undefined ? "/lifted" : ""}`
  return Activity.make({
    name,
    success: BlockRecord,
    execute: Effect.succeed(BlockRecord.make(reason === undefined ? {} : { reason }))
  })
}

const suspend = Effect.flatMap(WorkflowInstance, Workflow.suspend)

/** The body of the workflow. If this runner cannot continue a run, the run is suspended and never failed. */
export const execute = <R>(
  definitions: ReadonlyMap<string, Runnable<R>>,
  reader: RunReader,
  executionId: string
): Effect.Effect<Outcome, never, R | WorkflowEngine | WorkflowInstance> =>
  Effect.gen(function* () {
    const stored = yield* Effect.either(
      Effect.retry(reader.run(executionId), {
        schedule: untilDatabaseReturns,
        until: ({ reason }) => reason === "Unreadable"
      })
    )
    const run = Either.getOrUndefined(stored)
    if (run === undefined) return yield* suspend
    if (run.signals.has(CANCEL)) return { _tag: "Cancelled" }
    const block = (reason: string): Effect.Effect<never, never, WorkflowEngine | WorkflowInstance> =>
      Effect.zipRight(noteBlock(run, reason), suspend)

    const name = run.start.definition
    const definition = definitions.get(name)
    if (definition === undefined) return yield* block(`The runner has no definition "${name}".`)
    const missing = missingFrom(run, definition)
    if (missing !== undefined)
      return yield* block(`The definition "${name}" no longer has ${missing}, which this run has used.`)

    const workflow = yield* Effect.context<WorkflowEngine | WorkflowInstance>()
    const signals = Effect.orDie(Effect.retry(reader.signals(executionId), untilDatabaseReturns))
    const replay = new Replay(run, signals, Context.pick(WorkflowEngine, WorkflowInstance)(workflow))
    const played = definition.run(run.start.input, replay, replay.decide).pipe(
      Effect.catchAllDefect((defect) => Effect.succeed<Outcome>({ _tag: "Failed", message: messageOf(defect) })),
      Effect.either
    )
    const ending = yield* Effect.raceFirst(played, replay.watch)
    if (ending === "cancelled" || replay.isCancelled) return { _tag: "Cancelled" }
    if (ending === "idle") return yield* Effect.zipRight(noteBlock(run, undefined), suspend)
    return Either.isLeft(ending) ? yield* block(ending.left) : ending.right
  })
