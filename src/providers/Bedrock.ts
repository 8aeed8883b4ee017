/**
 * Claude, Nova, Llama, Mistral and the other models on Amazon Bedrock. It takes `credentials`, a Bedrock API key as
 * `apiKey` or in `AWS_BEARER_TOKEN_BEDROCK`, or the keys in `AWS_ACCESS_KEY_ID`, `AWS_SECRET_ACCESS_KEY` and
 * `AWS_SESSION_TOKEN`. It looks nowhere else.
 *
 * Streaming from the endpoints `runtime` and `converse` needs the optional peer `@smithy/eventstream-codec`.
 *
 * @since 0.1.0
 */
import type { HttpClient } from "@effect/platform/HttpClient"
import type { ConfigError } from "effect/ConfigError"
import type * as Layer from "effect/Layer"
import type { Engine } from "../core/Engine.js"
import type { ConfigurationError } from "../core/EngineError.js"
import type { LayerOptions } from "../client/definition.js"
import { bedrock, type BedrockSettings } from "./definitions/bedrock.js"
import { type Configurable, configured } from "./configured.js"
import { layerOf } from "../client/httpEngine.js"

/**
 * The options of every provider layer, and Bedrock's region and endpoint.
 *
 * @since 0.1.0
 */
export interface Options extends LayerOptions, BedrockSettings {}

/**
 * An `Engine` that calls one model on Bedrock. It fails with a `ConfigurationError` where it finds no region or no
 * credentials.
 *
 * @example
 * ```ts
 * import { Bedrock } from "effect-switchyard"
 *
 * export const claude = Bedrock.layer({ model: "global.anthropic.claude-sonnet-5-5", region: "eu-west-1" })
 * export const nova = Bedrock.layer({ model: "us.amazon.nova-2-lite-v1:0", region: "us-east-1", reasoning: "low" })
 * ```
 *
 * @since 0.1.0
 */
export const layer = (options: Options): Layer.Layer<Engine, ConfigurationError, HttpClient> =>
  layerOf(bedrock(options), options)

/**
 * Like `layer`, but any option may be a `Config`, which is read when the layer is built.
 *
 * @since 0.2.0
 */
export const layerConfig = (
  options: Configurable<Options>
): Layer.Layer<Engine, ConfigurationError | ConfigError, HttpClient> => configured(options, layer)
