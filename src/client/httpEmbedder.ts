import type * as HttpClient from "@effect/platform/HttpClient"
import * as Effect from "effect/Effect"
import * as Layer from "effect/Layer"
import * as Struct from "effect/Struct"
import { embeddingListing } from "../catalog/embeddings.js"
import { instrumented } from "../core/embedding/instrumentation.js"
import { Embedder, make, type Service } from "../core/embedding/service.js"
import { estimatedTokens, findFlaw } from "../core/embedding/texts.js"
import type { Embeddings, MakeOptions, ModelInfo, Options, Request, Send } from "../core/embedding/types.js"
import { type ConfigurationError, ContextOverflowError, type EngineError } from "../core/EngineError.js"
import { costOf } from "../core/pricing.js"
import { makeCost, makeUsage } from "../core/spending.js"
import { clip } from "../internal/json.js"
import type { HttpRequest } from "../internal/transport.js"
import { CallError } from "../protocols/callError.js"
import type { EmbeddingProtocol, EmbeddingReply } from "../protocols/embeddings/protocol.js"
import { merge, stringify } from "../protocols/request/serialize.js"
import type { Definition, LayerOptions } from "./definition.js"
import { withCallersHeaders } from "./encoding.js"
import { attempt } from "./errors.js"
import { located, profileFor } from "./httpEngine.js"
import { type Endpoint, type EndpointOptions, HttpSession, resolveEndpoint } from "./httpSession.js"
import { requestJson } from "./jsonRequest.js"
import { misconfigured } from "./settings.js"

/**
 * What every embedder's layer takes. `purpose` and `dimensions` are defaults for its calls.
 *
 * @since 0.2.0
 */
export interface EmbedderLayerOptions
  extends
    Options,
    EndpointOptions,
    Pick<LayerOptions, "model" | "baseModel" | "headers" | "extra">,
    Pick<MakeOptions, "concurrency"> {
  /** Your own facts about the model, such as `{ pricing }` or `{ textsPerRequest }`. They overrule ours. */
  readonly entry?: Omit<ModelInfo, "provider" | "model"> | undefined
}

/** What a layer works out once for all its requests. */
interface EmbedderConfig {
  readonly info: ModelInfo
  readonly endpoint: Endpoint
  readonly protocol: EmbeddingProtocol
  readonly layer: EmbedderLayerOptions
}

const utf8 = new TextEncoder()

const encode = ({ info, endpoint, protocol, layer }: EmbedderConfig, request: Request): HttpRequest => {
  const { path, body } = protocol.encode(request)
  return {
    url: endpoint.address(path),
    headers: withCallersHeaders({}, layer.headers ?? {}),
    body: utf8.encode(stringify(merge(body, layer.extra?.[info.provider] ?? {})))
  }
}

const warningsOf = (
  { info: { model, contextWindow = Infinity }, protocol }: EmbedderConfig,
  { texts, options: { dimensions } }: Request,
  length: number | undefined
): ReadonlyArray<string> => [
  ...(dimensions === undefined || dimensions === length
    ? []
    : [`The server ignored dimensions: the vectors have ${String(length)}, not ${dimensions}.`]),
  ...(protocol.truncates ? texts : [])
    .filter((text) => estimatedTokens([text]) > contextWindow)
    .map((text) => `${model} reads ${contextWindow} tokens, and probably left out the end of "${clip(text, 40)}".`)
]

const embeddingsOf = (config: EmbedderConfig, request: Request, reply: EmbeddingReply, now: number): Embeddings => {
  const { provider, model } = config.info
  const { vectors, inputTokens, statedCost } = reply
  const length = vectors[0]?.length
  if (vectors.some((vector) => vector.length !== length))
    throw new CallError("ResponseError", "The reply's vectors differ in length.")
  // Azure names the model behind a deployment only in its reply.
  const pricing = config.info.pricing ?? embeddingListing(provider, reply.model ?? model)?.pricing
  const cost =
    statedCost !== undefined && config.layer.entry?.pricing === undefined
      ? makeCost({ input: statedCost })
      : pricing && inputTokens !== undefined && costOf(pricing, makeUsage({ inputTokens }), now)
  return {
    provider,
    model: reply.model ?? model,
    vectors,
    usage:
      inputTokens === undefined ? { inputTokens: estimatedTokens(request.texts), estimated: true } : { inputTokens },
    ...(cost && { cost }),
    warnings: warningsOf(config, request, length)
  }
}

const withBlame = (error: EngineError, { blamedIn }: EmbeddingProtocol): EngineError => {
  const textIndex = error._tag === "ContextOverflowError" ? blamedIn?.(error.message) : undefined
  return textIndex === undefined
    ? error
    : new ContextOverflowError({
        ...Struct.pick(error, "provider", "model", "status", "requestId", "message"),
        textIndex
      })
}

const sendOverHttp =
  (config: EmbedderConfig): Send =>
  ({ texts, options }) =>
    Effect.clockWith((clock) => {
      const { info, endpoint, protocol, layer } = config
      const { purpose = layer.purpose, dimensions = layer.dimensions } = options
      const request = { texts, options: { purpose, dimensions } }
      const session = new HttpSession(endpoint, clock, Struct.pick(info, "provider", "model"))
      const { sink, decode } = protocol.reader()
      const read = (body: unknown): Embeddings =>
        embeddingsOf(config, request, decode(body), clock.unsafeCurrentTimeMillis())
      return attempt(() => encode(config, request)).pipe(
        Effect.flatMap((httpRequest) => requestJson(session, httpRequest, read, sink)),
        Effect.mapError((error) => withBlame(session.toEngineError(error), protocol))
      )
    })

const makeEmbedder = (
  given: Definition,
  protocol: EmbeddingProtocol,
  layer: EmbedderLayerOptions
): Effect.Effect<Service, ConfigurationError, HttpClient.HttpClient> =>
  Effect.gen(function* () {
    const definition = yield* located(given)
    const { name: provider } = definition
    const { model, baseModel = model, entry, concurrency } = layer
    if (!model) return yield* misconfigured(provider, `The embedder for ${provider} needs a model.`)
    const listing = embeddingListing(provider, baseModel)
    const info: ModelInfo = {
      provider,
      model,
      pricing: entry?.pricing ?? listing?.pricing,
      contextWindow: entry?.contextWindow ?? listing?.contextWindow,
      textsPerRequest: entry?.textsPerRequest ?? protocol.textsPerRequest,
      tokensPerRequest: entry?.tokensPerRequest ?? protocol.tokensPerRequest
    }
    const flaw = findFlaw([], layer, info)
    if (flaw) return yield* misconfigured(provider, flaw.message)
    if (concurrency !== undefined && !(concurrency >= 1))
      return yield* misconfigured(provider, `concurrency must be 1 or more, not ${concurrency}.`)
    // The key goes in the same header as for the provider's chat.
    const endpoint = yield* resolveEndpoint(definition, layer, definition.protocol(profileFor(definition, { model })))
    return make({
      model: info,
      concurrency,
      send: instrumented(info, sendOverHttp({ info, endpoint, protocol, layer }))
    })
  })

export const embedderOf = (
  definition: Definition,
  protocol: EmbeddingProtocol,
  options: EmbedderLayerOptions
): Layer.Layer<Embedder, ConfigurationError, HttpClient.HttpClient> =>
  Layer.effect(Embedder, makeEmbedder(definition, protocol, options))
