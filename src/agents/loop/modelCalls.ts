import * as Effect from "effect/Effect"
import type { EngineError } from "../../core/EngineError.js"
import type { EngineEvent } from "../../core/EngineEvent.js"
import type { Message } from "../../core/Message.js"
import type { Options } from "../../core/options.js"
import type { Response } from "../../core/Response.js"
import { type ModelCall, type Service, toModelCall } from "../../core/service.js"
import { messagesEstimate } from "../../core/tokens.js"
import { planCompaction } from "./compaction.js"
import { ModelRecord } from "./journal.js"
import type { LoopState } from "./state.js"
import type { LoopConfig } from "./types.js"

/** Characters of transcript for each token of the window. At four characters a token, this fills half of the window. */
const TRANSCRIPT_CHARACTERS = 2
const SUMMARY_ATTEMPTS = 3

type Outcome = Pick<typeof ModelRecord.Type, "response" | "error">

/** Makes the model calls of one loop, and keeps its context within the window. */
export class ModelCalls<R> {
  readonly #config: LoopConfig<R>
  readonly #state: LoopState
  readonly #callModel: ModelCall
  readonly #window: number
  readonly #steps = { model: 0, summary: 0 }

  constructor(engine: Service, config: LoopConfig<R>, state: LoopState) {
    this.#config = config
    this.#state = state
    this.#callModel = toModelCall(engine)
    this.#window =
      config.compaction?.contextWindow ?? Math.min(...engine.models.map((model) => model.contextWindow ?? Infinity))
  }

  /** The model's next turn, or `undefined` where the host allows no more calls. */
  readonly next: Effect.Effect<Response | undefined, EngineError> = Effect.gen(this, function* () {
    const { compaction } = this.#config
    // A provider continues a paused turn only if the history is unchanged, so nothing is compacted or added to it.
    const resuming = this.#state.response?.message.paused === true && this.#state.messages.at(-1)?.role === "assistant"
    if (compaction && !resuming && this.#state.tokens() >= this.#window * (compaction.threshold ?? 0.7))
      yield* this.#compact(false)
    let outcome = yield* this.#turn(!resuming)
    if (compaction && outcome.error?._tag === "ContextOverflowError" && (yield* this.#compact(true)))
      outcome = yield* this.#turn(true)
    if (outcome.error) return yield* outcome.error
    if (outcome.response === undefined) return undefined
    this.#state.addResponse(outcome.response)
    yield* this.#config.emit([{ _tag: "Response", response: outcome.response }])
    return outcome.response
  })

  #step(
    kind: "model" | "summary",
    work: Effect.Effect<Omit<typeof ModelRecord.Type, "_tag">>
  ): Effect.Effect<typeof ModelRecord.Type> {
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
        Effect.tap(({ response, error }) => {
          if (response ?? error) host.count(name)
        })
      )
  }

  #call(messages: ReadonlyArray<Message>, options: Options, streaming: boolean): Effect.Effect<Outcome> {
    const forward = (events: ReadonlyArray<EngineEvent>): Effect.Effect<void> =>
      this.#config.emit(events.filter((event) => event._tag !== "Done"))
    return Effect.match(this.#callModel({ messages, options }, streaming ? forward : undefined), {
      onFailure: (error) => ({ error }),
      onSuccess: (response) => ({ response })
    })
  }

  #turn(withMailbox: boolean): Effect.Effect<Outcome> {
    const { host, tools, options, streaming } = this.#config
    // Forcing a tool on every turn would leave the model no way to end.
    const toolChoice = this.#state.iterations === 0 || options.toolChoice === "none" ? options.toolChoice : undefined
    const work = Effect.flatMap(withMailbox ? host.unreadMessages : Effect.succeed([]), (envelopes) => {
      const messages = [...this.#state.messages, ...host.readMessages(envelopes)]
      return Effect.map(this.#call(messages, { ...options, tools, toolChoice }, streaming), (outcome) => ({
        letters: envelopes,
        ...outcome
      }))
    })
    return Effect.tap(this.#step("model", work), ({ letters: envelopes }) =>
      this.#state.append(host.readMessages(envelopes))
    )
  }

  /** Summarises the older turns, and returns whether the history has become shorter. */
  #compact(overflowed: boolean): Effect.Effect<boolean, EngineError> {
    return Effect.gen(this, function* () {
      const { messages } = this.#state
      const window = overflowed ? Math.min(this.#window, messagesEstimate(messages)) : this.#window
      const plan = planCompaction(messages, window, overflowed)
      const options: Options = { tools: [], toolChoice: "none", cache: false, headers: this.#config.options.headers }
      for (let attempt = 0; plan && attempt < SUMMARY_ATTEMPTS; attempt++) {
        const request = plan.request((window * TRANSCRIPT_CHARACTERS) / 2 ** attempt)
        const work = Effect.suspend(() => this.#call(request, options, false))
        const { response, error } = yield* this.#step(
          "summary",
          Effect.map(work, (outcome) => ({ letters: [], summary: true, ...outcome }))
        )
        if (error?._tag === "ContextOverflowError") continue
        if (error) return yield* error
        if (response === undefined) break
        this.#state.addSpending(response)
        yield* this.#config.emit([{ _tag: "Compacted", response }])
        if (response.content.trim() === "" || response.stopReason === "refusal") break
        this.#state.replaceMessages(plan.apply(response.content))
        return true
      }
      return false
    })
  }
}
