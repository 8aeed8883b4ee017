import * as Context from "effect/Context"
import { resolverFor } from "./batching.js"
import type { EmbedOne, MakeOptions, Sender } from "./types.js"

const TypeId: unique symbol = Symbol.for("effect-switchyard/Embedder")
export const Resolver: unique symbol = Symbol.for("effect-switchyard/Embedder/Resolver")

/**
 * What the `Embedder` tag provides. Only `Embedder.make` can build one, so that later releases can add members.
 *
 * @since 0.2.0
 */
export interface Service extends Sender {
  readonly [TypeId]: true
  readonly [Resolver]: EmbedOne
}

/**
 * The service behind every embedding. Provide it with `Providers.embedder`, or with `TestEmbedder.layer`.
 *
 * @since 0.2.0
 */
export class Embedder extends Context.Tag("effect-switchyard/Embedder")<Embedder, Service>() {}

/**
 * Builds an embedder of your own from a function that makes one request. Checking the texts, splitting, batching and
 * policies then work as they do for a provider.
 *
 * @since 0.2.0
 */
export const make = ({ model, send, concurrency = 4 }: MakeOptions): Service => {
  const sender = { model, send, concurrency }
  return { [TypeId]: true, [Resolver]: resolverFor(sender), ...sender }
}
