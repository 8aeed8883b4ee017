/**
 * Providers by name.
 *
 * @since 0.1.0
 */
import type { HttpClient } from "@effect/platform/HttpClient"
import type * as Config from "effect/Config"
import type { ConfigError } from "effect/ConfigError"
import * as Effect from "effect/Effect"
import * as Layer from "effect/Layer"
import type { Embedder } from "../core/Embedder.js"
import type { Engine } from "../core/Engine.js"
import type { ConfigurationError, EngineError } from "../core/EngineError.js"
import type { LayerOptions } from "../client/definition.js"
import { type EmbedderLayerOptions, embedderOf } from "../client/httpEmbedder.js"
import { listModels } from "../client/listModels.js"
import type { ListedModel } from "../protocols/reply/modelList.js"
import { definitionOf, definitions, parseName } from "./byName.js"
import { type Configurable, configured, readOptions } from "./configured.js"
import { embeddingProtocol, hasEmbeddings } from "./definitions/embeddings.js"
import { layerOf } from "../client/httpEngine.js"
import { firstSetting, keyVariablesOf, misconfigured } from "../client/settings.js"

export type { LayerOptions } from "../client/definition.js"
export type { Limits } from "../client/limits.js"
export type { Configurable, ListedModel }

/**
 * What every provider layer takes, and the settings that only some providers have.
 *
 * @since 0.1.0
 */
export interface Options extends Omit<LayerOptions, "model"> {
  /** For `openai`, `xai` and `azure`. */
  readonly api?: "responses" | "completions" | undefined
  /** For `vertex` and `bedrock`. */
  readonly region?: string | undefined
  /** For `vertex`. */
  readonly project?: string | undefined
  /** For `bedrock`. */
  readonly endpoint?: "runtime" | "mantle" | "converse" | undefined
  /** For Claude on `anthropic`, `vertex` and `bedrock`. On `azure` it selects the older, versioned addresses. */
  readonly apiVersion?: string | undefined
}

/**
 * A provider that `layer` knows by name, and whether a key for it was found.
 *
 * @since 0.1.0
 */
export interface Provider {
  readonly name: string
  /** The variables that may hold its key. */
  readonly keyVariables: ReadonlyArray<string>
  readonly key: "set" | "missing" | "not needed"
}

/**
 * The layer for a `provider/model` name. The model id may hold more slashes.
 *
 * @example
 * ```ts
 * import { Providers } from "effect-switchyard"
 *
 * export const hosted = Providers.layer("groq/openai/gpt-oss-120b", { reasoning: "low" })
 * export const deployed = Providers.layer("azure/support-prod", { baseModel: "gpt-6-luna" })
 * ```
 *
 * @since 0.1.0
 */
export const layer = (name: string, options: Options = {}): Layer.Layer<Engine, ConfigurationError, HttpClient> =>
  Layer.unwrapEffect(
    Effect.flatMap(parseName(name), ({ provider, model }) => {
      const withModel = { ...options, model }
      return Effect.map(definitionOf(provider, withModel), (definition) => layerOf(definition, withModel))
    })
  )

/**
 * Like `layer`, but the name and any option may be a `Config`, which is read when the layer is built.
 *
 * @since 0.2.0
 */
export const layerConfig = (
  name: string | Config.Config<string>,
  options: Configurable<Options> = {}
): Layer.Layer<Engine, ConfigurationError | ConfigError, HttpClient> =>
  configured<{ name: string; options: Options }, Engine, ConfigurationError, HttpClient>(
    { name, options: readOptions(options) },
    (read) => layer(read.name, read.options)
  )

/**
 * What every embedder takes, and the settings that only Azure and Vertex have.
 *
 * @since 0.2.0
 */
export interface EmbedderOptions
  extends Omit<EmbedderLayerOptions, "model">, Pick<Options, "region" | "project" | "apiVersion"> {}

/**
 * The `Embedder` layer for a `provider/model` name. It finds the key and the address as `layer` does.
 *
 * @example
 * ```ts
 * import { Policy, Providers } from "effect-switchyard"
 *
 * export const hosted = Providers.embedder("openai/text-embedding-3-small", { dimensions: 512 }).pipe(Policy.retry())
 * export const local = Providers.embedder("ollama/embeddinggemma")
 * ```
 *
 * @since 0.2.0
 */
export const embedder = (
  name: string,
  options: EmbedderOptions = {}
): Layer.Layer<Embedder, ConfigurationError, HttpClient> =>
  Layer.unwrapEffect(
    Effect.gen(function* () {
      const { provider, model: id } = yield* parseName(name)
      // Google's own lists put "models/" before each id.
      const model = /^(google|vertex)$/i.test(provider) ? id.replace(/^models\//, "") : id
      const definition = yield* definitionOf(provider, { ...options, model })
      if (!hasEmbeddings(definition.name))
        return yield* misconfigured(definition.name, `Switchyard has no embeddings for ${definition.name}.`)
      return embedderOf(definition, embeddingProtocol(definition.name, model), { ...options, model })
    })
  )

/**
 * Asks a provider's server which models it has, through all its pages. `Catalog` answers without a request.
 *
 * @since 0.2.0
 */
export const models = (
  provider: string,
  options: Options = {}
): Effect.Effect<ReadonlyArray<ListedModel>, ConfigurationError | EngineError, HttpClient> => {
  const withoutModel = { ...options, model: "" }
  return Effect.flatMap(definitionOf(provider, withoutModel), (definition) => listModels(definition, withoutModel))
}

/**
 * The providers that `layer` knows, and whether each has a key.
 *
 * @since 0.1.0
 */
export const list: Effect.Effect<ReadonlyArray<Provider>> = Effect.suspend(() =>
  Effect.forEach(definitions({ model: "" }), (definition) =>
    Effect.gen(function* () {
      const { name, tokenVariable, otherCredentials, keyOptional } = definition
      const keyVariables = [...keyVariablesOf(definition), ...(tokenVariable === undefined ? [] : [tokenVariable])]
      const found = (yield* firstSetting(keyVariables)) ?? (otherCredentials && (yield* otherCredentials.read))
      const key = found !== undefined ? "set" : keyOptional ? "not needed" : "missing"
      return { name, keyVariables, key } satisfies Provider
    })
  )
)
