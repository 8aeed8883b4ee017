import type { HttpClient } from "@effect/platform/HttpClient"
import * as Clock from "effect/Clock"
import * as Effect from "effect/Effect"
import * as Redacted from "effect/Redacted"
import * as oauth from "oauth4webapi"
import { AuthError, type TransientError } from "../core/EngineError.js"
import type { Client, Login } from "./login.js"
import { callServer } from "./oauthHttp.js"
import type { Server } from "./servers.js"

type ServerCall<A> = Effect.Effect<A, AuthError | TransientError, HttpClient>

/**
 * One login in progress. The redirect must bring back its `state`, and only its PKCE `verifier` can redeem the code.
 */
export interface Attempt {
  readonly server: Server
  readonly client: Client
  readonly redirectUri: string
  readonly state: string
  readonly verifier: Redacted.Redacted
}

/** About 30 years. Some servers write "never" as a number that no `Date` can hold. */
const MAX_LIFETIME_SECONDS = 1e9

const libraryArguments = (
  { tokenUrl, revocationUrl, clientId, clientSecret }: Client,
  issuer = tokenUrl
): readonly [oauth.AuthorizationServer, oauth.Client, oauth.ClientAuth] => [
  { issuer, token_endpoint: tokenUrl, ...(revocationUrl !== undefined && { revocation_endpoint: revocationUrl }) },
  { client_id: clientId },
  clientSecret === undefined ? oauth.None() : oauth.ClientSecretPost(Redacted.value(clientSecret))
]

const resourceOf = ({ resource }: Client): Record<string, string> => (resource === undefined ? {} : { resource })

/** The login after a token response. If the response has no refresh token, the earlier one is kept. */
const loginOf = (earlier: Client | Login, reply: oauth.TokenEndpointResponse): Effect.Effect<Login> =>
  Effect.map(Clock.currentTimeMillis, (now) => ({
    ...earlier,
    accessToken: Redacted.make(reply.access_token),
    ...(reply.refresh_token !== undefined && { refreshToken: Redacted.make(reply.refresh_token) }),
    expiresAt:
      reply.expires_in === undefined
        ? undefined
        : new Date(now + Math.min(reply.expires_in, MAX_LIFETIME_SECONDS) * 1000)
  }))

export const beginAttempt = (server: Server, client: Client, redirectUri: string): Effect.Effect<Attempt> =>
  Effect.sync(() => ({
    server,
    client,
    redirectUri,
    state: oauth.generateRandomState(),
    verifier: Redacted.make(oauth.generateRandomCodeVerifier())
  }))

export const consentUrl = ({ server, client, redirectUri, state, verifier }: Attempt): Effect.Effect<string> =>
  Effect.promise(async () => {
    const url = new URL(server.authorizationUrl)
    const query = {
      ...server.parameters,
      ...resourceOf(client),
      ...(server.scopes?.length && { scope: server.scopes.join(" ") }),
      response_type: "code",
      client_id: client.clientId,
      redirect_uri: redirectUri,
      state,
      code_challenge: await oauth.calculatePKCECodeChallenge(Redacted.value(verifier)),
      code_challenge_method: "S256"
    }
    for (const [name, value] of Object.entries(query)) url.searchParams.set(name, value)
    return url.href
  })

export const redeemCode = (attempt: Attempt, query: URLSearchParams): ServerCall<Login> => {
  const { server, client, redirectUri, state, verifier } = attempt
  if (query.get("state") !== state) {
    return new AuthError({
      message: "The redirect has the wrong state, so it is not from this login. Close older login pages and try again."
    })
  }
  if (query.get("error") === "access_denied") {
    return new AuthError({ message: "Access was denied on the consent page. Log in again and allow it." })
  }
  const settings = {
    format: client.tokenFormat,
    secrets: [client.clientSecret, verifier, Redacted.make(query.get("code") ?? "")],
    advice: "Check the client id, its secret, the scopes and the redirect URI, and log in again."
  }
  return callServer(settings, async (fetchOptions) => {
    const [as, id, clientAuth] = libraryArguments(client, server.issuer ?? query.get("iss") ?? undefined)
    const code = oauth.validateAuthResponse(as, id, query, state)
    // Anthropic's server, the only one that takes JSON, also wants the state in the token request.
    const additionalParameters = { ...resourceOf(client), ...(client.tokenFormat === "json" && { state }) }
    const options = { ...fetchOptions, additionalParameters }
    const response = await oauth.authorizationCodeGrantRequest(
      as,
      id,
      clientAuth,
      code,
      redirectUri,
      Redacted.value(verifier),
      options
    )
    return oauth.processAuthorizationCodeResponse(as, id, response)
  }).pipe(Effect.flatMap((reply) => loginOf(client, reply)))
}

const secretsOf = (login: Login): ReadonlyArray<Redacted.Redacted | undefined> => [
  login.accessToken,
  login.refreshToken,
  login.clientSecret
]

export const refresh = (login: Login, refreshToken: Redacted.Redacted, advice: string): ServerCall<Login> =>
  callServer({ format: login.tokenFormat, secrets: secretsOf(login), advice }, async (fetchOptions) => {
    const [as, id, clientAuth] = libraryArguments(login)
    const options = { ...fetchOptions, additionalParameters: resourceOf(login) }
    const response = await oauth.refreshTokenGrantRequest(as, id, clientAuth, Redacted.value(refreshToken), options)
    return oauth.processRefreshTokenResponse(as, id, response)
  }).pipe(Effect.flatMap((reply) => loginOf(login, reply)))

/** Revoking a refresh token ends the whole grant. */
export const revoke = (login: Login): ServerCall<void> =>
  callServer(
    { secrets: secretsOf(login), advice: "Revoke the access in the account's settings." },
    async (fetchOptions) => {
      const token = Redacted.value(login.refreshToken ?? login.accessToken)
      await oauth.processRevocationResponse(
        await oauth.revocationRequest(...libraryArguments(login), token, fetchOptions)
      )
    }
  )

export const discover = (issuer: URL): ServerCall<Server> =>
  callServer({ secrets: [], advice: "Check the issuer, or give the server's addresses." }, async (fetchOptions) => {
    const openId = await oauth.discoveryRequest(issuer, fetchOptions)
    const response = openId.ok ? openId : await oauth.discoveryRequest(issuer, { ...fetchOptions, algorithm: "oauth2" })
    const found = await oauth.processDiscoveryResponse(issuer, response)
    const { authorization_endpoint: authorizationUrl, token_endpoint: tokenUrl } = found
    if (authorizationUrl === undefined || tokenUrl === undefined) throw new Error("it has no authorization code flow")
    return { issuer: found.issuer, authorizationUrl, tokenUrl, revocationUrl: found.revocation_endpoint }
  })
