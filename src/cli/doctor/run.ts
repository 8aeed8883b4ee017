// Runs the scenarios of a plan one after another, and turns whatever happens into results.
import * as Duration from "effect/Duration"
import * as Effect from "effect/Effect"
import * as Ref from "effect/Ref"
import type { Response } from "../../core/Response.js"
import { Engine, fromModelCall, type Service, toModelCall } from "../../core/service.js"
import { type Spending, sum } from "../../core/spending.js"
import * as Policy from "../../policies/Policy.js"
import { fixFor } from "./fixes.js"
import { type Outcome, ScenarioError, skipped } from "./outcome.js"
import type { Plan, Target } from "./plan.js"
import { conversation, type Failure, type Scenario } from "./scenarios.js"

export interface Result extends Outcome {
  readonly scenario: string
  readonly protocol: string
  /** The `_tag` of the error, where a call failed. */
  readonly error?: string
  /** What the engine changed to suit the model. */
  readonly warnings: ReadonlyArray<string>
}

export interface Report extends Spending {
  readonly results: ReadonlyArray<Result>
}

/** Wraps the run of each scenario, to show progress. */
export type Observe = (label: string, running: Effect.Effect<Result>) => Effect.Effect<Result>

const TIME_LIMIT = Duration.minutes(5)

const tooSlow = (): ScenarioError =>
  new ScenarioError({
    message: `It took more than ${Duration.format(TIME_LIMIT)}.`,
    fix: 'Lower maxTokens, or set reasoning: "off".'
  })

const recorded = (engine: Service, responses: Ref.Ref<ReadonlyArray<Response>>): Service =>
  fromModelCall(engine.models, (request, emit) =>
    Effect.tap(toModelCall(engine)(request, emit), (response) => Ref.update(responses, (all) => [...all, response]))
  )

const failed = (error: Failure, plan: Plan): Outcome & Pick<Result, "error"> => ({
  status: "failed",
  detail: error.message,
  fix: fixFor(error, plan.provider),
  ...(error._tag !== "ScenarioError" && { error: error._tag })
})

interface Examined extends Target {
  readonly results: ReadonlyArray<Result>
  /** The scenarios that failed, also where that counts only as a warning. */
  readonly failures: ReadonlySet<string>
}

const passed = ({ results, failures }: Examined, name: string): boolean =>
  !failures.has(name) && results.some(({ scenario }) => scenario === name)

const withAlternative = (result: Result, others: ReadonlyArray<Examined>): Result => {
  const other = result.status === "failed" ? others.find((target) => passed(target, result.scenario)) : undefined
  return other ? { ...result, fix: `Use ${other.choice}.` } : result
}

/** A fault on a protocol that the layer does not use is no failure: a server may be older, or a model have one API. */
const asOptional = (result: Result, usual: Examined): Result => ({
  ...result,
  status: "warning",
  ...(passed(usual, result.scenario) && { fix: `Keep to ${usual.protocol}.` })
})

export const runPlan = (plan: Plan, observe: Observe = (_, running) => running): Effect.Effect<Report> =>
  Effect.gen(function* () {
    const responses = yield* Ref.make<ReadonlyArray<Response>>([])

    const attempt = ({ name, run }: Scenario, { protocol, engine }: Target): Effect.Effect<Result> =>
      Effect.gen(function* () {
        const before = (yield* Ref.get(responses)).length
        const outcome = yield* run.pipe(
          Effect.provideService(Engine, recorded(engine, responses)),
          // A free tier throttles this many calls in a row, which says nothing about the model.
          Effect.retry({ schedule: Policy.schedule(), while: (error) => error._tag === "RateLimitError" }),
          Effect.timeoutFail({ duration: TIME_LIMIT, onTimeout: tooSlow }),
          Effect.catchAll((error) => Effect.succeed(failed(error, plan)))
        )
        const warnings = new Set((yield* Ref.get(responses)).slice(before).flatMap((response) => response.warnings))
        return { scenario: name, protocol, ...outcome, warnings: [...warnings] }
      })

    /** `usual` is given where the target is not the protocol that the layer uses. */
    const examine = (target: Target, usual?: Examined): Effect.Effect<Examined> =>
      Effect.gen(function* () {
        const results: Array<Result> = []
        const failures = new Set<string>()
        for (const scenario of plan.scenarios) {
          const running = Effect.map(attempt(scenario, target), (result) => {
            if (result.status !== "failed") return result
            failures.add(scenario.name)
            return usual ? asOptional(result, usual) : result
          })
          results.push(yield* observe(`${scenario.name} (${target.protocol})`, running))
          if (failures.has("chat")) break
        }
        return { ...target, results, failures }
      })

    const usual = yield* examine(plan.targets[0])
    const others = yield* Effect.forEach(plan.targets.slice(1), (target) => examine(target, usual))
    const [first, ...rest] = [usual, ...others].filter((target) => passed(target, "streamed tool call"))
    const across = conversation(rest.map(({ engine }) => recorded(engine, responses)))
    const results = [
      ...usual.results.map((result) => withAlternative(result, others)),
      ...others.flatMap(({ results }) => results),
      first && rest.length > 0
        ? yield* observe(across.name, attempt(across, { ...first, protocol: "all" }))
        : { scenario: across.name, protocol: "all", ...skipped("It needs two protocols with tool calls"), warnings: [] }
    ]
    return { results, ...sum(yield* Ref.get(responses)) }
  })
