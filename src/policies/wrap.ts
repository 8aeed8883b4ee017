import * as Effect from "effect/Effect"
import * as Layer from "effect/Layer"
import * as Schema from "effect/Schema"
import type { Emit } from "../internal/emitter.js"
import { EngineError } from "../core/EngineError.js"
import type { EngineEvent } from "../core/EngineEvent.js"
import type { ModelInfo } from "../core/options.js"
import type { Response } from "../core/Response.js"
import { Engine, type ModelCall, fromModelCall, toModelCall } from "../core/service.js"

/**
 * Layer in, layer out. Whatever else the inner layer provides is kept.
 *
 * @since 0.1.0
 */
export type Policy<Added = never, Failure = never> = <A = never, E = never, R = never>(
  engine: Layer.Layer<Engine | A, E, R>
) => Layer.Layer<Engine | A | Added, E | Failure, R>

/** The layer of an engine that stands in front of the one in its context. */
export const around = <E, R>(
  make: (inner: ModelCall, models: ReadonlyArray<ModelInfo>) => Effect.Effect<ModelCall, E, R>
): Layer.Layer<Engine, E, Engine | R> =>
  Layer.effect(
    Engine,
    Effect.flatMap(Engine, (engine) =>
      Effect.map(make(toModelCall(engine), engine.models), (callModel) => fromModelCall(engine.models, callModel))
    )
  )

export const withMessage = (error: EngineError, message: string): EngineError =>
  Schema.decodeSync(EngineError)({ ...Schema.encodeSync(EngineError)(error), message })

export const withWarnings = (response: Response, warnings: ReadonlyArray<string>): Response =>
  warnings.length === 0 ? response : { ...response, warnings: [...response.warnings, ...warnings] }

const isSynthetic = (event: EngineEvent): boolean => event._tag === "Reasoning" && event.synthetic

/** Knows whether a consumer has read anything real, after which another attempt would repeat text. */
export class Delivery {
  begun = false
  #announced = false
  readonly emit: Emit<EngineEvent> | undefined

  constructor(emit: Emit<EngineEvent> | undefined) {
    this.emit =
      emit &&
      ((events) => {
        if (this.begun) return emit(events)
        const fresh = this.#announced ? events.filter((event) => !isSynthetic(event)) : events
        this.#announced ||= events.some(isSynthetic)
        this.begun = !events.every(isSynthetic)
        return emit(fresh)
      })
  }
}
