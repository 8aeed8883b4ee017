import type { Headers } from "@effect/platform/Headers"
import * as Effect from "effect/Effect"
import * as Either from "effect/Either"
import * as Redacted from "effect/Redacted"
import { reveal } from "../auth/secrets.js"
import { ConfigurationError } from "../core/EngineError.js"
import { setting } from "../client/settings.js"
import type { Config } from "./config.js"
import type { RequestRecord } from "./endpoint.js"
import type { Bill } from "./guards.js"
import { checkKeys, type Grant, hashOf, openGrant, UNNAMED } from "./keys.js"
import { type Keys, Rejection } from "./rejection.js"

/** Who sent a request that was admitted. */
export interface Caller {
  /** The caller's key for the provider. It is empty if they sent none, and absent if the server's keys are used. */
  readonly providerKey?: Redacted.Redacted
  readonly grant: Grant
  readonly bill: Bill
}

export interface Access {
  readonly keys: Keys
  readonly admit: (record: RequestRecord) => Either.Either<Caller, Rejection>
}

export const unauthorized = (message: string): Rejection =>
  new Rejection({
    status: 401,
    code: "invalid_api_key",
    message: `${message} Send it as "Authorization: Bearer <key>" or as "x-api-key".`,
    headers: { "www-authenticate": "Bearer" }
  })

const presented = (headers: Headers): string =>
  /^bearer\s+(.+)/i.exec(headers.authorization ?? "")?.[1] ?? headers["x-api-key"] ?? ""

/** Compares two hashes in constant time, so that timing reveals nothing about a key. It gives 0 if they are equal. */
const difference = (a: string, b: string): number => {
  let bits = 0
  for (let index = 0; index < a.length; index++) bits |= a.charCodeAt(index) ^ b.charCodeAt(index)
  return bits
}

const passThrough = (grant: Grant): Access => ({
  keys: "caller",
  admit: ({ request: { headers }, bill }) => {
    const key = presented(headers)
    // Without this, any web page that the user visits could reach the servers that need no key, such as a local Ollama.
    return key === "" && "origin" in headers
      ? Either.left(unauthorized("A request from a web page needs a key."))
      : Either.right({ providerKey: Redacted.make(key), grant, bill })
  }
})

const guardedBy = (known: ReadonlyArray<{ readonly hash: string; readonly grant: Grant }>): Access => ({
  keys: "server",
  admit: (record) => {
    const key = presented(record.request.headers)
    const given = hashOf(key)
    const [found] = known.filter(({ hash }) => difference(hash, given) === 0)
    if (found === undefined || key === "")
      return Either.left(unauthorized("The request needs one of this gateway's keys."))
    if (found.grant.name !== UNNAMED) record.key = found.grant.name
    return Either.right({ grant: found.grant, bill: record.bill })
  }
})

export const makeAccess = (
  config: Config,
  apiKeys: ReadonlyArray<string | Redacted.Redacted> | undefined
): Effect.Effect<Access, ConfigurationError> =>
  Effect.gen(function* () {
    const given = apiKeys ?? (yield* setting("SWITCHYARD_API_KEYS"))?.split(/[\s,]+/)
    if (given === undefined && config.keys === undefined) return passThrough(yield* openGrant(UNNAMED, {}))
    const plain = (given ?? []).map(reveal).filter((key) => key !== "")
    if (plain.length === 0 && config.keys === undefined)
      return yield* new ConfigurationError({ message: `${apiKeys ? "apiKeys" : "SWITCHYARD_API_KEYS"} holds no key.` })

    yield* checkKeys(config)
    const named = yield* Effect.forEach(Object.entries(config.keys ?? {}), ([name, key]) =>
      Effect.map(openGrant(name, key), (grant) => ({ hash: key.hash.toLowerCase(), grant }))
    )
    const unlimited = yield* openGrant(UNNAMED, { metrics: true })
    // The named keys come first, so that a key which is in both places keeps its limits.
    return guardedBy([...named, ...plain.map((key) => ({ hash: hashOf(key), grant: unlimited }))])
  })
