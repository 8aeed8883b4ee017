// Works out what to run against a model, and what that will cost, before any model call is made.
import * as Array from "effect/Array"
import * as Clock from "effect/Clock"
import * as Context from "effect/Context"
import * as Effect from "effect/Effect"
import * as Layer from "effect/Layer"
import type * as Scope from "effect/Scope"
import type { HttpClient } from "@effect/platform/HttpClient"
import type { Definition, LayerOptions } from "../../client/definition.js"
import { layerOf, located, profileFor } from "../../client/httpEngine.js"
import { listModels } from "../../client/listModels.js"
import type { ConfigurationError } from "../../core/EngineError.js"
import { costOf } from "../../core/pricing.js"
import { Engine, type Service } from "../../core/service.js"
import { makeUsage } from "../../core/spending.js"
import { definitionOf, parseName } from "../../providers/byName.js"
import { otherProtocolsOf } from "../../providers/definitions/hosts.js"
import type * as Providers from "../../providers/Providers.js"
import { dollars } from "../figures.js"
import { type Outcome, skipped } from "./outcome.js"
import { type ContextWindow, overflow, overflowTokens } from "./overflow.js"
import { conversation, type Scenario, SCENARIOS } from "./scenarios.js"

/** The model on one of the protocols that its provider speaks. */
export interface Target {
  readonly protocol: string
  readonly engine: Service
  /** How a program chooses this protocol. */
  readonly choice: string
}

export interface Plan {
  readonly provider: Definition
  /** The protocol that the provider's layer uses comes first. */
  readonly targets: Array.NonEmptyReadonlyArray<Target>
  readonly scenarios: ReadonlyArray<Scenario>
  readonly calls: number
  /** In US dollars, and absent where the model has no price. `atMost` has every reply at its cap. */
  readonly estimate?: { readonly likely: number; readonly atMost: number } | undefined
}

/** Leaves room for a model that reasons, and still bounds the cost. */
const MAX_TOKENS = 2000
/** A generous call of these scenarios, with the instructions that providers add for tools. */
const USUAL_CALL = { inputTokens: 400, outputTokens: 150 }
/** The dollars that the overflow may cost without being asked for, should the provider accept and bill its prompt. */
const OVERFLOW_ALLOWANCE = 0.05

type Settings = Providers.Options & LayerOptions
type Planning<A> = Effect.Effect<A, ConfigurationError, HttpClient | Scope.Scope>

const targetOf = (definition: Definition, settings: Settings, choose: (protocol: string) => string): Planning<Target> =>
  Effect.gen(function* () {
    const protocol = definition.protocol(profileFor(yield* located(definition), settings)).name
    const engine = Context.get(yield* Layer.build(layerOf(definition, settings)), Engine)
    return { protocol, engine, choice: choose(protocol) }
  })

const targetsOf = (provider: Definition, settings: Settings): Planning<Plan["targets"]> =>
  Effect.gen(function* () {
    const byApi = (protocol: string): string => `api: "${protocol}"`
    const byLayer = (protocol: string): string =>
      `Compatible.layer({ name: "${provider.name}", protocol: "${protocol}" })`
    const usual = yield* targetOf(provider, settings, byApi)
    // A provider that has no `api` option gives its usual protocol again.
    const apis = yield* Effect.forEach(["responses", "completions"] as const, (api) =>
      Effect.flatMap(definitionOf(provider.name, { ...settings, api }), (other) => targetOf(other, settings, byApi))
    )
    const others = yield* Effect.forEach(otherProtocolsOf(provider.name), (protocol) =>
      targetOf({ ...provider, protocol: () => protocol }, settings, byLayer)
    )
    return Array.dedupeWith(Array.prepend([...apis, ...others], usual), (a, b) => a.protocol === b.protocol)
  })

/** A server that has no list, or does not answer, only leaves the window unknown: the scenarios say what is wrong. */
const listedWindow = (provider: Definition, settings: Settings): Planning<number | undefined> =>
  listModels(provider, settings).pipe(
    // llama.cpp serves its one model under any name.
    Effect.map((models) => (models.length === 1 ? models[0] : models.find(({ id }) => id === settings.model))),
    Effect.map((model) => model?.contextWindow),
    Effect.timeout("10 seconds"),
    Effect.orElseSucceed(() => undefined)
  )

const tooDear = (risk: number | undefined): Outcome =>
  skipped(
    `It could cost ${risk === undefined ? "an unknown amount" : dollars(risk)} if the provider accepts the prompt`,
    "Run it with --overflow."
  )

/** With `overflow`, the context overflow is tried whatever it may cost. */
export const planFor = (
  name: string,
  options: Providers.Options,
  wanted: { readonly overflow: boolean }
): Planning<Plan> =>
  Effect.gen(function* () {
    const { provider: providerName, model } = yield* parseName(name)
    const given = { ...options, model }
    const provider = yield* definitionOf(providerName, given)
    const { contextWindow: known, maxOutputTokens, pricing } = profileFor(yield* located(provider), given)
    const maxTokens = options.maxTokens ?? Math.min(MAX_TOKENS, maxOutputTokens ?? MAX_TOKENS)
    const settings = { ...given, maxTokens }
    const targets = yield* targetsOf(provider, settings)

    const now = yield* Clock.currentTimeMillis
    const price = (inputTokens: number, outputTokens: number): number | undefined =>
      pricing && costOf(pricing, makeUsage({ inputTokens, outputTokens }), now).total
    // A server that needs no key is the user's own, where the window is whatever it was started with.
    const isOwn = provider.keyOptional === true
    const window: ContextWindow = {
      known,
      listed: isOwn || known === undefined ? yield* listedWindow(provider, settings) : undefined
    }
    const risk = price(overflowTokens(window) * targets.length, 0)
    const overflows = wanted.overflow || (risk === undefined ? isOwn : risk <= OVERFLOW_ALLOWANCE)
    const last = overflow(window)
    const scenarios = [...SCENARIOS, overflows ? last : { ...last, calls: 0, run: Effect.succeed(tooDear(risk)) }]

    const across = targets.length > 1 ? conversation(targets.slice(1).map(({ engine }) => engine)).calls : 0
    const calls = scenarios.reduce((sum, scenario) => sum + scenario.calls, 0) * targets.length + across
    const likely = price(USUAL_CALL.inputTokens, USUAL_CALL.outputTokens)
    const atMost = price(USUAL_CALL.inputTokens, maxTokens)
    const estimate =
      likely === undefined || atMost === undefined
        ? undefined
        : { likely: likely * calls, atMost: atMost * calls + (overflows ? (risk ?? 0) : 0) }
    return { provider, targets, scenarios, calls, estimate }
  })
