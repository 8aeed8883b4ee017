import type { HttpClient } from "@effect/platform/HttpClient"
import * as Effect from "effect/Effect"
import * as Layer from "effect/Layer"
import * as Option from "effect/Option"
import type * as Scope from "effect/Scope"
import * as OAuth from "../auth/OAuth.js"
import * as TokenStore from "../auth/TokenStore.js"
import type { Engine } from "../core/Engine.js"
import { ConfigurationError } from "../core/EngineError.js"
import * as Providers from "../providers/Providers.js"
import * as NodeTransport from "../transport/NodeTransport.js"
import { usageError } from "./flags.js"

export type Services = HttpClient | TokenStore.TokenStore

export const withServices = Effect.provide([TokenStore.layer(), NodeTransport.layer()])

export const providerNamed = (given: string): Effect.Effect<Providers.Provider, ConfigurationError> =>
  Effect.flatMap(Providers.list, (known) =>
    Effect.mapError(Option.fromNullable(known.find(({ name }) => name === given.toLowerCase())), () =>
      usageError(`Unknown provider "${given}". Known providers: ${known.map(({ name }) => name).join(", ")}.`)
    )
  )

/** The options with the provider's stored login, which is used only where there is no key. */
export const withLogin = (
  providerName: string,
  options: Providers.Options
): Effect.Effect<Providers.Options, ConfigurationError, Services | Scope.Scope> =>
  Effect.gen(function* () {
    const provider = (yield* Providers.list).find(({ name }) => name === providerName.trim().toLowerCase())
    const given = options.apiKey ?? options.credentials
    if (provider === undefined || provider.key === "set" || given !== undefined) return options

    const login = yield* Effect.mapError(
      (yield* TokenStore.TokenStore).get(provider.name),
      ({ message }) => new ConfigurationError({ provider: provider.name, message })
    )
    return Option.isNone(login)
      ? options
      : { ...options, credentials: yield* OAuth.credentials({ name: provider.name }) }
  })

/** The engine for a `provider/model` name. A key comes first; without one, the provider's stored login is used. */
export const engineNamed = (
  name: string,
  options: Providers.Options = {}
): Layer.Layer<Engine, ConfigurationError, Services> =>
  Layer.unwrapScoped(Effect.map(withLogin(name.split("/")[0] ?? "", options), (all) => Providers.layer(name, all)))
