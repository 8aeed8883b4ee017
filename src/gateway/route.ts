import type { HttpClient } from "@effect/platform/HttpClient"
import * as Context from "effect/Context"
import * as Effect from "effect/Effect"
import * as Layer from "effect/Layer"
import * as Redacted from "effect/Redacted"
import type * as Scope from "effect/Scope"
import type { ConfigurationError } from "../core/EngineError.js"
import type { ModelInfo } from "../core/options.js"
import { Engine, type ModelCall, fromModelCall, toModelCall } from "../core/service.js"
import * as Policy from "../policies/Policy.js"
import type { Keys } from "./rejection.js"
import type { Route } from "./config.js"
import { build, type EngineLayer, type Engines, configError, providerOf } from "./engines.js"

export interface ReadyRoute<R> {
  /** The route's models, one falling back to the next, for one key. */
  readonly layer: (key: Redacted.Redacted | undefined) => EngineLayer<R>
  /** Puts the policies that all keys share in front of one key's engine. */
  readonly withPolicies: (callModel: ModelCall) => ModelCall
  readonly hasBudget: boolean
}

/**
 * The engine for the current request's key. A route's policies are built once around this reference, so that all keys
 * share their counters.
 */
class Upstream extends Context.Reference<Upstream>()("effect-switchyard/Gateway/Upstream", {
  defaultValue: (): ModelCall => () => Effect.dieMessage("A route was called without an engine.")
}) {}

/** The retry is outermost, so that a call which waits for its next attempt holds no rate limit slot and no budget. */
const policiesOf = ({ budget, rateLimit, retry }: Route, models: ReadonlyArray<ModelInfo>): EngineLayer<never> => {
  const upstream = fromModelCall(models, (request, emit) => Effect.flatMap(Upstream, (call) => call(request, emit)))
  const engine: EngineLayer<never> = Layer.succeed(Engine, upstream)
  const capped = budget ? Policy.budget(budget)(engine) : engine
  const limited = rateLimit ? Policy.rateLimit(rateLimit)(capped) : capped
  return retry ? Policy.retry(retry)(limited) : limited
}

/**
 * The models that a route can use. A caller's key works for only one provider, which is taken to be that of the route's
 * first model.
 */
const usableModels = ({ models }: Route, keys: Keys): ReadonlyArray<string> =>
  keys === "server" ? models : models.filter((model) => providerOf(model) === providerOf(models[0] ?? ""))

export const makeRoute = <R>(
  name: string,
  route: Route,
  engines: Engines<R>,
  keys: Keys
): Effect.Effect<ReadyRoute<R>, ConfigurationError, HttpClient | Scope.Scope | R> =>
  Effect.gen(function* () {
    const path = `routes.${name}`
    if (!/^[\w.:@-]+$/.test(name)) return yield* configError(path, "A name has letters, digits and . : @ - _ only.")
    if (route.models.length === 0) return yield* configError(`${path}.models`, "A route needs a model.")
    const usable = usableModels(route, keys)

    // Each model is built once now, to find a mistake before the first request does. Nothing is sent.
    const placeholderKey = keys === "caller" ? Redacted.make("unused") : undefined
    const inspect = (model: string, index: number) => {
      const at = `${path}.models.${index}`
      const problem = engines.checkName(model)
      if (problem !== undefined) return Effect.fail(configError(at, problem))
      if (!usable.includes(model)) return Effect.succeed([])
      return Effect.mapBoth(Effect.scoped(build(engines.layer(model, placeholderKey))), {
        onFailure: ({ message }) => configError(at, message),
        onSuccess: (engine) => engine.models
      })
    }
    const models = (yield* Effect.forEach(route.models, inspect)).flat()
    const unpriced = models.find(({ pricing }) => pricing === undefined)
    if (route.budget && route.budget.allowUnpriced !== true && unpriced) {
      return yield* configError(`${path}.budget`, `${unpriced.model} has no price. Give it one, or set allowUnpriced.`)
    }

    const leftOut = route.models.filter((model) => !usable.includes(model))
    if (leftOut.length > 0) {
      yield* Effect.logWarning(
        `The route ${name} leaves out ${leftOut.join(", ")}: a caller's key goes to one provider alone. Set SWITCHYARD_API_KEYS to fall back to others.`
      )
    }

    const policies = toModelCall(
      yield* Effect.mapError(build(policiesOf(route, models)), ({ message }) => configError(path, message))
    )
    return {
      layer: (key) =>
        Policy.fallback(
          usable.map((model) => engines.layer(model, key)),
          route.fallback
        ),
      hasBudget: route.budget !== undefined,
      withPolicies: (callModel) => (request, emit) =>
        Effect.provideService(policies(request, emit), Upstream, callModel)
    }
  })
