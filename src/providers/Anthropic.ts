/**
 * Claude, over the Messages API. The key is in `ANTHROPIC_API_KEY`, or a token in `ANTHROPIC_AUTH_TOKEN`.
 *
 * @since 0.1.0
 */
import type { HttpClient } from "@effect/platform/HttpClient"
import type * as Layer from "effect/Layer"
import type { ModelId } from "../catalog/Catalog.js"
import type { Engine } from "../core/Engine.js"
import type { ConfigurationError } from "../core/EngineError.js"
import type { LayerOptions } from "../client/definition.js"
import { anthropic } from "./definitions/anthropic.js"
import { layerOf } from "../client/httpEngine.js"

/** @since 0.1.0 */
export interface Options extends LayerOptions<ModelId<"anthropic">> {
  /** The `anthropic-version` header. Default: `2023-06-01`. */
  readonly apiVersion?: string | undefined
}

/** @since 0.1.0 */
export const layer = (options: Options): Layer.Layer<Engine, ConfigurationError, HttpClient> =>
  layerOf(anthropic(options.apiVersion), options)
