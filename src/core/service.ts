import * as Context from "effect/Context"
import * as Effect from "effect/Effect"
import * as Stream from "effect/Stream"
import { type Emit, emitting } from "../internal/emitter.js"
import type { Batches } from "./batches.js"
import { type EngineError, TransientError } from "./EngineError.js"
import type { EngineEvent } from "./EngineEvent.js"
import type { Part } from "./Message.js"
import type { ModelInfo, Request } from "./options.js"
import type { Response } from "./Response.js"
import { stringifyExact } from "../internal/exactJson.js"
import { promptEstimate } from "./tokens.js"
import { writtenArguments } from "./toolArguments.js"

const TypeId: unique symbol = Symbol.for("effect-switchyard/Engine")

/**
 * The size of a request's prompt.
 *
 * @since 0.2.0
 */
export interface TokenCount {
  /** All the tokens of the prompt, whether or not a cache would hold them. */
  readonly inputTokens: number
  /** `true` where the provider did not count, and the figure is estimated from the request's size. */
  readonly estimated: boolean
}

/**
 * What the `Engine` tag provides. Only `Engine.make` can build one, so that later releases can add members without
 * breaking your own engines.
 *
 * @since 0.1.0
 */
export interface Service {
  readonly [TypeId]: true
  /** The models that may answer, the most likely first. Empty if the engine does not declare them. */
  readonly models: ReadonlyArray<ModelInfo>
  readonly chat: (request: Request) => Effect.Effect<Response, EngineError>
  readonly stream: (request: Request) => Stream.Stream<EngineEvent, EngineError>
  readonly countTokens: (request: Request) => Effect.Effect<TokenCount, EngineError>
  /**
   * Absent where the engine has no batch service.
   *
   * @internal
   */
  readonly batches?: Batches | undefined
}

/** What an engine does beside model calls. A wrapper that has no say in these passes on those of the engine inside it. */
export type Operations = Pick<Service, "countTokens"> & { readonly batches?: Batches | undefined }

export const estimateTokens = (request: Request): TokenCount => ({
  inputTokens: promptEstimate(request),
  estimated: true
})

const countByEstimate: Service["countTokens"] = (request) => Effect.sync(() => estimateTokens(request))

/**
 * The service behind every model call. Provide it with a provider's layer, such as `Anthropic.layer`, or with
 * `TestEngine.layer`.
 *
 * @since 0.1.0
 */
export class Engine extends Context.Tag("effect-switchyard/Engine")<Engine, Service>() {}

/**
 * What `Engine.make` takes: `chat`, `stream` or both, and the models that may answer, whose prices a budget needs.
 *
 * @since 0.1.0
 */
export type MakeOptions = {
  readonly models?: ReadonlyArray<ModelInfo> | undefined
  /** Default: an estimate. */
  readonly countTokens?: Service["countTokens"] | undefined
} & (
  | { readonly chat: Service["chat"]; readonly stream?: Service["stream"] | undefined }
  | { readonly chat?: undefined; readonly stream: Service["stream"] }
)

/** Turns the parts of a finished message into stream events, for engines that cannot stream. */
export const eventsOfParts = (parts: ReadonlyArray<Part>): ReadonlyArray<EngineEvent> =>
  parts.flatMap((part): ReadonlyArray<EngineEvent> => {
    if (part.type === "toolCall") {
      const { id, name } = part
      return [
        { _tag: "ToolCallDelta", id, name, delta: stringifyExact(writtenArguments(part)) },
        { _tag: "ToolCall", call: { id, name, arguments: part.arguments } }
      ]
    }
    if (part.type === "file") return [{ _tag: "File", file: part.file }]
    if (part.type === "text" && part.text !== "") return [{ _tag: "Text", text: part.text }]
    return part.type === "reasoning" && part.text !== ""
      ? [{ _tag: "Reasoning", text: part.text, synthetic: false }]
      : []
  })

/** The events for what a provider's own tools did, for engines that cannot stream. */
export const eventsOfFindings = ({
  providerToolCalls = [],
  sources = []
}: Pick<Response, "providerToolCalls" | "sources">): ReadonlyArray<EngineEvent> => [
  ...providerToolCalls.map((call) => ({ _tag: "ProviderToolCall" as const, call })),
  ...sources.map((source) => ({ _tag: "Source" as const, source }))
]

const eventsOf = (response: Response): ReadonlyArray<EngineEvent> => [
  ...eventsOfFindings(response),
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
 * Builds an engine of your own. Give `chat`, `stream` or both: a missing one is derived from the other.
 *
 * @example
 * ```ts
 * import { Effect, Layer } from "effect"
 * import { Engine } from "effect-switchyard"
 *
 * // Logs each call, and passes it on to the engine that this layer is provided with.
 * const logged = Layer.effect(
 *   Engine.Engine,
 *   Effect.map(Engine.Engine, (inner) =>
 *     Engine.make({
 *       models: inner.models,
 *       countTokens: inner.countTokens,
 *       chat: (request) => Effect.zipRight(Effect.log("Calling the model"), inner.chat(request))
 *     })
 *   )
 * )
 * ```
 *
 * @since 0.1.0
 */
export const make = (options: MakeOptions): Service => {
  const chat = options.chat ?? ((request: Request) => drain(options.stream(request)))
  const stream =
    options.stream ?? ((request: Request) => Stream.fromIterableEffect(Effect.map(chat(request), eventsOf)))
  return {
    [TypeId]: true,
    models: options.models ?? [],
    chat,
    stream,
    countTokens: options.countTokens ?? countByEstimate
  }
}

/**
 * `chat` and `stream` as one function. Given `emit`, it streams the reply and passes each event before `Done` to
 * `emit`; without it, the request is not streamed. Either way it returns the whole response.
 */
export type ModelCall = (request: Request, emit?: Emit<EngineEvent>) => Effect.Effect<Response, EngineError>

class ModelCallEngine implements Service {
  readonly [TypeId] = true
  readonly countTokens: Service["countTokens"]
  readonly batches: Batches | undefined

  constructor(
    readonly models: ReadonlyArray<ModelInfo>,
    readonly callModel: ModelCall,
    operations: Partial<Operations>
  ) {
    this.countTokens = operations.countTokens ?? countByEstimate
    this.batches = operations.batches
  }

  readonly chat: Service["chat"] = (request) => this.callModel(request)

  readonly stream: Service["stream"] = (request) =>
    emitting((emit: Emit<EngineEvent>) =>
      Effect.flatMap(this.callModel(request, emit), (response) => emit([{ _tag: "Done", response }]))
    )
}

/** Builds an engine from one function, so that its `chat` and `stream` cannot behave differently. */
export const fromModelCall = (
  models: ReadonlyArray<ModelInfo>,
  callModel: ModelCall,
  operations: Partial<Operations> = {}
): Service => new ModelCallEngine(models, callModel, operations)

/**
 * The inverse of `fromModelCall`. An engine that was built from a `ModelCall` gives that function back, so a stack of
 * policies does not add a stream and a fiber for each layer.
 */
export const toModelCall = (engine: Service): ModelCall =>
  engine instanceof ModelCallEngine
    ? engine.callModel
    : (request, emit) => (emit ? drain(engine.stream(request), emit) : engine.chat(request))
