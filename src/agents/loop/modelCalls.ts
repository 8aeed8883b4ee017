import * as Effect from "effect/Effect"
import type { EngineError } from "../../core/EngineError.js"
import type { EngineEvent } from "../../core/EngineEvent.js"
import type { Options, Request } from "../../core/options.js"
import type { Response } from "../../core/Response.js"
import { type ModelCall, type Service, toModelCall } from "../../core/service.js"
import { messagesEstimate } from "../../core/tokens.js"
import { isCutOff, planCompaction } from "./compaction.js"
import { ModelRecord } from "./journal.js"
import type { Envelope } from "./mailboxes.js"
import type { LoopState } from "./state.js"
import type { Host, LoopConfig } from "./types.js"
import { rejectionIn } from "../../core/failedGeneration.js"
import type { Tool } from "../../core/Tool.js"
import { toEffect } from "../../internal/toEffect.js"
import type { Step, StepChanges } from "./hooks.js"
import { currentTools, takeSourceWarnings } from "./toolSources.js"

/** Characters of transcript for each token of the window. At four characters a token, this fills half of the window. */
const TRANSCRIPT_CHARACTERS = 2
const SUMMARY_ATTEMPTS = 3

type Outcome = Pick<typeof ModelRecord.Type, "response" | "error" | "offered">

/** A reply, and the tools that its calls may use. */
export interface Turn<R> {
  readonly response: Response
  readonly tools: ReadonlyArray<Tool<R>>
}

const onOffer = <R>(tools: ReadonlyArray<Tool<R>>, names: ReadonlyArray<string> | undefined): ReadonlyArray<Tool<R>> =>
  names ? tools.filter(({ name }) => names.includes(name)) : tools

export const stepOf = (host: Host, state: LoopState, tools: ReadonlyArray<Tool<unknown>>): Step => ({
  ...(host.owner.agent !== undefined && { agent: host.owner.agent }),
  iterations: state.iterations,
  messages: [...state.messages],
  tools: tools.map(({ name }) => name),
  response: state.response,
  results: state.lastResults,
  ...(host.spending?.() ?? state.spending)
})

/** Makes the model calls of one loop, and keeps its context within the window. */
export class ModelCalls<R> {
  readonly #config: LoopConfig<R>
  readonly #state: LoopState
  readonly #callModel: ModelCall
  readonly #window: number
  readonly #steps = { model: 0, summary: 0 }
  /** How many replies the host has rejected. */
  #rejected = 0

  constructor(engine: Service, config: LoopConfig<R>, state: LoopState) {
    this.#config = config
    this.#state = state
    this.#callModel = toModelCall(engine)
    this.#window =
      config.compaction?.contextWindow ?? Math.min(...engine.models.map((model) => model.contextWindow ?? Infinity))
  }

  /** The model's next turn, or `undefined` where the host allows no more calls. */
  readonly next: Effect.Effect<Turn<R> | undefined, EngineError, R> = Effect.gen(this, function* () {
    const { compaction } = this.#config
    // A provider continues a paused turn only if the history is unchanged, so nothing is compacted or added to it.
    const resuming = this.#state.response?.message.paused === true && this.#state.messages.at(-1)?.role === "assistant"
    const full = compaction && !resuming && this.#state.tokens() >= this.#window * (compaction.threshold ?? 0.7)
    if (this.#summarises(full === true)) yield* this.#compact(false)
    const { tools, warnings } = yield* currentTools(this.#config.tools)
    this.#state.warn(warnings)
    let outcome = yield* this.#turn(tools, !resuming)
    const overflowed = outcome.error?._tag === "ContextOverflowError"
    if (overflowed && this.#summarises(compaction !== undefined) && ((yield* this.#compact(true)) || this.wentOn))
      outcome = yield* this.#turn(tools, true)
    const rejection = outcome.error && rejectionIn(outcome.error)
    if (outcome.error && !rejection) return yield* outcome.error
    const reply = outcome.response ?? rejection?.response
    if (reply === undefined) return undefined
    const response = this.#state.withWarnings(reply)
    this.#state.addResponse(response)
    if (rejection) {
      this.#rejected++
      this.#state.append([rejection.feedback])
    }
    yield* this.#config.emit([{ _tag: "Response", response }])
    return { response, tools: onOffer(tools, outcome.offered) }
  })

  /** Whether the run had already gone on to another model call before a restart. */
  get wentOn(): boolean {
    return Math.min(this.#positionOfNext("model"), this.#positionOfNext("summary")) < Infinity
  }

  #positionOfNext(kind: "model" | "summary"): number {
    const { journal, name } = this.#config.host
    return journal.position(`${name}/${kind}/${this.#steps[kind] + 1}`)
  }

  /** Whether a summary comes next. A replay does what the run did, even if the window has changed since. */
  #summarises(wanted: boolean): boolean {
    return this.wentOn ? this.#positionOfNext("summary") < this.#positionOfNext("model") : wanted
  }

  #step(
    kind: "model" | "summary",
    work: Effect.Effect<Omit<typeof ModelRecord.Type, "_tag">, never, R>
  ): Effect.Effect<typeof ModelRecord.Type, never, R> {
    const { host } = this.#config
    const name = `${host.name}/${kind}/${++this.#steps[kind]}`
    const admitted = Effect.suspend(() => (host.admit(name) ? work : Effect.succeed({ letters: [] })))
    return host.journal
      .step(
        name,
        ModelRecord,
        Effect.map(admitted, (record) => ({ _tag: "Model" as const, ...host.owner, ...record }))
      )
      .pipe(
        Effect.tap(({ response, error }) => ((response ?? error) ? Effect.sync(() => host.count(name)) : Effect.void))
      )
  }

  #call(callModel: ModelCall, request: Request, streaming: boolean): Effect.Effect<Outcome> {
    const forward = (events: ReadonlyArray<EngineEvent>): Effect.Effect<void> =>
      this.#config.emit(events.filter((event) => event._tag !== "Done"))
    return Effect.match(callModel(request, streaming ? forward : undefined), {
      onFailure: (error) => ({ error }),
      onSuccess: (response) => ({ response: this.#state.withWarnings(response) })
    })
  }

  #turn(tools: ReadonlyArray<Tool<R>>, withMailbox: boolean): Effect.Effect<Outcome, never, R> {
    const { host, options, streaming, prepareStep } = this.#config
    const state = this.#state
    // Forcing a tool on every turn would leave the model no way to end.
    const toolChoice =
      state.iterations === this.#rejected || options.toolChoice === "none" ? options.toolChoice : undefined
    // A durable run attempts the work again after an outage, and must then still send what the first attempt read.
    const envelopes: Array<Envelope> = []
    // `prepareStep` is part of the recorded step, so a replay does not run it again.
    const work = Effect.gen(this, function* () {
      if (withMailbox) envelopes.push(...(yield* host.unreadMessages))
      const messages = [...state.messages, ...host.readMessages(envelopes)]
      const prepared = prepareStep && (yield* toEffect(() => prepareStep({ ...stepOf(host, state, tools), messages })))
      const changes: StepChanges = prepared ?? {}
      const unknown = (changes.tools ?? []).filter((name) => !tools.some((tool) => tool.name === name))
      state.warn(unknown.map((name) => `prepareStep chose the tool "${name}", which the loop does not have.`))
      state.warn(yield* takeSourceWarnings(this.#config.tools))
      const request = {
        messages: changes.messages ?? messages,
        options: { ...options, toolChoice, ...changes.options, tools: onOffer(tools, changes.tools) }
      }
      const outcome = yield* this.#call(
        changes.engine ? toModelCall(changes.engine) : this.#callModel,
        request,
        streaming
      )
      return { letters: envelopes, ...(changes.tools && { offered: changes.tools }), ...outcome }
    })
    return Effect.tap(this.#step("model", work), ({ letters }) =>
      Effect.sync(() => this.#state.append(host.readMessages(letters)))
    )
  }

  /** Summarises the older turns, and returns whether the history has become shorter. */
  #compact(overflowed: boolean): Effect.Effect<boolean, EngineError, R> {
    return Effect.gen(this, function* () {
      const { messages } = this.#state
      const window = overflowed ? Math.min(this.#window, messagesEstimate(messages)) : this.#window
      const plan = planCompaction(messages, window, overflowed)
      const options: Options = { tools: [], toolChoice: "none", cache: false, headers: this.#config.options.headers }
      let characters = window * TRANSCRIPT_CHARACTERS
      let brief = false
      for (let attempt = 0; attempt < SUMMARY_ATTEMPTS && this.#summarises(plan !== undefined); attempt++) {
        const work: Effect.Effect<Outcome> = Effect.suspend(() =>
          plan
            ? this.#call(this.#callModel, { messages: plan.request(characters, brief), options }, false)
            : Effect.succeed({})
        )
        const { response, error, discarded, ...made } = yield* this.#step(
          "summary",
          Effect.map(work, (outcome) => ({
            letters: [],
            summary: true,
            ...(Number.isFinite(window) && { window }),
            ...(outcome.response && isCutOff(outcome.response) && { discarded: true }),
            ...outcome
          }))
        )
        if (error?._tag === "ContextOverflowError") {
          characters /= 2
          continue
        }
        if (error && rejectionIn(error)) continue
        if (error) return yield* error
        if (response === undefined) break
        this.#state.addSpending(response)
        yield* this.#config.emit([{ _tag: "Compacted", response }])
        if (discarded) {
          this.#state.warn(["A summary was cut off, so it did not replace the history."])
          if (brief) break
          brief = true
          continue
        }
        if (response.content.trim() === "" || response.stopReason === "refusal") {
          this.#state.warn(["The model wrote no summary, so the history was not shortened."])
          break
        }
        const planned =
          (made.window ?? window) === window ? plan : planCompaction(messages, made.window ?? window, true)
        if (planned) this.#state.replaceMessages(planned.apply(response.content))
        return planned !== undefined
      }
      return false
    })
  }
}
