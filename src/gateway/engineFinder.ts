import type { HttpClient } from "@effect/platform/HttpClient"
import * as Data from "effect/Data"
import * as Duration from "effect/Duration"
import * as Effect from "effect/Effect"
import * as Exit from "effect/Exit"
import * as Redacted from "effect/Redacted"
import type * as Scope from "effect/Scope"
import * as ScopedCache from "effect/ScopedCache"
import type { ConfigurationError } from "../core/EngineError.js"
import { clip } from "../internal/json.js"
import { type ModelCall, toModelCall } from "../core/service.js"
import { unauthorized } from "./access.js"
import type { Config } from "./config.js"
import { build, type EngineLayer, makeEngines, providerOf } from "./engines.js"
import { type Keys, invalid, Rejection } from "./rejection.js"
import { makeRoute } from "./route.js"

export interface FoundEngine {
  readonly callModel: ModelCall
  /** Some model that may answer cannot read a PDF itself, or a budget reserves money by the length of its text. */
  readonly needsPdfText: boolean
}

/** Finds the engine for a request's model and key. The engine may be used until the scope closes. */
export type FindEngine = (
  name: string,
  key: Redacted.Redacted | undefined
) => Effect.Effect<FoundEngine, Rejection, Scope.Scope>

interface EngineKey {
  readonly name: string
  readonly key: Redacted.Redacted | undefined
}

const ENGINES_KEPT = 1000

const notFound = (message: string): Rejection =>
  new Rejection({ status: 404, code: "model_not_found", param: "model", message })

export const makeEngineFinder = <R>(
  config: Config,
  keys: Keys,
  withServerKey: (name: string) => EngineLayer<R>
): Effect.Effect<FindEngine, ConfigurationError, HttpClient | Scope.Scope | R> =>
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

    return (name, key) => {
      const route = routes.get(name)
      if (route === undefined) {
        const problem = config.routesOnly
          ? `Unknown model ${JSON.stringify(clip(name, 100))}.`
          : engines.checkName(name)
        if (problem !== undefined) return notFound(problem + aliases)
      }
      return Effect.mapBoth(cache.get(Data.struct({ name, key })), {
        onFailure: (error) => unusable({ name, key }, error),
        onSuccess: (engine) => ({
          callModel: route?.withPolicies(toModelCall(engine)) ?? toModelCall(engine),
          needsPdfText:
            route?.hasBudget === true || engine.models.length === 0 || engine.models.some(({ readsPdfs }) => !readsPdfs)
        })
      })
    }
  })
