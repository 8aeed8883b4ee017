import * as Context from "effect/Context"
import * as Effect from "effect/Effect"
import * as Either from "effect/Either"
import * as FiberSet from "effect/FiberSet"
import type { EngineError } from "../../core/EngineError.js"
import type { Message } from "../../core/Message.js"
import type { Service } from "../../core/service.js"
import * as Tool from "../../core/Tool.js"
import type { Options as AgentOptions } from "../Agent.js"
import { hasBegun } from "../loop/journal.js"
import { type TeamMessage, USER } from "../loop/mailboxes.js"
import { runLoop } from "../loop/loop.js"
import { LoopState } from "../loop/state.js"
import { cutToLength, MAX_RESULT_LENGTH } from "../loop/toolCalls.js"
import type { Host, LoopConfig, ToolSettings } from "../loop/types.js"
import { CurrentAgent, type Task } from "./builtIns.js"
import { AgentCall } from "./calls.js"
import { getMessages, sendMessage } from "./messaging.js"
import type { MessageRouter } from "./messageRouter.js"
import type { Prompts, HistoryEntry } from "./prompts.js"
import { type Input, NotDeliveredError, type Result, TeamError } from "./types.js"
import type { Hooks } from "../loop/hooks.js"

export interface Member {
  readonly agent: AgentOptions
  readonly engine: Service
  readonly system: Message
}

/** A team that has been checked, with its engines built. */
export interface Setup<R> {
  readonly members: ReadonlyMap<string, Member>
  readonly starting: ReadonlyArray<Member>
  readonly tools: ReadonlyArray<Tool.Tool<R | CurrentAgent>>
  readonly builtIn: ReadonlySet<Tool.Tool<unknown>>
  readonly toolSettings: ToolSettings
  readonly hooks: Hooks<R>
  readonly limits: { readonly depth: number; readonly modelCalls: number }
  readonly prompts: Prompts
  readonly router: MessageRouter
  readonly context: Context.Context<R>
  readonly decide: LoopConfig<R>["decide"]
  readonly onMessage: (
    message: TeamMessage,
    reply: (text: string) => Effect.Effect<void, NotDeliveredError>
  ) => Effect.Effect<void>
  readonly background: FiberSet.FiberSet
}

/** One run of a team. */
export class Run<R> {
  readonly #setup: Setup<R>
  readonly #input: Input
  readonly #roots: ReadonlyArray<readonly [AgentCall, Member]>
  readonly #modelCalls = new Set<string>()
  /** The first failure that ends the run. */
  #failure: { readonly agent: string; readonly error: EngineError } | undefined
  #outOfCalls = false
  #budgetSpent = false
  #interrupted = false
  /** `stopWhen` has held for one agent, which ends the run for all. */
  #stopped = false
  #sentByUser = 0

  constructor(setup: Setup<R>, input: Input) {
    this.#setup = setup
    this.#input = input
    this.#roots = setup.starting.map((member) => {
      const call = AgentCall.starting(member.agent.name, input)
      this.#open(call)
      return [call, member]
    })
  }

  #open(call: AgentCall): void {
    const { router } = this.#setup
    router.calls.set(call.id, call)
    router.eventLog.note(call.source, { _tag: "AgentCall", message: call.forward, background: call.background })
  }

  #close(call: AgentCall, status: "finished" | "failed" | "stopped", answer: string): void {
    call.status = status
    call.answer = answer
    this.#setup.router.eventLog.note(call.source, { _tag: "AgentReturn", message: call.returned(answer), status })
  }

  #hostOf(call: AgentCall): Host {
    const { router, prompts, limits, builtIn } = this.#setup
    return {
      name: call.id,
      owner: { agent: call.agent, callId: call.id },
      journal: router.journal,
      admit: (step) =>
        !this.#budgetSpent &&
        !this.#stopped &&
        (this.#modelCalls.has(step) || this.#modelCalls.size < limits.modelCalls) &&
        Boolean(this.#modelCalls.add(step)),
      count: (step) => void this.#modelCalls.add(step),
      unreadMessages: router.waitingFor(call),
      readMessages: (envelopes) => {
        router.mailboxes.remove(envelopes)
        return envelopes.map((envelope) => prompts.incoming(envelope))
      },
      end: (step, answer) => router.end(call, step, answer, false),
      spending: () => router.eventLog.spending,
      finishTool: "finish",
      builtIn
    }
  }

  #configOf(call: AgentCall, { options = {}, contextWindow }: AgentOptions): LoopConfig<R | CurrentAgent> {
    const { router, tools, toolSettings, hooks, decide } = this.#setup
    return {
      ...toolSettings,
      ...hooks,
      host: this.#hostOf(call),
      tools,
      options,
      maxIterations: Infinity,
      compaction: { contextWindow },
      decide,
      streaming: router.eventLog.emit !== undefined,
      emit: (events) => {
        for (const event of events) {
          if (event._tag === "Response") call.turns++
          router.eventLog.note(call.source, event)
        }
        return router.eventLog.flush
      }
    }
  }

  #actionsOf(call: AgentCall): typeof CurrentAgent.Service {
    const { router, prompts, onMessage } = this.#setup
    return {
      call: (task, background, id) => this.#delegate(call, task, background, call.stepOf(id)),
      inspect: (address, id) => getMessages(router, call, { step: call.stepOf(id), address }, prompts),
      send: (address, content, id) =>
        sendMessage(router, call, { step: call.stepOf(id), address, content }, (message) =>
          onMessage(message, (text) => this.send(text, call.id))
        )
    }
  }

  /**
   * Notes that a call failed or hit a limit, which may end the whole run, and returns the reason as text for its
   * caller.
   */
  #noteFailure(call: AgentCall, error: EngineError | undefined): string {
    if (error === undefined) {
      if (this.#stopped) return "Stopped: the run's stop condition is met (stopWhen)."
      this.#outOfCalls = !this.#budgetSpent
      return this.#budgetSpent
        ? "Stopped: the budget is spent."
        : `Stopped: the run has made its ${this.#setup.limits.modelCalls} model calls (limits.modelCalls).`
    }
    this.#budgetSpent ||= error._tag === "BudgetError"
    if (call.parent === undefined || error._tag === "BudgetError") this.#failure ??= { agent: call.agent, error }
    return `Failed with ${error._tag}: ${error.message}`
  }

  #runAgent(
    call: AgentCall,
    { agent, engine, system }: Member,
    history: ReadonlyArray<HistoryEntry>
  ): Effect.Effect<void> {
    const { router, prompts, context } = this.#setup
    const attributes = {
      "gen_ai.operation.name": "invoke_agent",
      "gen_ai.agent.name": call.agent,
      "gen_ai.agent.id": call.id
    }
    return Effect.gen(this, function* () {
      const state = new LoopState([
        system,
        ...history.map((entry) => prompts.historyMessage(call.agent, entry)),
        ...prompts.task(call.forward)
      ])
      yield* router.eventLog.flush
      const outcome = yield* Effect.either(runLoop(engine, this.#configOf(call, agent), state))
      for (const warning of state.warnings) router.eventLog.warnings.add(`${call.agent}: ${warning}`)
      this.#stopped ||= Either.isRight(outcome) && outcome.right._tag === "Stopped"
      if (Either.isRight(outcome) && outcome.right._tag === "Answered")
        this.#close(call, "finished", outcome.right.answer)
      else {
        const error = Either.isLeft(outcome) ? outcome.left : undefined
        const reason = this.#noteFailure(call, error)
        if (error) yield* Effect.annotateCurrentSpan("error.type", error._tag)
        yield* router.end(call, `${call.id}/stop`, reason, true)
        this.#close(call, error ? "failed" : "stopped", reason)
      }
      yield* router.eventLog.flush
    }).pipe(
      Effect.provideService(CurrentAgent, this.#actionsOf(call)),
      Effect.mapInputContext((current: Context.Context<never>) => Context.merge(context, current)),
      Effect.withSpan(`invoke_agent ${call.agent}`, { attributes, captureStackTrace: false })
    )
  }

  #delegate(parent: AgentCall, task: Task, inBackground: boolean, origin: string): Effect.Effect<Tool.Result> {
    const { members, limits, prompts, background, toolSettings, router } = this.#setup
    const member = members.get(task.agent_name)
    const refuse = (reason: string): Effect.Effect<Tool.Result> =>
      Effect.succeed(Tool.result(reason, { isError: true }))
    if (member === undefined)
      return refuse(`There is no agent "${task.agent_name}". The agents are: ${[...members.keys()].join(", ")}.`)

    const call = new AgentCall({
      agent: task.agent_name,
      parent,
      background: inBackground,
      origin,
      content: task.message
    })
    // A call that a durable run has on record goes on, even if the limit has been lowered since.
    if (parent.depth >= limits.depth && !hasBegun(router.journal, call.id))
      return refuse(`Calls may nest only ${limits.depth} deep (limits.depth). Do this task yourself.`)
    this.#open(call)
    const running = this.#runAgent(call, member, task.history ?? [])
    if (inBackground)
      return Effect.as(
        FiberSet.run(background, running),
        Tool.result(`Started ${call.agent} with task_id "${call.id}".`)
      )
    return Effect.map(running, () => {
      const answer = cutToLength(call.answer, toolSettings.maxResultLength ?? MAX_RESULT_LENGTH)
      return Tool.result(prompts.tagged(call.agent, answer), { isError: call.status !== "finished" })
    })
  }

  send(content: string, to: string | undefined): Effect.Effect<void, NotDeliveredError> {
    return Effect.suspend(() => {
      const reason = this.#setup.router.fromUser(`${USER}/${++this.#sentByUser}`, to, content)
      return reason === undefined ? this.#setup.router.eventLog.flush : new NotDeliveredError({ message: reason })
    })
  }

  get calls(): ReadonlyArray<AgentCall> {
    return [...this.#setup.router.calls.values()]
  }

  /** Ends the calls that still run, after their fibers have been interrupted. */
  readonly closeInterrupted: Effect.Effect<void> = Effect.suspend(() => {
    const { router } = this.#setup
    for (const call of this.calls.filter(({ status }) => status === "running").reverse()) {
      this.#interrupted = true
      router.closeInterrupted(call)
      this.#close(call, "stopped", "Stopped: the run was interrupted.")
    }
    return router.eventLog.flush
  })

  #stopReason(): Result["stopReason"] {
    if (this.#interrupted) return "interrupted"
    if (this.#failure) return "failed"
    if (this.#stopped) return "stop_when"
    return this.#outOfCalls ? "max_model_calls" : "finished"
  }

  result(): Result {
    const { router, prompts } = this.#setup
    const { messages, events, undelivered, warnings, spending } = router.eventLog
    const answers = this.#roots.map(([{ agent, answer }]) => [agent, answer] as const)
    return {
      output: answers
        .map(([agent, answer]) => (answers.length > 1 ? prompts.tagged(agent, answer) : answer))
        .join("\n"),
      outputs: Object.fromEntries(answers),
      stopReason: this.#stopReason(),
      messages: [...(this.#input.history ?? []), ...messages],
      undelivered: [...undelivered],
      ...spending,
      modelCalls: this.#modelCalls.size,
      warnings: [...warnings],
      events: [...events]
    }
  }

  /** Runs the team until the starting agents and all background agents have returned. */
  readonly complete: Effect.Effect<Result, TeamError> = Effect.gen(this, function* () {
    const { background } = this.#setup
    const history = this.#input.history ?? []
    const starting = Effect.forEach(this.#roots, ([call, member]) => this.#runAgent(call, member, history), {
      concurrency: "unbounded",
      discard: true
    })
    // A defect in a background agent ends the run at once.
    yield* Effect.raceFirst(
      Effect.zipRight(starting, FiberSet.awaitEmpty(background)),
      Effect.orDie(FiberSet.join(background))
    ).pipe(
      Effect.interruptible,
      Effect.onError(() => FiberSet.clear(background))
    )
    const result = this.result()
    yield* Effect.annotateCurrentSpan("switchyard.stop_reason", result.stopReason)
    if (this.#failure === undefined) return result
    const { agent, error } = this.#failure
    return yield* new TeamError({ message: `${agent}: ${error.message}`, agent, error, result })
  }).pipe(
    Effect.withSpan("invoke_workflow", {
      attributes: { "gen_ai.operation.name": "invoke_workflow" },
      captureStackTrace: false
    })
  )
}
