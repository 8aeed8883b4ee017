import * as Effect from "effect/Effect"
import * as Either from "effect/Either"
import * as Struct from "effect/Struct"
import type { Emit } from "../internal/emitter.js"
import type { EngineError, OutputError } from "./EngineError.js"
import type { EngineEvent } from "./EngineEvent.js"
import type { Message } from "./Message.js"
import type { Request } from "./options.js"
import {
  answerWarnings,
  correction,
  isCorrectable,
  outputError,
  type OutputFormat,
  outputFormat
} from "./outputFormat.js"
import { PartialJson } from "../internal/partialJson.js"
import type { Response } from "./Response.js"
import { Engine, type ModelCall, toModelCall } from "./service.js"
import { finalAnswer } from "./parts.js"
import { add } from "./spending.js"
import { rejectionIn } from "./failedGeneration.js"
import type { Decoded } from "./modelJson.js"
import type { AnySchema } from "./standardSchema.js"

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
 * JSON of the type `I` while it is being written: any field may still be missing, and any string may be unfinished.
 *
 * @since 0.2.0
 */
export type DeepPartial<I> = I extends string
  ? string
  : I extends ReadonlyArray<infer Item>
    ? ReadonlyArray<DeepPartial<Item>>
    : I extends object
      ? { readonly [K in keyof I]?: DeepPartial<I[K]> }
      : I

/**
 * A `Partial` holds JSON that is not decoded yet, and starts over when the model is asked again. `Done` is always
 * last. This union may gain members.
 *
 * @since 0.1.0
 */
export type ObjectEvent<A, I = unknown> =
  { readonly _tag: "Partial"; readonly value: DeepPartial<I> } | ({ readonly _tag: "Done" } & ObjectResult<A>)

const partials = <A>(emit: Emit<ObjectEvent<A>>, { unwrap, isList }: OutputFormat<A, unknown>): Emit<EngineEvent> => {
  const parser = new PartialJson({ lists: isList })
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
export interface Turn {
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

/** A provider pauses a turn between its own tools, so the last reply alone would lack most of what they found. */
const continued = (earlier: Response, later: Response): Response => {
  const both = <A>(first: ReadonlyArray<A> = [], second: ReadonlyArray<A> = []): Array<A> => [...first, ...second]
  const sources = new Map(both(earlier.sources, later.sources).map((source) => [source.url, source]))
  const providerToolCalls = both(earlier.providerToolCalls, later.providerToolCalls)
  const files = both(earlier.files, later.files)
  return {
    ...after(earlier, later),
    ...(sources.size > 0 && { sources: [...sources.values()] }),
    ...(providerToolCalls.length > 0 && { providerToolCalls }),
    ...(files.length > 0 && { files })
  }
}

export const wholeTurn = (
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
      response = continued(response, next)
      answer += finalAnswer(next)
      replies.push(next.message)
    }
    return { replies, answer, response }
  })

const resultOf = <A>(decoded: Decoded<A>, response: Response, warnings: ReadonlyArray<string>): ObjectResult<A> => ({
  value: decoded.value,
  response: { ...response, warnings: [...response.warnings, ...warnings, ...answerWarnings(decoded)] }
})

export const generate = <A, I, R>(
  schema: AnySchema<A, I, R>,
  request: Request,
  emit?: Emit<ObjectEvent<A>>
): Effect.Effect<ObjectResult<A>, EngineError | OutputError, Engine | R> =>
  Effect.gen(function* () {
    const callModel = toModelCall(yield* Engine)
    const format = yield* outputFormat(schema)
    const { output, decode } = format
    const ask = (messages: ReadonlyArray<Message>): Effect.Effect<Turn, EngineError> =>
      wholeTurn(callModel, { messages, options: { ...request.options, output } }, emit && partials(emit, format))

    const first = yield* Effect.catchAll(ask(request.messages), (error) => {
      const rejection = rejectionIn(error)
      if (rejection === undefined) return Effect.fail(error)
      return Effect.map(ask([...request.messages, rejection.feedback]), (turn) => ({
        ...turn,
        response: after(rejection.response, turn.response)
      }))
    })
    const decoded = yield* Effect.either(decode(first.answer))
    if (Either.isRight(decoded)) return resultOf(decoded.right, first.response, [])
    if (!isCorrectable(first.response)) return yield* outputError(first.response, decoded.left, first.response)

    const second = yield* ask([...request.messages, ...first.replies, correction(decoded.left, output)])
    const response = after(first.response, second.response)
    const value = yield* Effect.mapError(decode(second.answer), (reason) => outputError(response, reason, response))
    const warning = `The first answer did not fit the schema and was sent back: ${decoded.left}`
    return resultOf(value, response, [warning])
  })
