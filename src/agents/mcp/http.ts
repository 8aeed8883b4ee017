// One HTTP request to an MCP server: its credential, its redirects, and what a refusal means.
import type * as HttpClient from "@effect/platform/HttpClient"
import * as HttpClientRequest from "@effect/platform/HttpClientRequest"
import type { HttpClientResponse } from "@effect/platform/HttpClientResponse"
import * as Effect from "effect/Effect"
import * as Predicate from "effect/Predicate"
import type * as Redacted from "effect/Redacted"
import * as Stream from "effect/Stream"
import { STATUS_CODES } from "node:http"
import type { Credential, Credentials } from "../../auth/Credentials.js"
import { reveal, secretsOf } from "../../auth/secrets.js"
import { messageOf } from "../../internal/json.js"
import { scrub } from "../../internal/scrub.js"
import { excerptOf, Failure, rootCause } from "./failure.js"
import { untraced } from "../../internal/httpClient.js"

const MAX_REDIRECTS = 5
const ERROR_BYTES = 64 * 1024

export interface HttpSettings {
  readonly client: HttpClient.HttpClient
  readonly headers: Readonly<Record<string, string>>
  readonly credentials: Credentials | undefined
  /** The secrets among the settings, which a server may echo. */
  readonly secrets: ReadonlyArray<Redacted.Redacted>
}

export interface Outgoing {
  readonly method: "GET" | "POST" | "DELETE"
  readonly url: URL
  readonly headers: Readonly<Record<string, string>>
  readonly body: string | undefined
  /** Whether it calls a tool, and so must not be sent on by a redirect that may mean "done, see there". */
  readonly isCall: boolean
}

export interface Incoming {
  readonly response: HttpClientResponse
  /** The secrets that the server has seen. */
  readonly secrets: ReadonlyArray<Redacted.Redacted>
}

export type Send = (request: Outgoing) => Effect.Effect<Incoming, Failure>

/** Reads the start of a body that is no answer, which also frees its connection. */
const startOf = (response: HttpClientResponse): Effect.Effect<string> =>
  Effect.suspend(() => {
    let size = 0
    return response.stream.pipe(
      Stream.takeUntil((chunk) => (size += chunk.length) > ERROR_BYTES),
      Stream.decodeText(),
      Stream.mkString,
      Effect.timeout("5 seconds"),
      Effect.orElseSucceed(() => "")
    )
  })

const networkFailure = (error: unknown): Failure => {
  const cause = rootCause(error)
  const unsent = Predicate.hasProperty(cause, "syscall") && ["connect", "getaddrinfo"].includes(String(cause.syscall))
  return new Failure({ outcome: unsent ? "unsent" : "unknown", message: messageOf(cause) })
}

const refusal = ({ headers }: Outgoing, status: number, body: string): Failure => {
  const said = excerptOf(body)
  // The specification says 404, but servers that follow the SDK's examples answer 400.
  const expired = "mcp-session-id" in headers && (status === 404 || (status < 500 && /session/i.test(said)))
  const hint = status === 401 ? " (check headers or credentials)" : ""
  return new Failure({
    status,
    outcome: expired ? "expired" : status >= 400 && status < 500 ? "refused" : "unknown",
    message: `HTTP ${status} ${STATUS_CODES[status] ?? ""}${hint}${said && `: ${said}`}`
  })
}

const bearerOf = (credential: Credential): Effect.Effect<string, Failure> =>
  "accessKeyId" in credential
    ? new Failure({ outcome: "unsent", message: "its credential is AWS keys, and must be a token" })
    : Effect.succeed(`Bearer ${reveal("token" in credential ? credential.token : credential.apiKey)}`)

/** Sends requests. Any status but 2xx is a `Failure`. */
export const makeSend = ({ client, headers, credentials, secrets }: HttpSettings): Send => {
  // A span would hold the address and the headers, where keys have names that Effect does not know to mask.
  const quiet = untraced(client)
  /** Where the server has sent us for good, so that later requests go there at once. */
  const moved = new Map<string, URL>()
  const credential = credentials
    ? Effect.mapError(credentials.get, ({ message }) => new Failure({ outcome: "unsent", message }))
    : Effect.succeed(undefined)

  const redirected = (
    request: Outgoing,
    url: URL,
    { status, headers }: HttpClientResponse
  ): URL | string | undefined => {
    const { location } = headers
    if (status < 300 || status >= 400 || location === undefined || !URL.canParse(location, url.href)) return undefined
    const target = new URL(location, url)
    if (target.origin !== url.origin)
      return `it redirects (HTTP ${status}) to another origin, ${target.origin}; if you trust that, put it in url`
    if (status === 303 || (request.isCall && status < 307)) return `it answered with a redirect (HTTP ${status})`
    if (status !== 307) moved.set(request.url.href, target)
    return target
  }

  const attempt = (request: Outgoing, url: URL, hops: number, renewed: boolean): Effect.Effect<Incoming, Failure> =>
    Effect.gen(function* () {
      const used = yield* credential
      const seen = used ? [...secrets, ...secretsOf(used)] : secrets
      const head = HttpClientRequest.make(request.method)(url, {
        headers: { ...headers, ...request.headers, ...(used && { authorization: yield* bearerOf(used) }) }
      })
      const whole =
        request.body === undefined ? head : HttpClientRequest.bodyText(head, request.body, "application/json")
      const response = yield* Effect.mapError(quiet.execute(whole), networkFailure)
      const { status } = response
      if (status < 300) return { response, secrets: seen }

      const body = scrub(yield* startOf(response), seen)
      const next = redirected(request, url, response)
      if (next instanceof URL && hops < MAX_REDIRECTS) return yield* attempt(request, next, hops + 1, renewed)
      if (next !== undefined) {
        const message = typeof next === "string" ? next : `it redirects more than ${MAX_REDIRECTS} times`
        return yield* new Failure({ outcome: status < 307 ? "unknown" : "refused", message })
      }
      const failure = refusal(request, status, body)
      if (status === 401 && !renewed && used && credentials && (yield* credentials.discard(used)))
        return yield* attempt(request, url, hops, true)
      return yield* failure
    })

  return (request) => Effect.suspend(() => attempt(request, moved.get(request.url.href) ?? request.url, 0, false))
}
