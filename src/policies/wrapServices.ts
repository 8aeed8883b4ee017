import * as Context from "effect/Context"
import * as Effect from "effect/Effect"
import * as Layer from "effect/Layer"
import * as Option from "effect/Option"
import { Embedder, make } from "../core/embedding/service.js"
import type { Send, Sender } from "../core/embedding/types.js"
import { Engine } from "../core/service.js"

/**
 * A `Policy` that also takes an `Embedder` layer. Given a layer that has both services, it holds for them together.
 *
 * @since 0.2.0
 */
export type ModelPolicy<Added = never, Failure = never, Needed = never> = <A = never, E = never, R = never>(
  layer: Layer.Layer<A, E, R>
) => Layer.Layer<A | Added, E | Failure, R | Needed>

/** How one policy wraps each service, and the services that it adds. */
export interface Wrappers<Added> {
  readonly engine: Layer.Layer<Engine, never, Engine>
  readonly embedder: (inner: Sender) => Send
  readonly added: Context.Context<Added>
}

const wrap = <A, Added>(inner: Context.Context<A>, wrappers: Wrappers<Added>): Layer.Layer<A | Added> => {
  // A type that demanded one of the two services would keep policies from composing with `flow`.
  if (Option.isNone(Context.getOption(inner, Engine)) && Option.isNone(Context.getOption(inner, Embedder)))
    return Layer.die(new TypeError("A policy needs a layer that provides an Engine or an Embedder."))
  const embedder = Option.match(Context.getOption(inner, Embedder), {
    onNone: () => Layer.empty,
    onSome: (service) => Layer.succeed(Embedder, make({ ...service, send: wrappers.embedder(service) }))
  })
  const engine = Option.match(Context.getOption(inner, Engine), {
    onNone: () => Layer.empty,
    onSome: (service) => Layer.provide(wrappers.engine, Layer.succeed(Engine, service))
  })
  return Layer.mergeAll(Layer.succeedContext(Context.merge(inner, wrappers.added)), embedder, engine)
}

/** Wraps the services that a layer itself provides, and never one that it merely finds around it. */
export const wrapServices =
  <Added, Failure>(wrappers: Effect.Effect<Wrappers<Added>, Failure>): ModelPolicy<Added, Failure> =>
  <A, E, R>(layer: Layer.Layer<A, E, R>) => {
    const wrapped = Layer.flatMap(layer, (inner) =>
      Layer.unwrapEffect(Effect.map(Effect.provide(wrappers, inner), (made) => wrap(inner, made)))
    )
    // Effect memoises a flatMap only when it is inside another layer, and all its users must count together.
    return Layer.suspend(() => wrapped)
  }
