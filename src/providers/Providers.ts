/**
 * Providers by name.
 *
 * @since 0.1.0
 */
import type { HttpClient } from "@effect/platform/HttpClient"
import * as Effect from "effect/Effect"
import * as Layer from "effect/Layer"
import type { Engine } from "../core/Engine.js"
import { ConfigurationError } from "../core/EngineError.js"
import type { Definition, LayerOptions } from "../client/definition.js"
import { anthropic } from "./definitions/anthropic.js"
import { bedrock } from "./definitions/bedrock.js"
import { deepseek } from "./definitions/deepseek.js"
import { google } from "./definitions/google.js"
import { moonshot } from "./definitions/moonshot.js"
import { ollama } from "./definitions/ollama.js"
import { openai } from "./definitions/openai.js"
import { openrouter } from "./definitions/openrouter.js"
import { vertex } from "./definitions/vertex.js"
import { xai } from "./definitions/xai.js"
import { layerOf } from "../client/httpEngine.js"
import { firstSetting, keyVariablesOf } from "../client/settings.js"

export type { LayerOptions, Limits } from "../client/definition.js"

/**
 * What every provider layer takes, and the settings that only some providers have.
 *
 * @since 0.1.0
 */
export interface Options extends Omit<LayerOptions, "model"> {
  /** For `openai` and `xai`. */
  readonly api?: "responses" | "completions" | undefined
  /** For `vertex` and `bedrock`. */
  readonly region?: string | undefined
  /** For `vertex`. */
  readonly project?: string | undefined
  /** For `bedrock`. */
  readonly endpoint?: "runtime" | "mantle" | undefined
  /** For Claude, on `anthropic`, `vertex` and `bedrock`. */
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

const definitions = (options: Options & { readonly model: string }): ReadonlyArray<Definition> => [
  anthropic(options.apiVersion),
  openai(options.api),
  google,
  deepseek,
  xai(options.api),
  moonshot,
  openrouter,
  ollama,
  vertex(options.model, options),
  bedrock(options)
]

/**
 * The layer for a `provider/model` name. The model id may hold more slashes.
 *
 * @since 0.1.0
 */
export const layer = (name: string, options: Options = {}): Layer.Layer<Engine, ConfigurationError, HttpClient> => {
  const [provider = "", ...path] = name.trim().split("/")
  const withModel = { ...options, model: path.join("/") }
  const all = definitions(withModel)
  const definition = all.find((candidate) => candidate.name === provider.toLowerCase())
  if (definition !== undefined && path.join("") !== "") return layerOf(definition, withModel)
  const problem =
    definition === undefined && path.length > 0
      ? `Unknown provider "${provider}"`
      : `"${name}" is not a provider/model name`
  const known = all.map((candidate) => candidate.name).join(", ")
  return Layer.fail(new ConfigurationError({ message: `${problem}. Known providers: ${known}.` }))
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
