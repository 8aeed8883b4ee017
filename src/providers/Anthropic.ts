/**
 * Claude, over the Messages API. The key is in `ANTHROPIC_API_KEY`, or a token in `ANTHROPIC_AUTH_TOKEN`.
 *
 * @since 0.1.0
 */
import type { HttpClient } from "@effect/platform/HttpClient"
import type { ConfigError } from "effect/ConfigError"
import type * as Layer from "effect/Layer"
import type { ModelId } from "../catalog/Catalog.js"
import type { Engine } from "../core/Engine.js"
import type { ConfigurationError } from "../core/EngineError.js"
import type { LayerOptions } from "../client/definition.js"
import { anthropic } from "./definitions/anthropic.js"
import { type Configurable, configured } from "./configured.js"
import { layerOf } from "../client/httpEngine.js"

/**
 * The model, how to reach it, and defaults for the options of its calls.
 *
 * @since 0.1.0
 */
export interface Options extends LayerOptions<ModelId<"anthropic">> {
  /** The `anthropic-version` header. Default: `2023-06-01`. */
  readonly apiVersion?: string | undefined
}

/**
 * An `Engine` that calls a Claude model.
 * It needs an `HttpClient`, such as `NodeTransport.layer()`.
 *
 * @example
 * ```ts
 * import { Effect } from "effect"
 * import { Anthropic, Engine } from "effect-switchyard"
 * import * as NodeTransport from "effect-switchyard/NodeTransport"
 *
 * export const answer = Engine.chat("Name a railway pass in the Alps.").pipe(
 *   Effect.provide(Anthropic.layer({ model: "claude-sonnet-5-5" })),
 *   Effect.provide(NodeTransport.layer())
 * )
 * ```
 *
 * @since 0.1.0
 */
export const layer = (options: Options): Layer.Layer<Engine, ConfigurationError, HttpClient> =>
  layerOf(anthropic(options.apiVersion), options)

/**
 * Like `layer`, but any option may be a `Config`, which is read when the layer is built.
 *
 * @example
 * ```ts
 * import { Config } from "effect"
 * import { Anthropic } from "effect-switchyard"
 *
 * export const engine = Anthropic.layerConfig({
 *   model: Config.string("SUPPORT_MODEL"),
 *   apiKey: Config.redacted("SUPPORT_KEY"),
 *   maxTokens: 1000
 * })
 * ```
 *
 * @since 0.2.0
 */
export const layerConfig = (
  options: Configurable<Options>
): Layer.Layer<Engine, ConfigurationError | ConfigError, HttpClient> => configured(options, layer)
