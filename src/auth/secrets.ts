import * as Redacted from "effect/Redacted"

/**
 * A `token` is sent as `Authorization: Bearer`, an `apiKey` in the provider's header for keys, and AWS keys sign the
 * request. Without `expiresAt` it is kept until the provider refuses it. This union may gain members.
 *
 * @since 0.1.0
 */
export type Credential = { readonly expiresAt?: Date | undefined } & (
  | {
      readonly token: string | Redacted.Redacted
      /** The OAuth scopes that it was granted, where they change which requests the provider takes. */
      readonly scopes?: ReadonlyArray<string> | undefined
    }
  | { readonly apiKey: string | Redacted.Redacted }
  | {
      readonly accessKeyId: string
      readonly secretAccessKey: string | Redacted.Redacted
      readonly sessionToken?: string | Redacted.Redacted | undefined
    }
)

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
