/**
 * An OAuth 2 authorization server. Its addresses must be `https://`, except on this machine.
 *
 * @since 0.1.0
 */
export interface Server {
  readonly authorizationUrl: string
  readonly tokenUrl: string
  /** Where `logout` revokes the tokens. */
  readonly revocationUrl?: string | undefined
  /** If given, a redirect that names another issuer is refused. */
  readonly issuer?: string | undefined
  readonly scopes?: ReadonlyArray<string> | undefined
  /** The API that the tokens are for (RFC 8707). */
  readonly resource?: string | undefined
  /** More parameters for the authorization request. */
  readonly parameters?: Readonly<Record<string, string>> | undefined
  /** How token requests are written. Default: `form`, as the standard has it. */
  readonly tokenFormat?: "form" | "json" | undefined
  /** What the provider's terms forbid or restrict. `login` logs it as a warning. */
  readonly notice?: string | undefined
}

/**
 * Sign in with ChatGPT, for a client that OpenAI has issued to you.
 *
 * @since 0.1.0
 */
export const openai: Server = {
  authorizationUrl: "https://auth.openai.com/api/accounts/authorize",
  tokenUrl: "https://auth.openai.com/api/accounts/oauth/token",
  scopes: ["openid", "offline_access", "resource.invoke", "chatgpt.tokens.use.direct"],
  resource: "https://api.openai.com/v1",
  notice:
    "Use only a client id that OpenAI has issued to you, not that of Codex or another product. OpenAI's terms decide what a ChatGPT plan may be used for."
}

/**
 * A Claude account. **Anthropic's terms forbid this in third-party software** unless Anthropic has approved it.
 *
 * @since 0.1.0
 */
export const anthropic: Server = {
  authorizationUrl: "https://claude.ai/oauth/authorize",
  tokenUrl: "https://platform.claude.com/v1/oauth/token",
  tokenFormat: "json",
  scopes: ["user:inference"],
  notice:
    "Anthropic's terms forbid using a Claude subscription in third-party software, and your account may be suspended. Go on only with a client id that Anthropic has approved for this; otherwise use an API key."
}

/**
 * A Google account, for the Gemini API and Vertex AI, with a desktop client of your own Cloud project.
 *
 * @since 0.1.0
 */
export const google: Server = {
  issuer: "https://accounts.google.com",
  authorizationUrl: "https://accounts.google.com/o/oauth2/v2/auth",
  tokenUrl: "https://oauth2.googleapis.com/token",
  revocationUrl: "https://oauth2.googleapis.com/revoke",
  scopes: [
    "https://www.googleapis.com/auth/cloud-platform",
    "https://www.googleapis.com/auth/generative-language.retriever"
  ],
  // Google gives a refresh token only with both.
  parameters: { access_type: "offline", prompt: "consent" },
  notice:
    "Use only an OAuth client of your own Google Cloud project. Google has banned accounts that used the client of Antigravity or another of its products."
}
