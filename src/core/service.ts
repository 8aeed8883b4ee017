import * as Context from "effect/Context"
import * as Effect from "effect/Effect"
import * as Stream from "effect/Stream"
import { type Emit, emitting } from "../internal/emitter.js"
import { type EngineError, TransientError } from "./EngineError.js"
import type { EngineEvent } from "./EngineEvent.js"
import type { Part } from "./Message.js"
import type { ModelInfo, Request } from "./options.js"
import type { Response } from "./Response.js"

const TypeId: unique symbol = Symbol.for("effect-switchyard/Engine")

/**
 * Built by `Engine.make` alone, so that it can grow.
 *
 * @since 0.1.0
 */
export interface Service {
  readonly [TypeId]: true
  /** The models that may answer, the likeliest first. Empty where the engine does not say. */
  readonly models: ReadonlyArray<ModelInfo>
  readonly chat: (request: Request) => Effect.Effect<Response, EngineError>
  readonly stream: (request: Request) => Stream.Stream<EngineEvent, EngineError>
}

/** @since 0.1.0 */
export class Engine extends Context.Tag("effect-switchyard/Engine")<Engine, Service>() {}

/** @since 0.1.0 */
export type MakeOptions = { readonly models?: ReadonlyArray<ModelInfo> | undefined } & (
  | { readonly chat: Service["chat"]; readonly stream?: Service["stream"] | undefined }
  | { readonly chat?: undefined; readonly stream: Service["stream"] }
)

/** The events of whole parts, for engines that have no stream of their own. */
export const eventsOfParts = (parts: ReadonlyArray<Part>): ReadonlyArray<EngineEvent> =>
  parts.flatMap((part): ReadonlyArray<EngineEvent> => {
    if (part.type === "toolCall") {
      const { id, name } = part
      return [
        { _tag: "ToolCallDelta", id, name, delta: JSON.stringify(part.arguments) },
        { _tag: "ToolCall", call: { id, name, arguments: part.arguments } }
      ]
    }
    if (part.type === "text" && part.text !== "") return [{ _tag: "Text", text: part.text }]
    return part.type === "reasoning" && part.text !== ""
      ? [{ _tag: "Reasoning", text: part.text, synthetic: false }]
      : []
  })

const eventsOf = (response: Response): ReadonlyArray<EngineEvent> => [
  ...eventsOfParts(response.message.parts),
  { _tag: "Done", response }
]

/** Reads a stream to its response, and hands every event before `Done` to `emit`. */
const drain = <E, R>(
  events: Stream.Stream<EngineEvent, E, R>,
  emit: Emit<EngineEvent> = () => Effect.void
): Effect.Effect<Response, E | TransientError, R> =>
  Effect.suspend(() => {
    let response: Response | undefined
    const read = Stream.runForEachChunk(events, (chunk) => {
      const batch = Array.from(chunk)
      const last = batch.at(-1)
      if (last?._tag !== "Done") return emit(batch)
      response = last.response
      return emit(batch.slice(0, -1))
    })
    return Effect.flatMap(read, () =>
      response ? Effect.succeed(response) : new TransientError({ message: "The stream ended without a Done event." })
    )
  })

/**
 * Builds the service, for an engine of your own. Give `chat`, `stream` or both: a missing one is derived.
 *
 * @since 0.1.0
 */
export const make = (options: MakeOptions): Service => {
  const chat = options.chat ?? ((request: Request) => drain(options.stream(request)))
  const stream =
    options.stream ?? ((request: Request) => Stream.fromIterableEffect(Effect.map(chat(request), eventsOf)))
  return { [TypeId]: true, models: options.models ?? [], chat, stream }
}

/** One call as an Effect: streamed through `emit` where that is given, and not streamed otherwise. */
export type ModelCall = (request: Request, emit?: Emit<EngineEvent>) => Effect.Effect<Response, EngineError>

class ModelCallEngine implements Service {
  readonly [TypeId] = true

  constructor(
    readonly models: ReadonlyArray<ModelInfo>,
    readonly callModel: ModelCall
  ) {}

  readonly chat: Service["chat"] = (request) => this.callModel(request)

  readonly stream: Service["stream"] = (request) =>
    emitting((emit: Emit<EngineEvent>) =>
      Effect.flatMap(this.callModel(request, emit), (response) => emit([{ _tag: "Done", response }]))
    )
}

/** An engine from one function, so that its `chat` and `stream` cannot differ. */
export const fromModelCall = (models: ReadonlyArray<ModelInfo>, callModel: ModelCall): Service =>
  new ModelCallEngine(models, callModel)

/** Our own engines are called directly, so a stack of policies adds no stream and no fiber for each layer. */
export const toModelCall = (engine: Service): ModelCall =>
  engine instanceof ModelCallEngine
    ? engine.callModel
    : (request, emit) => (emit ? drain(engine.stream(request), emit) : engine.chat(request))
