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
import { fromModelCall, type Service, toModelCall } from "../core/service.js"
import { type Caller, unauthorized } from "./access.js"
import type { Config } from "./config.js"
import { build, type EngineLayer, makeEngines, providerOf } from "./engines.js"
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
    const aliases = routes.size > 0 ? ` The routes are ${[...routes.keys()].join(", ")}.` : ""

    const settings = yield* Effect.configProviderWith(Effect.succeed)

    // Each key has engines of its own, so one caller's failures send no other caller to a fallback.
    const cache = yield* ScopedCache.makeWith({
      capacity: ENGINES_KEPT,
      timeToLive: (exit) => (Exit.isSuccess(exit) ? Duration.hours(1) : Duration.zero),
      lookup: ({ name, key }: EngineKey) =>
        build(routes.get(name)?.layer(key) ?? engines.layer(name, key)).pipe(
          Effect.withConfigProvider(settings),
          Effect.uninterruptible
        )
    })

    const unusable = ({ name, key }: EngineKey, error: ConfigurationError): Rejection =>
      key !== undefined && Redacted.value(key) === ""
        ? unauthorized(`${name} needs your key for ${error.provider ?? providerOf(name)}.`)
        : invalid(error.message)

    const checkName = (name: string): Effect.Effect<void, Rejection> => {
      if (routes.has(name)) return Effect.void
      const problem = config.routesOnly ? `Unknown model ${JSON.stringify(clip(name, 100))}.` : engines.checkName(name)
      return problem === undefined ? Effect.void : notFound(problem + aliases)
    }
    const context = yield* Effect.context<HttpClient>()

    return {
      findEngine: Effect.fnUntraced(function* (name, { providerKey: key }) {
        yield* checkName(name)
        const route = routes.get(name)
        const engine = yield* Effect.mapError(cache.get(Data.struct({ name, key })), (error) =>
          unusable({ name, key }, error)
        )
        return {
          engine: route ? fromModelCall(engine.models, route.withPolicies(toModelCall(engine)), engine) : engine,
          needsPdfText:
            route?.hasBudget === true || engine.models.length === 0 || engine.models.some(({ readsPdfs }) => !readsPdfs)
        }
      }),
      findEmbedder: Effect.fnUntraced(function* (name, { providerKey: key }) {
        yield* checkName(name)
        const layer = engines.embedder(config.routes?.[name]?.models[0] ?? name, key)
        return yield* Layer.build(Layer.provide(layer, Layer.succeedContext(context))).pipe(
          Effect.withConfigProvider(settings),
          Effect.mapBoth({
            onFailure: (error) => unusable({ name, key }, error),
            onSuccess: Context.get(Embedder.Embedder)
          })
        )
      })
    }
  })
