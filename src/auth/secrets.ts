import * as Redacted from "effect/Redacted"
import type { Credential } from "./Credentials.js"

/** A secret's text, without the white space that pasting or a command's output leaves. */
export const reveal = (secret: string | Redacted.Redacted): string =>
  (typeof secret === "string" ? secret : Redacted.value(secret)).trim()

export const secretsOf = (credential: Credential): ReadonlyArray<Redacted.Redacted> => {
  const secrets =
    "token" in credential
      ? [credential.token]
      : "apiKey" in credential
        ? [credential.apiKey]
        : [credential.secretAccessKey, credential.sessionToken]
  return secrets.flatMap((secret) => (secret === undefined ? [] : Redacted.make(reveal(secret))))
}
