import type { HttpClient } from "@effect/platform/HttpClient"
import * as Context from "effect/Context"
import * as Effect from "effect/Effect"
import * as Layer from "effect/Layer"
import * as Record from "effect/Record"
import type * as Redacted from "effect/Redacted"
import type * as Scope from "effect/Scope"
import { addressVariablesOf, firstSetting } from "../client/settings.js"
import type { Embedder } from "../core/embedding/service.js"
import type { ConfigurationError } from "../core/EngineError.js"
import { clip } from "../internal/json.js"
import { Engine, type Service } from "../core/service.js"
import * as Compatible from "../providers/Compatible.js"
import { hosts } from "../providers/definitions/hosts.js"
import * as Providers from "../providers/Providers.js"
import type { Server } from "./config.js"
import { ConfigMistake } from "./configFile.js"
import { budgetsAsLevels } from "./thinkingBudget.js"

export type EngineLayer<R> = Layer.Layer<Engine, ConfigurationError, HttpClient | R>

export interface Engines<R> {
  /** Returns why a name is not `provider/model` with a known provider or server, or `undefined` if it is. */
  readonly checkName: (name: string) => string | undefined
  /** The layer of a model. Given a caller's key, even an empty one, it never reads the server's credentials. */
  readonly layer: (name: string, key: Redacted.Redacted | undefined) => EngineLayer<R>
  /** Like `layer`, for an embedding model. */
  readonly embedder: (
    name: string,
    key: Redacted.Redacted | undefined
  ) => Layer.Layer<Embedder, ConfigurationError, HttpClient>
}

/** Some providers put the model id into the path, where it must not lead to another address. */
const MODEL_NAME = /^(?!.*\.\.)[\w.-]+\/[\w.:@+=~/-]{1,256}$/

export const providerOf = (name: string): string => name.slice(0, name.indexOf("/")).toLowerCase()

export const build = <R>(
  layer: EngineLayer<R>
): Effect.Effect<Service, ConfigurationError, HttpClient | Scope.Scope | R> =>
  Effect.map(Layer.build(layer), Context.get(Engine))

const entryOf = ({ models = {} }: Server, model: string) => (Record.has(models, model) ? models[model] : undefined)

const compatible = (name: string, server: Server, model: string, apiKey?: Redacted.Redacted | string) => {
  const { protocol, baseUrl } = server
  // A server keeps its own rules and prices when a later release comes to know a host of its name.
  return Compatible.layer({ name, protocol, baseUrl, model, entry: entryOf(server, model), apiKey, hostRules: false })
}

/** A server may have the name of any provider that came later, since configs with such names already existed. */
const RESERVED_NAMES = /^(anthropic|openai|google|deepseek|xai|moonshot|openrouter|ollama|vertex|bedrock)$/

const checkServer = ([name, server]: readonly [string, Server]): Effect.Effect<
  unknown,
  ConfigurationError,
  HttpClient
> => {
  const path = ["servers", name]
  if (RESERVED_NAMES.test(name)) return new ConfigMistake(path, "A provider has this name already.")
  if (!/^[a-z\d][a-z\d_-]*$/.test(name))
    return new ConfigMistake(path, "A name has small letters, digits, - and _ only.")
  return Effect.mapError(
    Effect.scoped(build(compatible(name, server, "any", ""))),
    ({ message }) => new ConfigMistake(path, message)
  )
}

/**
 * The hosts that need no key and whose address is not set, each with the variable for it. Their default addresses are
 * common ports, at which callers would reach whatever else runs on the gateway's machine. Ollama's port is its own.
 */
const closedHosts: Effect.Effect<ReadonlyArray<readonly [string, string]>> = Effect.suspend(() =>
  Effect.filter(
    hosts.filter(({ keyOptional, name }) => keyOptional && name !== "ollama"),
    (host) => Effect.map(firstSetting(addressVariablesOf(host)), (address) => address === undefined)
  ).pipe(Effect.map((closed) => closed.map((host) => [host.name, addressVariablesOf(host).join(" or ")] as const)))
)

export const makeEngines = <R>(
  servers: ReadonlyMap<string, Server>,
  withServerKey: (name: string) => EngineLayer<R>
): Effect.Effect<Engines<R>, ConfigurationError, HttpClient> =>
  Effect.gen(function* () {
    const closed = new Map(yield* closedHosts)
    const providers = (yield* Providers.list).map(({ name }) => name).filter((name) => !closed.has(name))
    yield* Effect.forEach(servers, checkServer)
    const known = [...new Set([...providers, ...servers.keys()])]

    const layer: Engines<R>["layer"] = (name, apiKey) => {
      const provider = providerOf(name)
      const server = servers.get(provider)
      if (server) return compatible(provider, server, name.slice(provider.length + 1), apiKey)
      return apiKey ? Providers.layer(name, { apiKey }) : withServerKey(name)
    }
    return {
      checkName: (name) => {
        if (MODEL_NAME.test(name) && known.includes(providerOf(name))) return undefined
        const variable = known.includes(providerOf(name)) ? undefined : closed.get(providerOf(name))
        if (variable !== undefined)
          return `The gateway reaches ${providerOf(name)} only if it is started with ${variable}.`
        return `Unknown model ${JSON.stringify(clip(name, 100))}. A name is provider/model, with one of ${known.join(", ")}.`
      },
      layer: (name, key) => budgetsAsLevels(layer(name, key)),
      embedder: (name, apiKey) => {
        const provider = providerOf(name)
        const server = servers.get(provider)
        if (server === undefined) return Providers.embedder(name, { apiKey })
        const model = name.slice(provider.length + 1)
        return Compatible.embedder({
          name: provider,
          baseUrl: server.baseUrl,
          model,
          entry: entryOf(server, model),
          apiKey
        })
      }
    }
  })
