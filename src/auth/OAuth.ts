/**
 * Logging in through a browser: OAuth's authorization code flow with PKCE and a loopback redirect. You bring your own
 * client id. Needs Node.
 *
 * @since 0.1.0
 */
import type { HttpClient } from "@effect/platform/HttpClient"
import * as Clock from "effect/Clock"
import * as Duration from "effect/Duration"
import * as Effect from "effect/Effect"
import * as Either from "effect/Either"
import * as Option from "effect/Option"
import * as Redacted from "effect/Redacted"
import * as Scope from "effect/Scope"
import * as Struct from "effect/Struct"
import { AuthError, ConfigurationError, type TransientError } from "../core/EngineError.js"
import * as Credentials from "./Credentials.js"
import * as Grants from "./grants.js"
import type { Client, Login } from "./login.js"
import { listenForRedirect } from "./loopback.js"
import { secureUrl } from "./oauthHttp.js"
import { reveal } from "./secrets.js"
import { openai, type Server } from "./servers.js"
import { TokenStore } from "./TokenStore.js"

export { anthropic, google, openai, type Server } from "./servers.js"

/**
 * Reads a server's addresses from its OpenID or RFC 8414 metadata.
 *
 * @since 0.1.0
 */
export const discover = (options: {
  readonly issuer: string
}): Effect.Effect<Server, AuthError | TransientError, HttpClient> =>
  Effect.flatMap(secureUrl(options.issuer), Grants.discover)

/**
 * What `OAuth.login` takes: the server, your client, and a way to show the consent page.
 *
 * @since 0.1.0
 */
export interface LoginOptions<E = never, R = never> {
  /** What the login is stored under. The command line looks for the provider's name. */
  readonly name: string
  readonly server: Server
  readonly clientId: string
  readonly clientSecret?: string | Redacted.Redacted | undefined
  /** Shows the consent page to the user, or its address. */
  readonly open: (url: string) => Effect.Effect<unknown, E, R>
  /** As registered for the client. Default: `http://127.0.0.1:0/callback`, where 0 stands for any free port. */
  readonly redirectUri?: string | undefined
  /** How long the user may take. Default: 5 minutes. */
  readonly timeout?: Duration.DurationInput | undefined
}

const clientOf = ({ server, clientId, clientSecret }: LoginOptions<unknown, unknown>): Client => ({
  clientId: clientId.trim(),
  clientSecret: clientSecret === undefined ? undefined : Redacted.make(reveal(clientSecret)),
  ...Struct.pick(server, "tokenUrl", "tokenFormat", "revocationUrl", "resource")
})

/**
 * Asks the user for consent and stores the tokens. An earlier login of that name stays until this one has succeeded.
 *
 * @since 0.1.0
 */
export const login = <E = never, R = never>(
  options: LoginOptions<E, R>
): Effect.Effect<void, AuthError | TransientError | ConfigurationError | E, TokenStore | HttpClient | R> =>
  Effect.scopedWith((scope) =>
    Effect.gen(function* () {
      const { name, server, open, redirectUri = "http://127.0.0.1:0/callback", timeout = "5 minutes" } = options
      if (!options.clientId) return yield* new ConfigurationError({ message: "A login needs your own client id." })
      yield* Effect.forEach([server.authorizationUrl, server.tokenUrl], secureUrl)
      if (server.notice !== undefined) yield* Effect.logWarning(server.notice)

      const redirect = yield* Scope.extend(listenForRedirect(redirectUri), scope)
      const attempt = yield* Grants.beginAttempt(server, clientOf(options), redirect.uri)
      // `open` may return at once, or last as long as the browser does.
      const opening = Effect.zipRight(Effect.flatMap(Grants.consentUrl(attempt), open), Effect.never)
      const query = yield* Effect.timeoutFail(Effect.raceFirst(redirect.query, opening), {
        duration: timeout,
        onTimeout: () =>
          new AuthError({
            message: `The browser did not come back within ${Duration.format(timeout)} (timeout). Check that the client allows the redirect URI ${redirect.uri}, and log in again.`
          })
      })
      const granted = yield* Grants.redeemCode(attempt, query)
      const store = yield* TokenStore
      yield* store.withLock(name, store.set(name, granted))
    })
  )

/** A stored token with less time left than this is refreshed, since it might expire before the request arrives. */
const MIN_LIFETIME_MS = 10_000

const isUsable = ({ accessToken, expiresAt }: Login, previous?: Credentials.Credential): Effect.Effect<boolean> =>
  Effect.map(Clock.currentTimeMillis, (now) => {
    const isReplaced = previous !== undefined && "token" in previous && reveal(previous.token) === reveal(accessToken)
    return !isReplaced && (expiresAt === undefined || expiresAt.getTime() > now + MIN_LIFETIME_MS)
  })

const currentLogin = (
  name: string,
  previous: Credentials.Credential | undefined
): Effect.Effect<Login, AuthError | TransientError, TokenStore | HttpClient> =>
  Effect.gen(function* () {
    const store = yield* TokenStore
    const advice = `Log in again: switchyard login ${name}`
    const missing = `There is no login for ${name}. Log in first: switchyard login ${name}`
    const storedOr = <E, R>(replace: (stale: Login) => Effect.Effect<Login, E, R>) =>
      Effect.gen(function* () {
        const stored = yield* store.get(name)
        if (Option.isNone(stored)) return yield* new AuthError({ message: missing })
        return (yield* isUsable(stored.value, previous)) ? stored.value : yield* replace(stored.value)
      })
    // The server may invalidate the old refresh token as it answers, so nothing may interrupt the new one being stored.
    const refresh = (stale: Login): Effect.Effect<Login, AuthError | TransientError, HttpClient> =>
      stale.refreshToken === undefined
        ? new AuthError({ message: `The login for ${name} has expired or was refused. ${advice}` })
        : Grants.refresh(stale, stale.refreshToken, advice).pipe(
            Effect.tap((fresh) => store.set(name, fresh)),
            Effect.uninterruptible
          )
    // The login is read again under the lock, since the previous holder of the lock may have refreshed it.
    return yield* storedOr(() => store.withLock(name, storedOr(refresh)))
  })

/**
 * Gives a stored login as the `credentials` option of a provider layer. Refreshed tokens are written back to the store,
 * and a refresh that fails leaves the store unchanged.
 *
 * @since 0.1.0
 */
export const credentials = (options: {
  readonly name: string
}): Effect.Effect<Credentials.Credentials, never, TokenStore | HttpClient | Scope.Scope> =>
  Credentials.make({
    fetch: ({ previous }) =>
      Effect.map(currentLogin(options.name, previous), ({ accessToken, expiresAt, resource }) => ({
        token: accessToken,
        expiresAt,
        // A login does not store its scopes, but only one with ChatGPT is for this resource.
        ...(resource === openai.resource && { scopes: openai.scopes })
      }))
  })

/**
 * Removes a login, even a damaged one, and revokes its tokens if the server has an endpoint for that. `found` says
 * whether there was a login, and `revoked` whether the server confirmed the revocation.
 *
 * @since 0.1.0
 */
export const logout = (options: {
  readonly name: string
}): Effect.Effect<{ readonly found: boolean; readonly revoked: boolean }, AuthError, TokenStore | HttpClient> =>
  Effect.gen(function* () {
    const { name } = options
    const store = yield* TokenStore
    const stored = yield* store.withLock(name, Effect.zipLeft(Effect.either(store.get(name)), store.remove(name)))
    if (Either.isLeft(stored) || Option.isNone(stored.right)) return { found: Either.isLeft(stored), revoked: false }
    const removed = stored.right.value
    const revoked = removed.revocationUrl !== undefined && (yield* Effect.isSuccess(Grants.revoke(removed)))
    return { found: true, revoked }
  })
