import * as Effect from "effect/Effect"
import type { EngineError } from "../../core/EngineError.js"
import * as Message from "../../core/Message.js"
import { type CallPart, finalAnswer, isCall } from "../../core/parts.js"
import type { Response } from "../../core/Response.js"
import type { Service } from "../../core/service.js"
import { ModelCalls } from "./modelCalls.js"
import type { LoopState } from "./state.js"
import { ToolCalls } from "./toolCalls.js"
import type { LoopConfig } from "./types.js"

export type Ending =
  | { readonly _tag: "Answered"; readonly answer: string }
  | { readonly _tag: "NeedsApproval" | "OutOfIterations" | "NotAdmitted" }

export const callsOf = (response: Response | undefined): ReadonlyArray<CallPart> =>
  response === undefined || response.stopReason === "refusal" ? [] : response.message.parts.filter(isCall)

/** Gemini reports a call that it could not parse by its finish reason alone. */
const MALFORMED = "MALFORMED_FUNCTION_CALL"
const TRY_AGAIN = Message.user(
  "Your tool call was malformed and did not run. Call the tool again with valid JSON arguments."
)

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
    const tools = new ToolCalls(config)
    /** The text so far of an answer that the provider paused and will continue in the next turn. */
    let pausedText = ""
    let corrected = false

    for (;;) {
      const waiting = state.results
      if (waiting === undefined && state.iterations >= maxIterations) return { _tag: "OutOfIterations" }
      const response = waiting ? state.response : yield* model.next
      if (response === undefined) return { _tag: "NotAdmitted" }
      const turn = `${host.name}/${state.iterations}`
      const calls = callsOf(response)
      let answer: string | undefined

      if (calls.length > 0) {
        const results = yield* Effect.forEach(
          calls,
          (call, index) =>
            waiting?.[index]
              ? Effect.succeed(waiting[index])
              : tools.answer(call, `${turn}/tool/${index}`, waiting !== undefined),
          { concurrency: calls.length > 1 ? "unbounded" : undefined }
        )
        const given = results.filter((result) => result !== undefined)
        state.results = given.length < calls.length ? results.map((result) => result ?? null) : undefined
        if (state.results) return { _tag: "NeedsApproval" }
        state.append(given)
        answer = given.findLast(({ name, isError }) => name === host.finishTool && isError !== true)?.content
      } else if (response.message.paused) {
        pausedText += finalAnswer(response)
        continue
      } else if (response.rawStopReason === MALFORMED) state.append([TRY_AGAIN])
      else answer = pausedText + finalAnswer(response)
      pausedText = ""
      if (answer === undefined) continue

      const correction: Message.Message | undefined = review && !corrected ? yield* review(answer) : undefined
      if (correction) {
        corrected = true
        state.append([correction])
      } else if (yield* host.end(`${turn}/end`, answer)) return { _tag: "Answered", answer }
    }
  })
