import * as Either from "effect/Either"
import * as Schema from "effect/Schema"
import { type JsonObject, optional } from "../../internal/json.js"
import * as Message from "../../core/Message.js"
import { versionFor } from "../../core/parts.js"
import { Cost, Response, Usage } from "../../core/Response.js"
import { decodeStored, readStored } from "../../internal/stored.js"
import { callsOf } from "./loop.js"
import { LoopState } from "./state.js"
import type { ApprovalRequest } from "./types.js"

/**
 * A run that is waiting for approval, as plain JSON that you can store. Every later release can resume it.
 *
 * @since 0.1.0
 */
export interface Paused {
  readonly version: number
  readonly pending: ReadonlyArray<ApprovalRequest>
  /** The loop's own state. Store it as it is: its shape may change between releases. */
  readonly state: JsonObject
}

const State = Schema.Struct({
  runId: Schema.String,
  messages: Schema.Array(Message.Message),
  newMessages: Schema.Array(Message.Message),
  usage: Usage,
  cost: optional(Cost),
  iterations: Schema.Int,
  response: Response,
  results: Schema.Array(Schema.NullOr(Message.ToolResult)),
  warnings: optional(Schema.Array(Schema.String))
})

const format = { name: "paused run", version: 2, schema: Schema.Struct({ state: State }) }

export const pendingOf = ({ response, results }: LoopState): ReadonlyArray<ApprovalRequest> =>
  callsOf(response).flatMap((call, index) =>
    call.type === "toolCall" && results?.[index] == null
      ? { id: call.id, name: call.name, arguments: call.arguments }
      : []
  )

export const pause = (state: LoopState, runId: string): Paused => {
  const { messages, newMessages, spending, iterations, response, results } = state
  return {
    version: versionFor([...messages, ...newMessages]),
    pending: pendingOf(state),
    state: {
      runId,
      messages,
      newMessages,
      ...spending,
      iterations,
      response,
      results,
      ...(state.warnings.size > 0 && { warnings: [...state.warnings] })
    }
  }
}

export const unpause = (
  paused: unknown
): Either.Either<{ readonly state: LoopState; readonly runId: string }, string> =>
  Either.map(
    typeof paused === "string" ? readStored(paused, format) : decodeStored(paused, format),
    ({ state: saved }) => {
      const { runId, usage, cost } = saved
      const state = new LoopState(saved.messages)
      state.newMessages = [...saved.newMessages]
      state.spending = { usage, ...(cost && { cost }) }
      state.iterations = saved.iterations
      state.response = saved.response
      state.results = [...saved.results]
      for (const warning of saved.warnings ?? []) state.warnings.add(warning)
      return { state, runId }
    }
  )
