import * as HttpClient from "@effect/platform/HttpClient"
import * as HttpClientRequest from "@effect/platform/HttpClientRequest"
import * as Effect from "effect/Effect"
import * as Either from "effect/Either"
import type * as Redacted from "effect/Redacted"
import * as Runtime from "effect/Runtime"
import * as Struct from "effect/Struct"
import * as oauth from "oauth4webapi"
import { AuthError, TransientError } from "../core/EngineError.js"
import { clip, isJsonObject, messageOf, parseJson } from "../internal/json.js"
import { guarded } from "./client.js"
import { isLoopback } from "./loopback.js"
import { scrub } from "../internal/scrub.js"

const TIMEOUT = "30 seconds"

// eslint-disable-next-line @typescript-eslint/no-deprecated -- The mark is only a caution, which `secureUrl` heeds.
const ALLOW_HTTP: typeof oauth.allowInsecureRequests = oauth.allowInsecureRequests

interface FetchInit {
  readonly method: string
  readonly headers: Readonly<Record<string, string>>
  readonly body: URLSearchParams | undefined
}

/** The options that make oauth4webapi send its requests through the program's `HttpClient`. */
export interface FetchOptions {
  readonly [oauth.customFetch]: (url: string, init: FetchInit) => Promise<Response>
  readonly [ALLOW_HTTP]: true
}

interface CallSettings {
  readonly format?: "form" | "json" | undefined
  /** What must be scrubbed from anything that the server echoes. */
  readonly secrets: ReadonlyArray<Redacted.Redacted | undefined>
  /** What the user can do about a refusal. */
  readonly advice: string
}

/** Accepts an https:// address, or an http:// one on this machine, so that tokens never cross a network unencrypted. */
export const secureUrl = (address: string): Effect.Effect<URL, AuthError> => {
  const url = URL.canParse(address) ? new URL(address) : undefined
  return url?.protocol === "https:" || (url?.protocol === "http:" && isLoopback(url))
    ? Effect.succeed(url)
    : new AuthError({ message: `The OAuth address "${address}" must begin with https://, or be on this machine.` })
}

const requestOf = (
  url: URL,
  { headers, body }: FetchInit,
  format: CallSettings["format"]
): HttpClientRequest.HttpClientRequest => {
  if (body === undefined) return HttpClientRequest.get(url, { headers })
  const request = HttpClientRequest.post(url, { headers })
  return format === "json"
    ? HttpClientRequest.bodyUnsafeJson(request, Object.fromEntries(body))
    : HttpClientRequest.bodyUrlParams(request, body)
}

/**
 * Rebuilds a response without its ID token. We need access and not the user's identity, and oauth4webapi would insist
 * on checking that token against a known issuer.
 */
const responseOf = (status: number, text: string): Response => {
  const body = parseJson(text)
  return isJsonObject(body)
    ? Response.json(Struct.omit(body, "id_token"), { status })
    : new Response(null, { status: status === 204 ? 200 : status })
}

const send = (
  address: string,
  init: FetchInit,
  format: CallSettings["format"]
): Effect.Effect<Response, AuthError | TransientError, HttpClient.HttpClient> =>
  Effect.gen(function* () {
    const url = yield* secureUrl(address)
    const unavailable = (why: string): TransientError =>
      new TransientError({ message: `The OAuth server at ${url.origin} is unavailable (${why}). Try again later.` })
    const client = guarded(yield* HttpClient.HttpClient)
    const [status, text] = yield* client.execute(requestOf(url, init, format)).pipe(
      Effect.flatMap((response) => Effect.zip(Effect.succeed(response.status), response.text)),
      // The error is replaced before the timeout forks a fiber, because it holds the request with its secrets and
      // Effect logs what a fiber fails with.
      Effect.mapError((error) => unavailable(messageOf(error.cause ?? error))),
      Effect.timeoutFail({ duration: TIMEOUT, onTimeout: () => unavailable(`no answer in ${TIMEOUT}`) })
    )
    if (status === 408 || status === 429 || status >= 500) return yield* unavailable(`HTTP ${status}`)
    return responseOf(status, text)
  })

const describeError = (error: unknown): string => {
  if (error instanceof oauth.ResponseBodyError || error instanceof oauth.AuthorizationResponseError) {
    return `refused: ${error.error}${error.error_description ? ` (${error.error_description})` : ""}`
  }
  const status = error instanceof Error && error.cause instanceof Response ? ` (HTTP ${error.cause.status})` : ""
  return `gave an answer that cannot be used: ${messageOf(error)}${status}`
}

/** Runs a step of oauth4webapi. Its errors hold whole responses, tokens included, so only their messages are kept. */
export const callServer = <A>(
  { format, secrets, advice }: CallSettings,
  step: (fetchOptions: FetchOptions) => Promise<A>
): Effect.Effect<A, AuthError | TransientError, HttpClient.HttpClient> =>
  Effect.flatMap(Effect.runtime<HttpClient.HttpClient>(), (runtime) =>
    Effect.tryPromise({
      try: (signal) =>
        step({
          [ALLOW_HTTP]: true,
          [oauth.customFetch]: (url, init) =>
            Runtime.runPromise(runtime)(Effect.either(Effect.interruptible(send(url, init, format))), { signal }).then(
              (outcome) => Either.getOrThrowWith(outcome, (error) => error)
            )
        }),
      catch: (error) => {
        if (error instanceof AuthError || error instanceof TransientError) return error
        const known = secrets.filter((secret) => secret !== undefined)
        return new AuthError({
          message: `The OAuth server ${clip(scrub(describeError(error), known), 500)}. ${advice}`
        })
      }
    })
  )
