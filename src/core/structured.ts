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
import { Engine, toModelCall } from "./service.js"
import { add } from "./spending.js"

/**
 * What `Engine.object` returns: the decoded value, and the response that it came in.
 *
 * @since 0.1.0
 */
export interface ObjectResult<A> {
  readonly value: A
  /** The last reply. Its usage and cost cover both attempts where there were two. */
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
        const value = event._tag === "Text" ? unwrap(parser.push(event.text)) : undefined
        return value === undefined ? [] : [{ _tag: "Partial", value } as const]
      })
    )
}

export const generate = <A, I, R>(
  schema: Schema.Schema<A, I, R>,
  request: Request,
  emit?: Emit<ObjectEvent<A>>
): Effect.Effect<ObjectResult<A>, EngineError | OutputError, Engine | R> =>
  Effect.gen(function* () {
    const callModel = toModelCall(yield* Engine)
    const { output, unwrap, decode } = yield* outputFormat(schema)
    const ask = (messages: ReadonlyArray<Message>): Effect.Effect<Response, EngineError> =>
      callModel({ messages, options: { ...request.options, output } }, emit && partials(emit, unwrap))

    const first = yield* ask(request.messages)
    const answer = yield* Effect.either(decode(first.content))
    if (Either.isRight(answer)) return { value: answer.right, response: first }
    if (!isCorrectable(first)) return yield* outputError(first, answer.left, first)

    const second = yield* ask([...request.messages, first.message, correction(answer.left, output)])
    const spending = add(first, second)
    const value = yield* Effect.mapError(decode(second.content), (reason) => outputError(second, reason, spending))
    const warnings = [...second.warnings, `The first answer did not fit the schema and was sent back: ${answer.left}`]
    return { value, response: { ...Struct.omit(second, "cost"), ...spending, warnings } }
  })
