import * as Config from "effect/Config"
import * as Effect from "effect/Effect"
import * as Redacted from "effect/Redacted"
import { reveal } from "../auth/secrets.js"
import { ConfigurationError } from "../core/EngineError.js"
import { bearer } from "../protocols/request/openAi.js"
import type { Protocol } from "../protocols/protocol.js"
import { authorizeWith, flawOf } from "./authorize.js"
import type { Authorize, Definition, Headers, LayerOptions } from "./definition.js"

const prefixOf = ({ name }: Definition): string => name.toUpperCase().replace(/[^A-Z0-9]+/g, "_")

export const keyVariablesOf = (definition: Definition): ReadonlyArray<string> =>
  definition.keyVariables ?? [`${prefixOf(definition)}_API_KEY`]

export const addressVariablesOf = (definition: Definition): ReadonlyArray<string> =>
  definition.addressVariables ?? [`${prefixOf(definition)}_BASE_URL`]

/** A setting's value without the white space that pasting leaves. An empty one counts as not set. */
export const setting = (name: string): Effect.Effect<string | undefined> =>
  Effect.match(Config.string(name), { onFailure: () => undefined, onSuccess: (value) => value.trim() || undefined })

export const firstSetting = (names: ReadonlyArray<string>): Effect.Effect<string | undefined> =>
  Effect.map(Effect.forEach(names, setting), (values) => values.find((value) => value !== undefined))

export const misconfigured = (provider: string, message: string): ConfigurationError =>
  new ConfigurationError({ provider, message })

/** A region becomes part of a host name and a project part of a path, so neither may lead a token elsewhere. */
const CLOUD_NAMES = { region: /^[a-z][a-z\d-]*$/, project: /^[a-z\d][a-z\d.:-]*$/i }

export const cloudSetting = (
  provider: string,
  option: keyof typeof CLOUD_NAMES,
  from: { readonly given: string | undefined; readonly variables: ReadonlyArray<string>; readonly otherwise?: string }
): Effect.Effect<string, ConfigurationError> =>
  Effect.gen(function* () {
    const value = from.given ?? (yield* firstSetting(from.variables)) ?? from.otherwise
    if (value !== undefined && CLOUD_NAMES[option].test(value)) return value
    const problem =
      value === undefined ? `No ${option} for ${provider}` : `"${value}" is not a ${option} of ${provider}`
    return yield* misconfigured(provider, `${problem}: set ${from.variables.join(" or ")}, or pass ${option}.`)
  })

/** Joins a path to the base URL. A query on the base URL, as Azure needs it, is kept. */
export const resolveAddress = (
  definition: Definition,
  options: Pick<LayerOptions, "baseUrl">,
  protocol: Protocol
): Effect.Effect<(path: string) => string, ConfigurationError> =>
  Effect.gen(function* () {
    const { route } = definition
    const variables = addressVariablesOf(definition)
    const variable = variables.join(" or ")
    const given = options.baseUrl ?? (yield* firstSetting(variables)) ?? definition.baseUrl
    if (given === undefined) {
      return yield* misconfigured(
        definition.name,
        `No address for ${definition.name}: set ${variable}, or pass baseUrl.`
      )
    }
    const url = URL.canParse(given) ? new URL(given) : undefined
    if (url === undefined || !/^https?:$/.test(url.protocol) || url.username !== "" || url.password !== "") {
      const source = options.baseUrl === undefined ? variable : "baseUrl"
      return yield* misconfigured(
        definition.name,
        `${source} must be an http:// or https:// address without a user name or password.`
      )
    }
    const base = url.origin + url.pathname.replace(/\/+$/, "")
    // Anthropic's own SDK takes the address without its version.
    const version = protocol.name === "anthropic" && !/\/v\d\w*$/.test(base) ? "/v1" : ""
    const root = base + (definition.pathPrefix ?? version)
    const join = (path: string): string => route?.(base, path) ?? root + path
    return url.search === ""
      ? join
      : (path) => `${join(path)}${join(path).includes("?") ? "&" : "?"}${url.search.slice(1)}`
  })

const fixed = (headers: Headers, key?: string): Authorize => {
  const authorization = Effect.succeed({
    headers: Redacted.make(headers),
    secrets: key === undefined ? [] : [Redacted.make(key)]
  })
  return () => authorization
}

const withKey = (name: string, key: string, headers: Headers): Effect.Effect<Authorize, ConfigurationError> => {
  const flaw = flawOf(key)
  return flaw === undefined ? Effect.succeed(fixed(headers, key)) : misconfigured(name, `The key for ${name} ${flaw}.`)
}

export const resolveKey = (
  definition: Definition,
  { apiKey, credentials }: Pick<LayerOptions, "apiKey" | "credentials">,
  protocol: Protocol
): Effect.Effect<Authorize, ConfigurationError> =>
  Effect.gen(function* () {
    const { name, keyOptional = false, tokenVariable, headerVariables = {}, otherCredentials } = definition
    if (credentials !== undefined) {
      if (apiKey !== undefined) return yield* misconfigured(name, `Give ${name} apiKey or credentials, not both.`)
      return authorizeWith(credentials, definition, protocol)
    }
    if (apiKey !== undefined) {
      const key = reveal(apiKey)
      return key === "" && keyOptional ? fixed({}) : yield* withKey(name, key, protocol.keyHeader(key))
    }
    const variables = keyVariablesOf(definition)
    const key = yield* firstSetting(variables)
    if (key !== undefined) {
      const headers: Record<string, string> = { ...protocol.keyHeader(key) }
      for (const [variable, header] of Object.entries(headerVariables)) {
        const value = yield* setting(variable)
        if (value !== undefined) headers[header] = value
      }
      return yield* withKey(name, key, headers)
    }
    const token = tokenVariable === undefined ? undefined : yield* setting(tokenVariable)
    if (token !== undefined) return yield* withKey(name, token, bearer(token))
    const other = otherCredentials && (yield* otherCredentials.read)
    if (other !== undefined) return authorizeWith(other, definition, protocol)
    if (keyOptional) return fixed({})
    const choices = [...variables, ...(otherCredentials ? [otherCredentials.variables] : [])].join(" or ")
    return yield* misconfigured(name, `No key for ${name}: set ${choices}, or pass apiKey or credentials.`)
  })
