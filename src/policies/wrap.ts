import * as Effect from "effect/Effect"
import * as Layer from "effect/Layer"
import * as Schema from "effect/Schema"
import type { Emit } from "../internal/emitter.js"
import { EngineError } from "../core/EngineError.js"
import type { EngineEvent } from "../core/EngineEvent.js"
import type { ModelInfo } from "../core/options.js"
import type { Response } from "../core/Response.js"
import { Engine, type ModelCall, fromModelCall, type Operations, toModelCall } from "../core/service.js"

/**
 * A function that wraps an `Engine` layer, for use with `pipe`. Other services of the inner layer are kept. `Added` is
 * the services that the policy adds, `Failure` is how building it can fail, and `Needed` is the services that it needs.
 *
 * @since 0.1.0
 */
export type Policy<Added = never, Failure = never, Needed = never> = <A = never, E = never, R = never>(
  engine: Layer.Layer<Engine | A, E, R>
) => Layer.Layer<Engine | A | Added, E | Failure, R | Needed>

/** Makes a layer that replaces the `Engine` in its context with a wrapper around it. Its other operations pass through, apart from those that `change` gives. */
export const wrapEngine = <E, R>(
  make: (inner: ModelCall, models: ReadonlyArray<ModelInfo>) => Effect.Effect<ModelCall, E, R>,
  change: (inner: Operations) => Partial<Operations> = () => ({})
): Layer.Layer<Engine, E, Engine | R> =>
  Layer.effect(
    Engine,
    Effect.flatMap(Engine, (engine) =>
      Effect.map(make(toModelCall(engine), engine.models), (callModel) =>
        fromModelCall(engine.models, callModel, { ...engine, ...change(engine) })
      )
    )
  )

export const withMessage = (error: EngineError, message: string): EngineError =>
  Schema.decodeSync(EngineError)({ ...Schema.encodeSync(EngineError)(error), message })

export const withWarnings = (response: Response, warnings: ReadonlyArray<string>): Response =>
  warnings.length === 0 ? response : { ...response, warnings: [...response.warnings, ...warnings] }

const isSynthetic = (event: EngineEvent): boolean => event._tag === "Reasoning" && event.synthetic

/**
 * Tracks whether a stream has delivered output, after which another attempt would repeat text. The synthetic reasoning
 * event is not output, and is passed on only once however many attempts there are.
 */
export class StreamProgress {
  hasOutput = false
  #sentSynthetic = false
  readonly emit: Emit<EngineEvent> | undefined

  constructor(emit: Emit<EngineEvent> | undefined) {
    this.emit =
      emit &&
      ((events) => {
        if (this.hasOutput) return emit(events)
        const fresh = this.#sentSynthetic ? events.filter((event) => !isSynthetic(event)) : events
        this.#sentSynthetic ||= events.some(isSynthetic)
        this.hasOutput = !events.every(isSynthetic)
        return emit(fresh)
      })
  }
}
