import * as Effect from "effect/Effect"
import * as Redacted from "effect/Redacted"
import type { Credential, Credentials } from "../auth/Credentials.js"
import { reveal, secretsOf } from "../auth/secrets.js"
import { CallError } from "../protocols/callError.js"
import { bearer } from "../protocols/request/openAi.js"
import type { Protocol } from "../protocols/protocol.js"
import type { Authorization, Authorize, Definition, Headers } from "./definition.js"
import type { HttpRequest } from "../internal/transport.js"
import { withCallersHeaders } from "./encoding.js"

/** Checked beforehand because the HTTP client's own complaint about a header would quote the secret. */
export const flawOf = (secret: string): string | undefined =>
  /^[\x20-\x7e]+$/.test(secret)
    ? undefined
    : secret === ""
      ? "is empty"
      : "has a line break or a character that is not ASCII"

/** Asks `credentials` for each request. */
export const authorizeWith = (credentials: Credentials, definition: Definition, protocol: Protocol): Authorize => {
  const { name, sign, tokenHeaders } = definition
  const unfit = (flaw: string): Effect.Effect<never, CallError> =>
    Effect.fail(new CallError("AuthError", `The credential for ${name} ${flaw}.`))

  const headersFor = (credential: Credential, request: HttpRequest): Effect.Effect<Headers, CallError> => {
    if ("accessKeyId" in credential)
      return sign?.(credential, request) ?? unfit("is AWS keys, which only Bedrock takes")
    const ours =
      "token" in credential
        ? { ...bearer(reveal(credential.token)), ...tokenHeaders }
        : protocol.keyHeader(reveal(credential.apiKey))
    return Effect.succeed(withCallersHeaders(ours, request.headers))
  }

  const afterRefusal = (credential: Credential, status: number): Effect.Effect<boolean> => {
    if (status === 401) return credentials.discard(credential)
    // AWS answers expired keys with the 403 that it also gives for a lack of permission.
    const mayHaveExpired = status === 403 && sign !== undefined
    return mayHaveExpired ? Effect.as(credentials.discard(credential), false) : Effect.succeed(false)
  }

  return (request) =>
    Effect.gen(function* () {
      const credential = yield* Effect.mapError(credentials.get, ({ _tag, message }) => new CallError(_tag, message))
      const secrets = secretsOf(credential)
      const sent = [...secrets.map(Redacted.value), ...("accessKeyId" in credential ? [credential.accessKeyId] : [])]
      const flaw = secrets.length === 0 ? "has no token, apiKey or AWS keys" : sent.map(flawOf).find(Boolean)
      if (flaw !== undefined) return yield* unfit(flaw)
      return {
        headers: Redacted.make(yield* headersFor(credential, request)),
        complete: true,
        secrets,
        refused: (status) => afterRefusal(credential, status)
      } satisfies Authorization
    })
}
