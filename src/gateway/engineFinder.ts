import type { HttpClient } from "@effect/platform/HttpClient"
import * as Context from "effect/Context"
import * as Data from "effect/Data"
import * as Duration from "effect/Duration"
import * as Effect from "effect/Effect"
import * as Exit from "effect/Exit"
import * as Layer from "effect/Layer"
import * as Redacted from "effect/Redacted"
import type * as Scope from "effect/Scope"
import * as ScopedCache from "effect/ScopedCache"
import type { ConfigurationError } from "../core/EngineError.js"
import { clip } from "../internal/json.js"
import * as Embedder from "../core/embedding/service.js"
import { Engine, type Service } from "../core/service.js"
import { type Caller, unauthorized } from "./access.js"
import type { Config } from "./config.js"
import { type EngineLayer, makeEngines, providerOf } from "./engines.js"
import { type Guard, guardEmbedder, guardEngine } from "./guards.js"
import { type Grant, mayUse } from "./keys.js"
import { type Keys, invalid, Rejection } from "./rejection.js"
import { makeRoute } from "./route.js"

export interface FoundEngine {
  readonly engine: Service
  /** Some model that may answer cannot read a PDF itself, or a budget reserves money by the length of its text. */
  readonly needsPdfText: boolean
}

/** Finds what a caller's model name stands for, with the limits that apply. It may be used until the scope closes. */
type Find<A> = (name: string, caller: Caller) => Effect.Effect<A, Rejection, Scope.Scope>

export interface Finders {
  readonly findEngine: Find<FoundEngine>
  readonly findEmbedder: Find<Embedder.Service>
}

interface EngineKey {
  readonly name: string
  readonly key: Redacted.Redacted | undefined
}

const ENGINES_KEPT = 1000

const notFound = (message: string): Rejection =>
  new Rejection({ status: 404, code: "model_not_found", param: "model", message })

const notAllowed = ({ name, models = [] }: Grant, model: string): Rejection =>
  new Rejection({
    status: 403,
    code: "model_not_allowed",
    param: "model",
    message: `The key ${name} may not use ${JSON.stringify(clip(model, 100))}. It may use ${models.join(", ") || "no model"}.`
  })

const unusable = ({ name, key }: EngineKey, error: ConfigurationError): Rejection =>
  key !== undefined && Redacted.value(key) === ""
    ? unauthorized(`${name} needs your key for ${error.provider ?? providerOf(name)}.`)
    : invalid(error.message)

/**
 * Builds a service when it is first asked for, and keeps it. Each provider key has services of its own, so one caller's
 * failures send no other caller to a fallback.
 */
const cached = <Id, A, R>(
  tag: Context.Tag<Id, A>,
  layer: (wanted: EngineKey) => Layer.Layer<Id, ConfigurationError, R>
): Effect.Effect<Find<A>, never, R | Scope.Scope> =>
  Effect.gen(function* () {
    const settings = yield* Effect.configProviderWith(Effect.succeed)
    const cache = yield* ScopedCache.makeWith({
      capacity: ENGINES_KEPT,
      timeToLive: (exit) => (Exit.isSuccess(exit) ? Duration.hours(1) : Duration.zero),
      lookup: (wanted: EngineKey) =>
        Layer.build(layer(wanted)).pipe(
          Effect.mapBoth({ onFailure: (error) => unusable(wanted, error), onSuccess: Context.unsafeGet(tag) }),
          Effect.withConfigProvider(settings),
          Effect.uninterruptible
        )
    })
    return (name, { providerKey }) => cache.get(Data.struct({ name, key: providerKey }))
  })

export const makeFinders = <R>(
  config: Config,
  keys: Keys,
  withServerKey: (name: string) => EngineLayer<R>
): Effect.Effect<Finders, ConfigurationError, HttpClient | Scope.Scope | R> =>
  Effect.gen(function* () {
    const engines = yield* makeEngines<R>(new Map(Object.entries(config.servers ?? {})), withServerKey)
    const routes = new Map(
      yield* Effect.forEach(Object.entries(config.routes ?? {}), ([name, route]) =>
        Effect.map(makeRoute(name, route, engines, keys), (made) => [name, made] as const)
      )
    )
    const engineFor = yield* cached(Engine, ({ name, key }) => routes.get(name)?.layer(key) ?? engines.layer(name, key))
    const embedderFor = yield* cached(Embedder.Embedder, ({ name, key }) =>
      engines.embedder(routes.get(name)?.firstModel ?? name, key)
    )

    /** The limits of a caller who may use this name: the key's, and inside them the route's. */
    const guardsFor = (name: string, { grant }: Caller): Effect.Effect<ReadonlyArray<Guard>, Rejection> => {
      if (!mayUse(grant, name)) return notAllowed(grant, name)
      const route = routes.get(name)
      if (route) return Effect.succeed([...grant.guards, ...route.guards])
      const problem = config.routesOnly ? `Unknown model ${JSON.stringify(clip(name, 100))}.` : engines.checkName(name)
      if (problem === undefined) return Effect.succeed(grant.guards)
      const aliases = [...routes.keys()].filter((alias) => mayUse(grant, alias))
      return notFound(aliases.length > 0 ? `${problem} The routes are ${aliases.join(", ")}.` : problem)
    }

    return {
      findEngine: Effect.fnUntraced(function* (name, caller) {
        const guards = yield* guardsFor(name, caller)
        const engine = yield* engineFor(name, caller)
        const hasBudget = caller.grant.hasBudget || routes.get(name)?.hasBudget === true
        return {
          engine: guardEngine(engine, guards, caller.bill),
          needsPdfText: hasBudget || engine.models.length === 0 || engine.models.some(({ readsPdfs }) => !readsPdfs)
        }
      }),
      findEmbedder: Effect.fnUntraced(function* (name, caller) {
        const guards = yield* guardsFor(name, caller)
        return guardEmbedder(yield* embedderFor(name, caller), guards, caller.bill)
      })
    }
  })
