/**
 * Any server that speaks one of the four protocols: LiteLLM, a company gateway, or a host that has no name here.
 *
 * @since 0.1.0
 */
import type { HttpClient } from "@effect/platform/HttpClient"
import type { ConfigError } from "effect/ConfigError"
import * as Layer from "effect/Layer"
import * as Struct from "effect/Struct"
import type { Vendor } from "../catalog/families.js"
import type { Profile } from "../catalog/lookup.js"
import type { Embedder } from "../core/Embedder.js"
import type { Engine } from "../core/Engine.js"
import type { ConfigurationError } from "../core/EngineError.js"
import { anthropic } from "../protocols/anthropic/protocol.js"
import { completions } from "../protocols/completions/protocol.js"
import { gemini } from "../protocols/gemini/protocol.js"
import { responses } from "../protocols/responses/protocol.js"
import type { Protocol } from "../protocols/protocol.js"
import { bearer } from "../protocols/request/openAi.js"
import { azure } from "./definitions/azure.js"
import { compatibleEmbeddings } from "./definitions/embeddings.js"
import { carriesByEntry, hosts, otherProtocolsOf } from "./definitions/hosts.js"
import { isOpenAiModel } from "./definitions/openai.js"
import type { Definition, LayerOptions } from "../client/definition.js"
import { type Configurable, configured } from "./configured.js"
import { type EmbedderLayerOptions, embedderOf } from "../client/httpEmbedder.js"
import { layerOf } from "../client/httpEngine.js"
import { misconfigured } from "../client/settings.js"

/**
 * The server, its protocol and its model. A key is optional. There is no price unless the server states one, `entry`
 * has it, or `name` is that of a known host.
 *
 * @since 0.1.0
 */
export interface Options extends LayerOptions {
  /**
   * The `provider` of its responses, its key in `extra`, and the start of its variables.
   * With the name of a host that `Providers.layer` knows, the rules and prices of that host apply.
   */
  readonly name: string
  readonly protocol: "anthropic" | "completions" | "responses" | "gemini"
  readonly baseUrl: string
  /**
   * `false` is for a server that only happens to have the name of a known host. Default: `true`.
   *
   * @since 0.2.0
   */
  readonly hostRules?: boolean | undefined
}

const chat = (model: Profile): Protocol =>
  completions({
    outputWithTools: model.vendor === "openai",
    keepsOwnIds: model.vendor === undefined,
    maxTokensField: model.vendor === "openai" ? "max_completion_tokens" : "max_tokens",
    carries: carriesByEntry(model)
  })

const responsesApi = ({ vendor }: Profile): Protocol =>
  responses({ mediaInResults: vendor === "openai", outputWithTools: vendor === "openai" })

/** Each protocol, and the vendor whose rules hold when a model behind it is evidently that vendor's. */
const PROTOCOLS = new Map<string, readonly [Definition["protocol"], (id: string) => boolean, Vendor]>([
  ["anthropic", [() => anthropic(), (id) => id.includes("claude"), "anthropic"]],
  ["completions", [chat, isOpenAiModel, "openai"]],
  ["responses", [responsesApi, isOpenAiModel, "openai"]],
  ["gemini", [() => gemini(), (id) => /gemini|gemma/.test(id), "google"]]
])

/** The rules of the host that has this name. Its variables stay out, since its key must not go to another address. */
const hostRules = (options: Options): Partial<Definition> => {
  const { name, protocol: api } = options
  if (name === "azure" && (api === "completions" || api === "responses")) {
    const { protocol, ...rules } = Struct.pick(azure({ ...options, api }), "vendorPrices", "pricesReplies", "protocol")
    // A gateway in front of Azure may read the key from only one of its two headers.
    const inBothHeaders = (usual: Protocol): Protocol => ({
      ...usual,
      keyHeader: (key) => ({ ...usual.keyHeader(key), ...bearer(key) })
    })
    return { ...rules, protocol: (model) => inBothHeaders(protocol(model)) }
  }
  const other = otherProtocolsOf(name).find((protocol) => protocol.name === api)
  if (other) return { vendor: undefined, protocol: () => other }
  const host = hosts.find((candidate) => candidate.name === name)
  return host && api === "completions" ? Struct.pick(host, "vendor", "locate", "protocol", "countsOn") : {}
}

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
  const { name, model, baseModel = model } = options
  const known = PROTOCOLS.get(options.protocol)
  if (!name) return Layer.fail(misconfigured("compatible", "Compatible.layer needs a name."))
  if (known === undefined) {
    return Layer.fail(
      misconfigured(name, `Unknown protocol "${options.protocol}". Known: ${[...PROTOCOLS.keys()].join(", ")}.`)
    )
  }
  const [protocol, isVendors, vendor] = known
  return layerOf(
    {
      name,
      vendor: isVendors(baseModel) ? vendor : undefined,
      vendorPrices: false,
      keyOptional: true,
      protocol,
      ...(options.hostRules !== false && hostRules(options))
    },
    options
  )
}

/**
 * Like `layer`, but any option may be a `Config`, which is read when the layer is built.
 *
 * @since 0.2.0
 */
export const layerConfig = (
  options: Configurable<Options>
): Layer.Layer<Engine, ConfigurationError | ConfigError, HttpClient> => configured(options, layer)

/**
 * The server and its embedding model. A key is optional.
 *
 * @since 0.2.0
 */
export interface EmbedderOptions extends EmbedderLayerOptions {
  /** The `provider` of its results, its key in `extra`, and the start of its variables. */
  readonly name: string
  readonly baseUrl: string
}

/**
 * An `Embedder` on any server that has OpenAI's `/embeddings`.
 *
 * @since 0.2.0
 */
export const embedder = (options: EmbedderOptions): Layer.Layer<Embedder, ConfigurationError, HttpClient> =>
  options.name
    ? embedderOf(
        { name: options.name, vendor: undefined, keyOptional: true, protocol: chat },
        compatibleEmbeddings(options.name, options.model),
        options
      )
    : Layer.fail(misconfigured("compatible", "Compatible.embedder needs a name."))
