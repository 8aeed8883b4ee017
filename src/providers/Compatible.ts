/**
 * Any server that speaks one of the four protocols: vLLM, LM Studio, LiteLLM, Azure and the like.
 *
 * @since 0.1.0
 */
import type { HttpClient } from "@effect/platform/HttpClient"
import * as Layer from "effect/Layer"
import type { Vendor } from "../catalog/families.js"
import type { Profile } from "../catalog/lookup.js"
import type { Engine } from "../core/Engine.js"
import type { ConfigurationError } from "../core/EngineError.js"
import { anthropic } from "../protocols/anthropic/protocol.js"
import { completions } from "../protocols/completions/protocol.js"
import { gemini } from "../protocols/gemini/protocol.js"
import { responses } from "../protocols/responses/protocol.js"
import type { Protocol } from "../protocols/protocol.js"
import type { LayerOptions } from "../client/definition.js"
import { layerOf } from "../client/httpEngine.js"
import { misconfigured } from "../client/settings.js"

/**
 * A key is optional. There is no price unless the server states one or `entry` has it.
 *
 * @since 0.1.0
 */
export interface Options extends LayerOptions {
  /** The `provider` of its responses, its key in `extra`, and the start of its variables. */
  readonly name: string
  readonly protocol: "anthropic" | "completions" | "responses" | "gemini"
  readonly baseUrl: string
}

/** A PDF goes natively to a server of unknown make only where its model entry says so. */
const chat = ({ vendor, input }: Profile): Protocol =>
  completions({
    outputWithTools: vendor === "openai",
    keepsOwnIds: vendor === undefined,
    maxTokensField: vendor === "openai" ? "max_completion_tokens" : "max_tokens",
    carries: (file) => file.kind !== "pdf" || (input.includes("pdf") && file.url === undefined)
  })

const OPENAI_MODEL = /^(openai\.)?(gpt-\d|o\d)/

/** Each protocol, and the vendor whose rules hold when a model behind it is evidently that vendor's. */
const PROTOCOLS = new Map<string, readonly [(model: Profile) => Protocol, RegExp, Vendor]>([
  ["anthropic", [() => anthropic(), /claude/, "anthropic"]],
  ["completions", [chat, OPENAI_MODEL, "openai"]],
  ["responses", [({ vendor }) => responses({ mediaInResults: vendor === "openai" }), OPENAI_MODEL, "openai"]],
  ["gemini", [() => gemini(), /gemini|gemma/, "google"]]
])

/**
 * An `Engine` that calls a model on a server that speaks one of the protocols.
 * It needs an `HttpClient`, such as `NodeTransport.layer()`.
 *
 * @example
 * ```ts
 * import { Compatible } from "effect-switchyard"
 *
 * export const proxy = Compatible.layer({
 *   name: "litellm",
 *   protocol: "completions",
 *   baseUrl: "http://localhost:4000/v1",
 *   model: "support-bot"
 * })
 * ```
 *
 * @since 0.1.0
 */
export const layer = (options: Options): Layer.Layer<Engine, ConfigurationError, HttpClient> => {
  const { name, model } = options
  const known = PROTOCOLS.get(options.protocol)
  if (!name) return Layer.fail(misconfigured("compatible", "Compatible.layer needs a name."))
  if (known === undefined) {
    return Layer.fail(
      misconfigured(name, `Unknown protocol "${options.protocol}". Known: ${[...PROTOCOLS.keys()].join(", ")}.`)
    )
  }
  const [protocol, pattern, vendor] = known
  return layerOf(
    { name, vendor: pattern.test(model) ? vendor : undefined, vendorPrices: false, keyOptional: true, protocol },
    options
  )
}
