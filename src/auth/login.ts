import type * as Redacted from "effect/Redacted"
import * as Schema from "effect/Schema"

/**
 * The tokens of one login, with all that it takes to refresh and revoke them. It may gain optional fields.
 *
 * @since 0.1.0
 */
export interface Login {
  readonly accessToken: Redacted.Redacted
  readonly refreshToken?: Redacted.Redacted | undefined
  readonly expiresAt?: Date | undefined
  readonly clientId: string
  readonly clientSecret?: Redacted.Redacted | undefined
  readonly tokenUrl: string
  readonly tokenFormat?: "form" | "json" | undefined
  readonly revocationUrl?: string | undefined
  readonly resource?: string | undefined
}

export type Tokens = Pick<Login, "accessToken" | "refreshToken" | "expiresAt">

/** The part of a login that is not tokens: the OAuth client, and the server's endpoints. */
export type Client = Omit<Login, keyof Tokens>

const Secret = Schema.Redacted(Schema.String)

export const LoginSchema = Schema.Struct({
  accessToken: Secret,
  refreshToken: Schema.optional(Secret),
  expiresAt: Schema.optional(Schema.Date),
  clientId: Schema.String,
  clientSecret: Schema.optional(Secret),
  tokenUrl: Schema.String,
  tokenFormat: Schema.optional(Schema.Literal("form", "json")),
  revocationUrl: Schema.optional(Schema.String),
  resource: Schema.optional(Schema.String)
})
