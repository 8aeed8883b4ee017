import type { HttpClient } from "@effect/platform/HttpClient"
import * as Effect from "effect/Effect"
import * as Redacted from "effect/Redacted"
import type * as Scope from "effect/Scope"
import { embeddingListing } from "../catalog/embeddings.js"
import type { ConfigurationError } from "../core/EngineError.js"
import * as Policy from "../policies/Policy.js"
import type { Keys } from "./rejection.js"
import type { Route } from "./config.js"
import { ConfigMistake } from "./configFile.js"
import { build, type EngineLayer, type Engines, providerOf } from "./engines.js"
import { type Guard, openLimits, retry } from "./guards.js"

export interface ReadyRoute<R> {
  /** The route's models, one falling back to the next, for one key. */
  readonly layer: (key: Redacted.Redacted | undefined) => EngineLayer<R>
  /** The only model that it uses for embeddings, since the vectors of two models do not compare. */
  readonly firstModel: string
  /** The policies that all keys share. */
  readonly guards: ReadonlyArray<Guard>
  readonly hasBudget: boolean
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
    const path = ["routes", name] as const
    if (!/^[\w.:@-]+$/.test(name))
      return yield* new ConfigMistake(path, "A name has letters, digits and . : @ - _ only.")
    const [firstModel] = route.models
    if (firstModel === undefined) return yield* new ConfigMistake([...path, "models"], "A route needs a model.")
    const usable = usableModels(route, keys)

    // Each model is built once now, to find a mistake before the first request does. Nothing is sent.
    const placeholderKey = keys === "caller" ? Redacted.make("unused") : undefined
    const inspect = (model: string, index: number) => {
      const at = [...path, "models", index]
      const problem = engines.checkName(model)
      if (problem !== undefined) return Effect.fail(new ConfigMistake(at, problem))
      if (!usable.includes(model)) return Effect.succeed([])
      return Effect.mapBoth(Effect.scoped(build(engines.layer(model, placeholderKey))), {
        onFailure: ({ message }) => new ConfigMistake(at, message),
        onSuccess: (engine) => engine.models
      })
    }
    const models = (yield* Effect.forEach(route.models, inspect)).flat()
    const unpriced = models.find(
      ({ provider, model, pricing }) => (pricing ?? embeddingListing(provider, model)?.pricing) === undefined
    )
    if (route.budget && route.budget.allowUnpriced !== true && unpriced) {
      return yield* new ConfigMistake(
        [...path, "budget"],
        `${unpriced.model} has no price. Give it one, or set allowUnpriced.`
      )
    }

    const leftOut = route.models.filter((model) => !usable.includes(model))
    if (leftOut.length > 0) {
      yield* Effect.logWarning(
        `The route ${name} leaves out ${leftOut.join(", ")}: a caller's key goes to one provider alone. Give the gateway keys of its own to fall back to others.`
      )
    }

    const limits = yield* openLimits(path, route)
    return {
      layer: (key) =>
        Policy.fallback(
          usable.map((model) => engines.layer(model, key)),
          route.fallback
        ),
      hasBudget: route.budget !== undefined,
      firstModel,
      // The retry is outermost, so that a call which waits for its next attempt holds none of the route's limits.
      guards: route.retry ? [retry(route.retry), ...limits] : limits
    }
  })
