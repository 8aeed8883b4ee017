import * as Config from "effect/Config"
import * as Effect from "effect/Effect"
import * as Redacted from "effect/Redacted"
import { ConfigurationError } from "../core/EngineError.js"
import { bearer } from "../protocols/shared/openAi.js"
import type { Protocol } from "../protocols/shared/protocol.js"
import type { Authorize, Definition, Headers, LayerOptions } from "./definition.js"

const prefixOf = ({ name }: Definition): string => name.toUpperCase().replace(/[^A-Z0-9]+/g, "_")

export const keyVariablesOf = (definition: Definition): ReadonlyArray<string> =>
  definition.keyVariables ?? [`${prefixOf(definition)}_API_KEY`]

/** A setting's value without the white space that pasting leaves. An empty one counts as not set. */
export const setting = (name: string): Effect.Effect<string | undefined> =>
  Effect.match(Config.string(name), { onFailure: () => undefined, onSuccess: (value) => value.trim() || undefined })

export const firstSetting = (names: ReadonlyArray<string>): Effect.Effect<string | undefined> =>
  Effect.map(Effect.forEach(names, setting), (values) => values.find((value) => value !== undefined))

export const misconfigured = (provider: string, message: string): ConfigurationError =>
  new ConfigurationError({ provider, message })

/** Joins a path to the base URL. A query on the base URL, as Azure needs it, is kept. */
export const resolveAddress = (
  definition: Definition,
  options: LayerOptions,
  protocol: Protocol
): Effect.Effect<(path: string) => string, ConfigurationError> =>
  Effect.gen(function* () {
    const variable = `${prefixOf(definition)}_BASE_URL`
    const given = options.baseUrl ?? (yield* setting(variable)) ?? definition.baseUrl ?? ""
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
    const versioned = protocol.name === "anthropic" && !/\/v\d\w*$/.test(base) ? `${base}/v1` : base
    return url.search === ""
      ? (path) => versioned + path
      : (path) => `${versioned}${path}${path.includes("?") ? "&" : "?"}${url.search.slice(1)}`
  })

const fixed = (headers: Headers, key?: string): Authorize => {
  const authorization = Effect.succeed({
    headers: Redacted.make(headers),
    secrets: key === undefined ? [] : [Redacted.make(key)]
  })
  return () => authorization
}

/** Checked here because the HTTP client's own complaint about a header would quote the key. */
const withKey = (name: string, key: string, headers: Headers): Effect.Effect<Authorize, ConfigurationError> =>
  /^[\x20-\x7e]+$/.test(key)
    ? Effect.succeed(fixed(headers, key))
    : misconfigured(
        name,
        `The key for ${name} ${key === "" ? "is empty" : "has a line break or a character that is not ASCII"}.`
      )

export const resolveKey = (
  definition: Definition,
  { apiKey }: LayerOptions,
  protocol: Protocol
): Effect.Effect<Authorize, ConfigurationError> =>
  Effect.gen(function* () {
    const { name, keyOptional = false, tokenVariable, headerVariables = {} } = definition
    if (apiKey !== undefined) {
      const key = (typeof apiKey === "string" ? apiKey : Redacted.value(apiKey)).trim()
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
    return keyOptional
      ? fixed({})
      : yield* misconfigured(name, `No key for ${name}: set ${variables.join(" or ")}, or pass apiKey.`)
  })
