/**
 * One service for every model. Provide it with a provider's layer, or with `TestEngine.layer`.
 *
 * @since 0.1.0
 */
import * as Channel from "effect/Channel"
import * as Effect from "effect/Effect"
import type * as Schema from "effect/Schema"
import * as Stream from "effect/Stream"
import { type Emit, emitting } from "../internal/emitter.js"
import type { EngineError, OutputError } from "./EngineError.js"
import type { EngineEvent } from "./EngineEvent.js"
import type { Message } from "./Message.js"
import type { Options } from "./options.js"
import { toMessages } from "./parts.js"
import type { Response } from "./Response.js"
import { Engine } from "./service.js"
import { generate, type ObjectEvent, type ObjectResult } from "./structured.js"

export type { CacheOptions, ModelInfo, Options, Reasoning, ReasoningLevel, Request, ToolChoice } from "./options.js"
export { Engine, make, type MakeOptions, type Service } from "./service.js"
export type { ObjectEvent, ObjectResult }

/**
 * A history, or one user message as a bare string.
 *
 * @since 0.1.0
 */
export type Prompt = string | ReadonlyArray<Message>

/**
 * One request that is not streamed.
 *
 * @since 0.1.0
 */
export const chat = (prompt: Prompt, options: Options = {}): Effect.Effect<Response, EngineError, Engine> =>
  Effect.flatMap(Engine, (engine) => engine.chat({ messages: toMessages(prompt), options }))

/**
 * One streamed request. It ends with `Done` or fails, and stopping early closes the connection.
 *
 * @since 0.1.0
 */
export const stream = (prompt: Prompt, options: Options = {}): Stream.Stream<EngineEvent, EngineError, Engine> =>
  Stream.fromChannel(
    Channel.flatMap(Channel.fromEffect(Engine), (engine) =>
      Stream.toChannel(engine.stream({ messages: toMessages(prompt), options }))
    )
  )

/**
 * A value of `schema`. An answer that does not fit goes back to the model once, with the reason.
 *
 * @since 0.1.0
 */
export const object = <A, I, R>(
  schema: Schema.Schema<A, I, R>,
  prompt: Prompt,
  options: Omit<Options, "output"> = {}
): Effect.Effect<ObjectResult<A>, EngineError | OutputError, Engine | R> =>
  generate(schema, { messages: toMessages(prompt), options })

/**
 * Like `object`, with the value as it grows.
 *
 * @since 0.1.0
 */
export const streamObject = <A, I, R>(
  schema: Schema.Schema<A, I, R>,
  prompt: Prompt,
  options: Omit<Options, "output"> = {}
): Stream.Stream<ObjectEvent<A>, EngineError | OutputError, Engine | R> =>
  emitting((emit: Emit<ObjectEvent<A>>) =>
    Effect.flatMap(generate(schema, { messages: toMessages(prompt), options }, emit), (result) =>
      emit([{ _tag: "Done", ...result }])
    )
  )
