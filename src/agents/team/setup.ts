import * as Context from "effect/Context"
import * as Effect from "effect/Effect"
import * as Either from "effect/Either"
import * as FiberSet from "effect/FiberSet"
import * as Layer from "effect/Layer"
import type * as Scope from "effect/Scope"
import type { Emit } from "../../internal/emitter.js"
import { ConfigurationError } from "../../core/EngineError.js"
import { Engine } from "../../core/service.js"
import type { Tool } from "../../core/Tool.js"
import type { Agent } from "../Agent.js"
import type { Journal } from "../loop/journal.js"
import { checkLimits } from "../loop/session.js"
import { checkTools } from "../loop/toolCalls.js"
import type { LoopConfig } from "../loop/types.js"
import { builtInTools } from "./builtIns.js"
import { EventLog } from "./eventLog.js"
import { MessageRouter } from "./messageRouter.js"
import { Prompts } from "./prompts.js"
import { type Roster, rosterOf } from "./roster.js"
import { type Member, Run } from "./run.js"
import type { Activity, Options, Settings } from "./types.js"

type Agents<E, R> = ReadonlyArray<Agent<E, R>>
export type ErasedSettings<E, R> = Settings<Agents<E, R>, Agents<E, R>, ReadonlyArray<Tool<R>>, R>
export type Erased<E, R> = Options<Agents<E, R>, Agents<E, R>, ReadonlyArray<Tool<R>>, R>

const OPTIONAL_TOOLS = ["call_agent", "spawn_background_agent", "send_message", "get_messages"]

const checkDisabledTools = (names: ReadonlyArray<string>): string | undefined => {
  const wrong = names.find((name) => !OPTIONAL_TOOLS.includes(name))
  if (wrong === "finish") return "finish cannot be disabled. Replace it with a tool of that name."
  return wrong && `"${wrong}" is no built-in tool. These can be disabled: ${OPTIONAL_TOOLS.join(", ")}.`
}

/** Refuses a team that cannot work, before any model is called. */
export const checkTeam = <E, R>(settings: ErasedSettings<E, R>): Either.Either<Roster<E, R>, ConfigurationError> => {
  const { tools = [], disabledTools = [], limits, concurrency, maxResultLength } = settings
  const problem =
    checkTools(tools) ?? checkDisabledTools(disabledTools) ?? checkLimits({ ...limits, concurrency, maxResultLength })
  return Either.mapLeft(
    problem === undefined ? rosterOf(settings.starting, settings.agents) : Either.left(problem),
    (message) => new ConfigurationError({ message })
  )
}

export interface RunEnvironment<R> {
  readonly journal: Journal
  readonly emit?: Emit<Activity> | undefined
  readonly decide?: LoopConfig<R>["decide"] | undefined
}

const NOBODY_APPROVES = Effect.succeed({
  approved: false,
  reason: "it needs approval, and this run has nobody to ask."
})

/** Checks a team and builds its engines. The engines and the background agents last until the scope closes. */
export const makeRun = <E, R>(
  options: Erased<E, R>,
  { journal, emit, decide }: RunEnvironment<R>
): Effect.Effect<Run<R>, E | ConfigurationError, R | Scope.Scope> =>
  Effect.gen(function* () {
    const {
      tools: own = [],
      disabledTools = [],
      limits = {},
      toolTimeout,
      concurrency,
      maxResultLength,
      approve,
      onMessage
    } = options
    const roster = yield* checkTeam(options)
    const absent = new Set<string>([...disabledTools, ...own.map(({ name }) => name)])
    const builtIn = builtInTools(!disabledTools.includes("spawn_background_agent")).filter(
      ({ name }) => !absent.has(name)
    )
    const prompts = new Prompts([...roster.pool.values()], new Set(builtIn.map(({ name }) => name)))

    const scope = yield* Effect.scope
    const memo = yield* Layer.makeMemoMap
    const starts = new Set(roster.starting)
    const members = new Map<string, Member>()
    for (const [name, agent] of roster.pool) {
      const engine = Context.get(yield* Layer.buildWithMemoMap(agent.engine, memo, scope), Engine)
      const extra =
        options.extraInstructionsScope === "all" || starts.has(agent) ? options.extraInstructions : undefined
      members.set(name, { agent, engine, system: prompts.system(agent, extra) })
    }

    const eventLog = new EventLog(yield* Effect.clock, emit)
    for (const warning of roster.warnings) {
      eventLog.warnings.add(warning)
      yield* Effect.logWarning(warning)
    }
    const context = yield* Effect.context<R>()
    return new Run(
      {
        members,
        starting: roster.starting.flatMap(({ name }) => members.get(name) ?? []),
        tools: [...own, ...builtIn],
        builtIn: new Set(builtIn),
        toolSettings: { toolTimeout, concurrency, maxResultLength },
        hooks: { prepareStep: options.prepareStep, stopWhen: options.stopWhen },
        limits: { depth: limits.depth ?? 8, modelCalls: limits.modelCalls ?? 200 },
        prompts,
        router: new MessageRouter(limits.mailbox ?? 1000, journal, eventLog),
        context,
        decide: decide ?? approve ?? (() => NOBODY_APPROVES),
        onMessage: (message, reply) =>
          (onMessage?.(message, reply) ?? Effect.void).pipe(
            Effect.match({
              onSuccess: () => undefined,
              onFailure: (error) => void eventLog.warnings.add(error.message)
            }),
            Effect.provide(context)
          ),
        background: yield* FiberSet.make()
      },
      options
    )
  })
