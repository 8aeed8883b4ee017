import * as Effect from "effect/Effect"
import * as Either from "effect/Either"
import type * as Schema from "effect/Schema"
import * as Struct from "effect/Struct"
import type { Emit } from "../internal/emitter.js"
import type { EngineError, OutputError } from "./EngineError.js"
import type { EngineEvent } from "./EngineEvent.js"
import type { Message } from "./Message.js"
import type { Request } from "./options.js"
import { correction, isCorrectable, outputError, outputFormat } from "./outputFormat.js"
import { PartialJson } from "../internal/partialJson.js"
import type { Response } from "./Response.js"
import { Engine, type ModelCall, toModelCall } from "./service.js"
import { finalAnswer } from "./parts.js"
import { add } from "./spending.js"

/**
 * What `Engine.object` returns: the decoded value, and the response that it came in.
 *
 * @since 0.1.0
 */
export interface ObjectResult<A> {
  readonly value: A
  /** The last reply. Its usage and cost cover every request that was made for the value. */
  readonly response: Response
}

/**
 * A `Partial` holds JSON that is not decoded yet, and starts over when the model is asked again. `Done` is always
 * last. This union may gain members.
 *
 * @since 0.1.0
 */
export type ObjectEvent<A> =
  { readonly _tag: "Partial"; readonly value: unknown } | ({ readonly _tag: "Done" } & ObjectResult<A>)

const partials = <A>(emit: Emit<ObjectEvent<A>>, unwrap: (json: unknown) => unknown): Emit<EngineEvent> => {
  const parser = new PartialJson()
  return (events) =>
    emit(
      events.flatMap((event) => {
        const value = event._tag === "Text" && !event.commentary ? unwrap(parser.push(event.text)) : undefined
        return value === undefined ? [] : [{ _tag: "Partial", value } as const]
      })
    )
}

/** A turn that the provider pauses this often is taken as it stands, so that a call always ends. */
const MAX_PAUSES = 32

/** One turn of the model, which has several replies where the provider paused it. */
interface Turn {
  readonly replies: ReadonlyArray<Message>
  readonly answer: string
  /** The last reply, with the usage, cost and warnings of all. */
  readonly response: Response
}

const after = (earlier: Response, later: Response): Response => ({
  ...Struct.omit(later, "cost"),
  ...add(earlier, later),
  warnings: [...new Set([...earlier.warnings, ...later.warnings])]
})

const wholeTurn = (
  callModel: ModelCall,
  request: Request,
  emit?: Emit<EngineEvent>
): Effect.Effect<Turn, EngineError> =>
  Effect.gen(function* () {
    let response = yield* callModel(request, emit)
    let answer = finalAnswer(response)
    const replies = [response.message]
    while (response.message.paused && replies.length <= MAX_PAUSES) {
      const next = yield* callModel({ ...request, messages: [...request.messages, ...replies] }, emit)
      response = after(response, next)
      answer += finalAnswer(next)
      replies.push(next.message)
    }
    return { replies, answer, response }
  })

export const generate = <A, I, R>(
  schema: Schema.Schema<A, I, R>,
  request: Request,
  emit?: Emit<ObjectEvent<A>>
): Effect.Effect<ObjectResult<A>, EngineError | OutputError, Engine | R> =>
  Effect.gen(function* () {
    const callModel = toModelCall(yield* Engine)
    const { output, unwrap, decode } = yield* outputFormat(schema)
    const ask = (messages: ReadonlyArray<Message>): Effect.Effect<Turn, EngineError> =>
      wholeTurn(callModel, { messages, options: { ...request.options, output } }, emit && partials(emit, unwrap))

    const first = yield* ask(request.messages)
    const decoded = yield* Effect.either(decode(first.answer))
    if (Either.isRight(decoded)) return { value: decoded.right, response: first.response }
    if (!isCorrectable(first.response)) return yield* outputError(first.response, decoded.left, first.response)

    const second = yield* ask([...request.messages, ...first.replies, correction(decoded.left, output)])
    const response = after(first.response, second.response)
    const value = yield* Effect.mapError(decode(second.answer), (reason) => outputError(response, reason, response))
    const warning = `The first answer did not fit the schema and was sent back: ${decoded.left}`
    return { value, response: { ...response, warnings: [...response.warnings, warning] } }
  })
