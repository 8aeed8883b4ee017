/**
 * Runs programs that were written for Effect's own AI package on any engine. That package is `@effect/ai` on Effect 3,
 * where it is an optional peer, and `effect/ai` on Effect 4.
 *
 * @since 0.2.0
 */
import * as Effect from "effect/Effect"
import * as Layer from "effect/Layer"
import * as Embedder from "../core/Embedder.js"
import * as Engine from "../core/Engine.js"
import type { ConfigurationError } from "../core/EngineError.js"
import { loadPeer } from "../core/peer.js"
import type { EmbeddingModel, LanguageModel } from "./library.js"

export { metadata, type Metadata } from "./metadata.js"

const models = loadPeer("@effect/ai", () => import("./models.js"))

/**
 * The options of every call. Tools and the output format are not among them, since each call brings its own.
 *
 * @since 0.2.0
 */
export type Options = Omit<Engine.Options, "tools" | "toolChoice" | "output">

/**
 * A `LanguageModel` that calls the `Engine` which this layer is given, with all of that engine's policies.
 *
 * @example
 * ```ts
 * import { Layer } from "effect"
 * import { Anthropic, Policy } from "effect-switchyard"
 * import * as EffectAi from "effect-switchyard/EffectAi"
 *
 * const engine = Anthropic.layer({ model: "claude-sonnet-5-5" }).pipe(Policy.retry())
 * const model = EffectAi.layer({ reasoning: "low" }).pipe(Layer.provide(engine))
 * ```
 *
 * @since 0.2.0
 */
export const layer = (options: Options = {}): Layer.Layer<LanguageModel, ConfigurationError, Engine.Engine> =>
  Layer.unwrapEffect(
    Effect.gen(function* () {
      const { languageModel } = yield* models
      return languageModel(yield* Engine.Engine, options)
    })
  )

/**
 * An `EmbeddingModel` that calls the `Embedder` which this layer is given. Its results have no place for warnings, so
 * those are logged.
 *
 * @since 0.2.0
 */
export const layerEmbeddings = (
  options: Embedder.Options = {}
): Layer.Layer<EmbeddingModel, ConfigurationError, Embedder.Embedder> =>
  Layer.unwrapEffect(
    Effect.gen(function* () {
      const { embeddingModel } = yield* models
      return embeddingModel(yield* Embedder.Embedder, options)
    })
  )
