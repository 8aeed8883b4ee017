/**
 * Gemini, over the Gemini API. The key is in `GOOGLE_API_KEY` or `GEMINI_API_KEY`.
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
import { google } from "./definitions/google.js"
import { type Configurable, configured } from "./configured.js"
import { layerOf } from "../client/httpEngine.js"

/**
 * The model, how to reach it, and defaults for the options of its calls.
 *
 * @since 0.1.0
 */
export type Options = LayerOptions<ModelId<"google">>

/**
 * An `Engine` that calls a Gemini model.
 * It needs an `HttpClient`, such as `NodeTransport.layer()`.
 *
 * @since 0.1.0
 */
export const layer = (options: Options): Layer.Layer<Engine, ConfigurationError, HttpClient> => layerOf(google, options)

/**
 * Like `layer`, but any option may be a `Config`, which is read when the layer is built.
 *
 * @since 0.2.0
 */
export const layerConfig = (
  options: Configurable<Options>
): Layer.Layer<Engine, ConfigurationError | ConfigError, HttpClient> => configured(options, layer)
