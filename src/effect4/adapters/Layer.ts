import * as Effect from "effect/Effect"
import * as Layer from "effect/Layer"

export * from "effect/Layer"
export { effect as scoped, unwrap as unwrapEffect } from "effect/Layer"
export const context = <R>(): Layer.Layer<R, never, R> => Layer.effectContext(Effect.context<R>())
export const fail = <E>(error: E): Layer.Layer<unknown, E> => Layer.effectContext<unknown, E, never>(Effect.fail(error))
export const die = (defect: unknown): Layer.Layer<unknown> =>
  Layer.effectContext<unknown, never, never>(Effect.die(defect))
