import * as Effect from "effect/Effect"
import type { EngineError } from "../../core/EngineError.js"
import * as Message from "../../core/Message.js"
import { type CallPart, finalAnswer, isCall } from "../../core/parts.js"
import type { Response } from "../../core/Response.js"
import type { Service } from "../../core/service.js"
import { ModelCalls, stepOf } from "./modelCalls.js"
import type { LoopState } from "./state.js"
import { ToolCalls } from "./toolCalls.js"
import type { LoopConfig } from "./types.js"
import { REJECTED } from "../../core/failedGeneration.js"
import { toEffect } from "../../internal/toEffect.js"
import { EndRecord } from "./journal.js"
import { currentTools, takeSourceWarnings } from "./toolSources.js"

export type Ending =
  | { readonly _tag: "Answered"; readonly answer: string; readonly empty: boolean }
  | { readonly _tag: "NeedsApproval" | "OutOfIterations" | "NotAdmitted" | "Stopped" }

export const callsOf = (response: Response | undefined): ReadonlyArray<CallPart> =>
  response === undefined || response.stopReason === "refusal" ? [] : response.message.parts.filter(isCall)

/** Gemini reports a call that it could not parse by its finish reason alone. */
const MALFORMED = "MALFORMED_FUNCTION_CALL"
const TRY_AGAIN = Message.user(
  "Your tool call was malformed and did not run. Call the tool again with valid JSON arguments."
)

const SAY_SOMETHING = Message.user(
  "Your reply was empty. Use the tool results above, and give your answer or call a tool."
)
const ANSWER_AGAIN = Message.user("That answer does not fit the schema. Answer again with JSON alone.")

/** A refusal and the output cap already say why there is no text, and asking again mends neither. */
const isEmpty = ({ stopReason }: Response, answer: string): boolean =>
  answer.trim() === "" && stopReason !== "refusal" && stopReason !== "max_tokens"

/** Asks `stopWhen`. Only a stop is recorded, since a later model call shows that the answer was no. */
const mustStop = <R>(config: LoopConfig<R>, state: LoopState, wentOn: boolean): Effect.Effect<boolean, never, R> =>
  Effect.gen(function* () {
    const { host, stopWhen } = config
    const { response } = state
    const step = `${host.name}/${state.iterations}/stop`
    if (!host.journal.has(step)) {
      if (stopWhen === undefined || response === undefined || wentOn) return false
      const { tools } = yield* currentTools(config.tools)
      if (!(yield* toEffect(() => stopWhen({ ...stepOf(host, state, tools), response })))) return false
    }
    yield* host.journal.step(step, EndRecord, Effect.succeed(EndRecord.make({ ended: true, unread: [], sent: [] })))
    return true
  })

/**
 * Calls the model and runs its tools until it answers. Tool loops, agents and durable runs all use this loop, and
 * differ only in their `host`.
 */
export const runLoop = <R>(
  engine: Service,
  config: LoopConfig<R>,
  state: LoopState
): Effect.Effect<Ending, EngineError, R> =>
  Effect.gen(function* () {
    const { host, maxIterations, review } = config
    const model = new ModelCalls(engine, config, state)
    const tools = new ToolCalls(config, state)
    /** The text so far of an answer that the provider paused and will continue in the next turn. */
    let pausedText = ""
    let corrected = false
    /** Whether the model has yet to say something about tool results, and whether it has been reminded of that. */
    let owed: "nothing" | "answer" | "reminded" = state.messages.at(-1)?.role === "tool" ? "answer" : "nothing"

    for (;;) {
      const waiting = state.results
      if (waiting === undefined) {
        if (yield* mustStop(config, state, model.wentOn)) return { _tag: "Stopped" }
        if (state.iterations >= maxIterations && !model.wentOn) return { _tag: "OutOfIterations" }
      }
      const next = waiting ? { response: state.response, ...(yield* currentTools(config.tools)) } : yield* model.next
      if (next?.response === undefined) return { _tag: "NotAdmitted" }
      const { response } = next
      const turn = `${host.name}/${state.iterations}`
      const calls = callsOf(response)
      let answer: string | undefined

      if (calls.length > 0) {
        const results = yield* Effect.forEach(
          calls,
          (call, index) =>
            waiting?.[index]
              ? Effect.succeed(waiting[index])
              : tools.answer(next.tools, call, `${turn}/tool/${index}`, waiting !== undefined),
          { concurrency: calls.length > 1 ? "unbounded" : undefined }
        )
        state.warn(yield* takeSourceWarnings(config.tools))
        const given = results.filter((result) => result !== undefined)
        state.results = given.length < calls.length ? results.map((result) => result ?? null) : undefined
        if (state.results) return { _tag: "NeedsApproval" }
        state.append(given)
        state.lastResults = given
        owed = "answer"
        answer = given.findLast(({ name, isError }) => name === host.finishTool && isError !== true)?.content
      } else if (response.message.paused) {
        pausedText += finalAnswer(response)
        continue
      } else if (response.rawStopReason === MALFORMED) state.append([TRY_AGAIN])
      else if (response.rawStopReason !== REJECTED) answer = pausedText + finalAnswer(response)
      pausedText = ""
      if (answer === undefined) continue

      const end = `${turn}/end`
      // A replay does what the run did, which an earlier version may have judged otherwise.
      const settled = host.journal.has(end)
      const empty: boolean = calls.length === 0 && isEmpty(response, answer)
      if (empty && owed === "answer" && !settled && (state.iterations < maxIterations || model.wentOn)) {
        owed = "reminded"
        state.warn(["The model gave an empty reply after its tools, and was asked again."])
        state.append([SAY_SOMETHING])
        continue
      }
      const unanswered = empty && owed !== "nothing"
      owed = "nothing"
      if (!corrected && !settled && (!unanswered || model.wentOn)) {
        const correction: Message.Message | undefined =
          (review && (yield* review(answer))) ?? (model.wentOn ? ANSWER_AGAIN : undefined)
        if (correction) {
          corrected = true
          state.append([correction])
          continue
        }
      }
      if (!(yield* host.end(end, answer))) continue
      if (empty) state.warn(["The model gave no answer: its last reply has no text."])
      return { _tag: "Answered", answer, empty: unanswered }
    }
  })
