import * as HttpClient from "@effect/platform/HttpClient"
import * as Duration from "effect/Duration"
import * as Effect from "effect/Effect"
import * as Layer from "effect/Layer"
import * as Struct from "effect/Struct"
import { type Profile, profileOf } from "../catalog/lookup.js"
import { ConfigurationError } from "../core/EngineError.js"
import { instrumented } from "../core/instrumentation.js"
import { type ModelInfo, withDefaults } from "../core/options.js"
import { Engine, fromModelCall, type Service } from "../core/service.js"
import { planReasoning, variantFor } from "../protocols/request/reasoning.js"
import { transportOf } from "./httpClientAdapter.js"
import type { Definition, LayerOptions, Limits } from "./definition.js"
import { attempt } from "./errors.js"
import { type ClientConfig, callOverHttp } from "./httpCall.js"
import { misconfigured, resolveAddress, resolveKey } from "./settings.js"

export type ProviderLayer = Layer.Layer<Engine, ConfigurationError, HttpClient.HttpClient>

const MIB = 1024 * 1024

const limitsOf = (limits: Limits = {}): ClientConfig["limits"] => ({
  silence: Duration.decode(limits.silence ?? "300 seconds"),
  eventBytes: limits.eventBytes ?? 32 * MIB,
  replyBytes: limits.replyBytes ?? 128 * MIB,
  errorBytes: limits.errorBytes ?? MIB
})

const vendorProfile = ({ name, vendor, vendorPrices = name === vendor }: Definition, id: string): Profile => {
  const known = profileOf(name, vendor, id)
  return vendorPrices ? known : Struct.omit(known, "pricing", "shutdown")
}

const profileFor = (definition: Definition, { entry }: LayerOptions, id: string): Profile => ({
  ...(definition.profile?.(id) ?? vendorProfile(definition, id)),
  ...entry,
  ...(entry?.reasoning && { anyLevel: false })
})

/** The one engine behind every provider. */
const makeEngine = (
  given: Definition,
  options: LayerOptions
): Effect.Effect<Service, ConfigurationError, HttpClient.HttpClient> =>
  Effect.gen(function* () {
    const definition = given.locate ? { ...given, ...(yield* given.locate) } : given
    const provider = definition.name
    if (!options.model) return yield* misconfigured(provider, `The layer for ${provider} needs a model.`)
    const named = profileFor(definition, options, options.model)
    const protocol = definition.protocol(named)
    const model = protocol.adapt(named)
    const variant = (id: string): Profile =>
      id === model.id ? model : protocol.adapt(profileFor(definition, options, id))
    const usual = variant(variantFor(model, options.reasoning))
    yield* Effect.mapError(
      attempt(() => planReasoning(usual, options.reasoning, () => undefined)),
      ({ message }) => new ConfigurationError({ provider, model: model.id, message })
    )
    const config: ClientConfig = {
      transport: transportOf(yield* HttpClient.HttpClient),
      protocol,
      address: yield* resolveAddress(definition, options, protocol),
      authorize: yield* resolveKey(definition, options, protocol),
      streamFraming: definition.streamFraming,
      ownPrices: options.entry?.pricing !== undefined,
      limits: limitsOf(options.limits)
    }
    const info: ModelInfo = {
      provider,
      model: usual.id,
      ...Struct.pick(usual, "contextWindow", "maxOutputTokens", "pricing"),
      defaults: {
        tools: options.tools,
        cache: options.cache,
        maxTokens: options.maxTokens ?? protocol.defaultMaxTokens?.(usual)
      }
    }
    yield* Effect.logDebug(
      `Resolved ${provider}/${usual.id}: protocol ${protocol.name}, ${usual.pricing ? "priced" : "no price"}`
    )

    const call = instrumented(info, (request, emit) =>
      callOverHttp(config, variant(variantFor(model, request.options.reasoning)), request, emit)
    )
    return fromModelCall([info], (request, emit) =>
      call({ ...request, options: withDefaults(options, request.options) }, emit)
    )
  })

export const layerOf = (definition: Definition, options: LayerOptions): ProviderLayer =>
  Layer.effect(Engine, makeEngine(definition, options))
