import type { Headers } from "@effect/platform/Headers"
import * as Effect from "effect/Effect"
import * as Either from "effect/Either"
import * as Redacted from "effect/Redacted"
import { reveal } from "../auth/secrets.js"
import { ConfigurationError } from "../core/EngineError.js"
import { digest } from "../internal/hash.js"
import { setting } from "../client/settings.js"
import type { RequestRecord } from "./endpoint.js"
import { type Keys, Rejection } from "./rejection.js"

/** Who sent a request that was admitted. */
export interface Caller {
  /** The caller's key for the provider. It is empty if they sent none, and absent if the server's keys are used. */
  readonly providerKey?: Redacted.Redacted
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

/** Compares two digests in constant time, so that timing reveals nothing about a key. It gives 0 if they are equal. */
const difference = (a: string, b: string): number => {
  let bits = 0
  for (let index = 0; index < a.length; index++) bits |= a.charCodeAt(index) ^ b.charCodeAt(index)
  return bits
}

const passThrough: Access = {
  keys: "caller",
  admit: ({ request: { headers } }) => {
    const key = presented(headers)
    // Without this, any web page that the user visits could reach the servers that need no key, such as a local Ollama.
    return key === "" && "origin" in headers
      ? Either.left(unauthorized("A request from a web page needs a key."))
      : Either.right({ providerKey: Redacted.make(key) })
  }
}

const guardedBy = (digests: ReadonlyArray<string>): Access => ({
  keys: "server",
  admit: ({ request: { headers } }) => {
    const given = digest(presented(headers))
    return digests.map((known) => difference(known, given)).includes(0)
      ? Either.right({})
      : Either.left(unauthorized("The request needs one of this gateway's keys."))
  }
})

export const makeAccess = (
  apiKeys: ReadonlyArray<string | Redacted.Redacted> | undefined
): Effect.Effect<Access, ConfigurationError> =>
  Effect.gen(function* () {
    const given = apiKeys ?? (yield* setting("SWITCHYARD_API_KEYS"))?.split(/[\s,]+/)
    if (given === undefined) return passThrough
    const keys = given.map(reveal).filter((key) => key !== "")
    if (keys.length > 0) return guardedBy(keys.map(digest))
    return yield* new ConfigurationError({ message: `${apiKeys ? "apiKeys" : "SWITCHYARD_API_KEYS"} holds no key.` })
  })
