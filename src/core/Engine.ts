/**
 * One service for every model. Provide it with a provider's layer, or with `TestEngine.layer`.
 *
 * @since 0.1.0
 */
import * as Effect from "effect/Effect"
import type * as Schema from "effect/Schema"
import type * as Stream from "effect/Stream"
import { type Emit, emitting } from "../internal/emitter.js"
import { unwrap } from "../internal/pull.js"
import type { EngineError, OutputError } from "./EngineError.js"
import type { EngineEvent } from "./EngineEvent.js"
import type { Message } from "./Message.js"
import type { Options } from "./options.js"
import { toMessages } from "./parts.js"
import type { Response } from "./Response.js"
import { Engine, type TokenCount } from "./service.js"
import type { StandardSchema } from "./standardSchema.js"
import { type DeepPartial, generate, type ObjectEvent, type ObjectResult } from "./structured.js"

export type { CacheOptions, ModelInfo, Options, Reasoning, ReasoningLevel, Request, ToolChoice } from "./options.js"
export type { ImageGeneration, ProviderTools, WebFetch, WebSearch } from "./providerTools.js"
export { Engine, make, type MakeOptions, type Service } from "./service.js"
export { onUnfinished, type UnfinishedReply } from "./unfinished.js"
export type { DeepPartial, ObjectEvent, ObjectResult, TokenCount }

/**
 * What to send to the model: a list of messages, or a string that stands for one user message.
 *
 * @since 0.1.0
 */
export type Prompt = string | ReadonlyArray<Message>

/**
 * Sends a prompt and waits for the whole response, without streaming.
 *
 * @example
 * ```ts
 * import { Effect } from "effect"
 * import { Anthropic, Engine } from "effect-switchyard"
 * import * as NodeTransport from "effect-switchyard/NodeTransport"
 *
 * const answer = Engine.chat("Name a railway pass in the Alps.", { maxTokens: 200 }).pipe(
 *   Effect.map((response) => response.content),
 *   Effect.provide(Anthropic.layer({ model: "claude-sonnet-5-5" })),
 *   Effect.provide(NodeTransport.layer())
 * )
 * ```
 *
 * @since 0.1.0
 */
export const chat = (prompt: Prompt, options: Options = {}): Effect.Effect<Response, EngineError, Engine> =>
  Effect.flatMap(Engine, (engine) => engine.chat({ messages: toMessages(prompt), options }))

/**
 * Counts the input tokens of the request that `chat` would send, with its tools and attachments. It asks the provider
 * where that has an endpoint for it, which is free, and otherwise gives an estimate.
 *
 * @since 0.2.0
 */
export const countTokens = (prompt: Prompt, options: Options = {}): Effect.Effect<TokenCount, EngineError, Engine> =>
  Effect.flatMap(Engine, (engine) => engine.countTokens({ messages: toMessages(prompt), options }))

/**
 * Sends a prompt and streams the reply as events. The stream either fails or ends with `Done`, which holds the whole
 * response. Stopping early closes the connection.
 *
 * @example
 * ```ts
 * import { Console, Effect, Stream } from "effect"
 * import { Engine } from "effect-switchyard"
 *
 * const program = Stream.runForEach(Engine.stream("Tell me a story."), (event) =>
 *   event._tag === "Text" ? Console.log(event.text) : Effect.void
 * )
 * ```
 *
 * @since 0.1.0
 */
export const stream = (prompt: Prompt, options: Options = {}): Stream.Stream<EngineEvent, EngineError, Engine> =>
  unwrap(Effect.map(Engine, (engine) => engine.stream({ messages: toMessages(prompt), options })))

/**
 * Asks for a value of `schema`, which is a Schema or a Standard Schema, and decodes it. An answer that does not fit is
 * sent back to the model once, with the reason; if the second does not fit either, the call fails with `OutputError`.
 *
 * @example
 * ```ts
 * import { Effect, Schema } from "effect"
 * import { Engine } from "effect-switchyard"
 *
 * const City = Schema.Struct({ name: Schema.String, population: Schema.Number })
 * const city = Effect.map(Engine.object(City, "The largest city of Switzerland?"), ({ value }) => value)
 * ```
 *
 * @since 0.1.0
 */
export const object = <A, I, R = never>(
  schema: Schema.Schema<A, I, R> | StandardSchema<A, I>,
  prompt: Prompt,
  options: Omit<Options, "output"> = {}
): Effect.Effect<ObjectResult<A>, EngineError | OutputError, Engine | R> =>
  generate(schema, { messages: toMessages(prompt), options })

/**
 * Like `object`, but streams the partial value as it grows. The last event, `Done`, holds the decoded value.
 *
 * @since 0.1.0
 */
export function streamObject<A, I, R = never>(
  schema: Schema.Schema<A, I, R> | StandardSchema<A, I>,
  prompt: Prompt,
  options?: Omit<Options, "output">
): Stream.Stream<ObjectEvent<A, I>, EngineError | OutputError, Engine | R>
export function streamObject<A, I, R>(
  schema: Schema.Schema<A, I, R> | StandardSchema<A, I>,
  prompt: Prompt,
  options: Omit<Options, "output"> = {}
): Stream.Stream<ObjectEvent<A>, EngineError | OutputError, Engine | R> {
  return emitting((emit: Emit<ObjectEvent<A>>) =>
    Effect.flatMap(generate(schema, { messages: toMessages(prompt), options }, emit), (result) =>
      emit([{ _tag: "Done", ...result }])
    )
  )
}
