import type * as HttpClient from "@effect/platform/HttpClient"
import * as Effect from "effect/Effect"
import * as Layer from "effect/Layer"
import * as Struct from "effect/Struct"
import { type Profile, profileOf } from "../catalog/lookup.js"
import type { Batches } from "../core/batches.js"
import { ConfigurationError, type EngineError } from "../core/EngineError.js"
import { instrumented } from "../core/instrumentation.js"
import { type ModelInfo, type Request, withDefaults } from "../core/options.js"
import { Engine, fromModelCall, type Service, type TokenCount } from "../core/service.js"
import { CallError } from "../protocols/callError.js"
import type { Protocol } from "../protocols/protocol.js"
import { planReasoning, variantFor } from "../protocols/request/reasoning.js"
import type { BatchLayer } from "./batch/client.js"
import { countOverHttp } from "./countTokens.js"
import type { Definition, LayerOptions } from "./definition.js"
import { attempt, toEngineError } from "./errors.js"
import { type CallConfig, callOverHttp } from "./httpCall.js"
import { resolveEndpoint } from "./httpSession.js"
import { ImageScaler } from "./imageScaler.js"
import { misconfigured } from "./settings.js"

export type ProviderLayer = Layer.Layer<Engine, ConfigurationError, HttpClient.HttpClient>

/** The definition with the fields that come from settings or from its list of models. */
export const located = (definition: Definition): Effect.Effect<Definition, ConfigurationError> =>
  definition.locate ? Effect.map(definition.locate, (more) => ({ ...definition, ...more })) : Effect.succeed(definition)

const vendorProfile = ({ name, vendor, vendorPrices = name === vendor }: Definition, id: string): Profile => {
  const known = profileOf(name, vendor, id)
  if (name === vendor) return known
  return vendorPrices ? Struct.omit(known, "shutdown") : Struct.omit(known, "pricing", "shutdown")
}

export const profileFor = (definition: Definition, options: LayerOptions, id: string = options.model): Profile => {
  const { entry, baseModel } = options
  const known = id === options.model ? (baseModel ?? id) : id
  const profile = definition.profile?.(known) ?? vendorProfile(definition, known)
  return {
    // The other model of a pair has no deployment of its own to swap to.
    ...(baseModel === undefined ? profile : Struct.omit(profile, "variants")),
    id,
    ...entry,
    ...(entry?.reasoning && { anyLevel: false })
  }
}

const INLINE_PDF = { kind: "pdf", filename: "", mediaType: "application/pdf", data: "" } as const

const batchesOf =
  (load: NonNullable<Definition["batches"]>, layer: BatchLayer): Batches =>
  (options) =>
    Effect.flatMap(
      Effect.promise(() => Promise.all([load(), import("./batch/client.js")])),
      ([{ api }, { openClient }]) => openClient(api, layer, options)
    )

/** The one engine behind every provider. */
const makeEngine = (
  given: Definition,
  options: LayerOptions
): Effect.Effect<Service, ConfigurationError, HttpClient.HttpClient> =>
  Effect.gen(function* () {
    const definition = yield* located(given)
    const { name: provider, vendor, protocolFor } = definition
    if (!options.model) return yield* misconfigured(provider, `The layer for ${provider} needs a model.`)
    const named = profileFor(definition, options)
    const protocol = definition.protocol(named)
    const usual = protocol.adapt(profileFor(definition, options, variantFor(named, options.reasoning)))
    yield* Effect.mapError(
      attempt(() => planReasoning(usual, options.reasoning, () => undefined)),
      ({ message }) => new ConfigurationError({ provider, model: named.id, message })
    )
    const config: CallConfig = {
      endpoint: yield* resolveEndpoint(definition, options, protocol),
      protocol,
      streamFraming: definition.streamFraming,
      prices: {
        own: options.entry?.pricing !== undefined,
        vendor: definition.pricesReplies ?? (provider === vendor ? vendor : undefined)
      },
      images: new ImageScaler(usual.input.includes("image") ? protocol.historyRules(usual).images : undefined),
      kept: new WeakMap(),
      refused: new Set()
    }
    const info: ModelInfo = {
      provider,
      model: usual.id,
      ...Struct.pick(usual, "contextWindow", "maxOutputTokens", "pricing"),
      ...(protocol.providerTools?.(usual).tools.webSearch?.includes("maxUses") && { capsToolUses: true }),
      readsPdfs: usual.input.includes("pdf") && protocol.historyRules(usual).carries(INLINE_PDF),
      defaults: {
        ...Struct.pick(options, "serviceTier", "providerTools"),
        tools: options.tools,
        cache: options.cache,
        maxTokens: options.maxTokens ?? protocol.defaultMaxTokens?.(usual)
      }
    }
    yield* Effect.logDebug(
      `Resolved ${provider}/${usual.id}: protocol ${protocol.name}, ${usual.pricing ? "priced" : "no price"}`
    )

    /** The model that a request's reasoning chooses, as this protocol can call it. */
    const modelFor = (request: Request, chosen: Protocol): Profile => {
      const id = variantFor(named, request.options.reasoning)
      return chosen === protocol && id === usual.id ? usual : chosen.adapt(profileFor(definition, options, id))
    }
    /** Runs `use` with the protocol and the model that a request's credential and reasoning choose. */
    const routed = <A>(
      request: Request,
      use: (config: CallConfig, model: Profile) => Effect.Effect<A, EngineError>
    ): Effect.Effect<A, EngineError> => {
      const through = (chosen: Protocol): Effect.Effect<A, EngineError> =>
        use(chosen === protocol ? config : { ...config, protocol: chosen }, modelFor(request, chosen))
      if (options.credentials === undefined || protocolFor === undefined) return through(protocol)
      return Effect.matchEffect(options.credentials.get, {
        onFailure: ({ _tag, message }) =>
          Effect.fail(toEngineError(new CallError(_tag, message), { provider, model: usual.id, secrets: [] })),
        onSuccess: (credential) => through(protocolFor(credential) ?? protocol)
      })
    }
    const complete = (request: Request): Request => ({ ...request, options: withDefaults(options, request.options) })
    const call = instrumented(info, (request, emit, observed) =>
      routed(request, (chosen, model) => callOverHttp(chosen, model, request, emit, observed))
    )
    const count = (request: Request): Effect.Effect<TokenCount, EngineError> =>
      routed(request, (chosen, model) =>
        countOverHttp({ ...chosen, protocol: definition.countsOn ?? chosen.protocol }, model, request)
      ).pipe(Effect.withSpan(`count_tokens ${usual.id}`, { kind: "client", captureStackTrace: false }))
    const layer: BatchLayer = {
      ...{ config, info, model: named.id, headers: options.headers },
      resolve: (given) => {
        const request = complete(given)
        return { request, model: modelFor(request, protocol) }
      },
      // The caller's own facts and prices are those of this layer's model, and of no other.
      billing: ({ model }, part) =>
        model === named.id
          ? { model: profileFor(definition, options, part.model), prices: config.prices }
          : { model: profileFor(definition, { model: part.model }), prices: { ...config.prices, own: false } }
    }
    return fromModelCall([info], (request, emit) => call(complete(request), emit), {
      countTokens: (request) => count(complete(request)),
      batches: definition.batches && batchesOf(definition.batches, layer)
    })
  })

export const layerOf = (definition: Definition, options: LayerOptions): ProviderLayer =>
  Layer.effect(Engine, makeEngine(definition, options))
