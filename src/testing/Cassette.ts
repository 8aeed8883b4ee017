/**
 * `HttpClient` layers that record real requests and responses to a file, called a cassette, and replay them in tests.
 * Keys and cookies are never written. This module needs Node.
 *
 * @since 0.1.0
 */
import * as HttpClient from "@effect/platform/HttpClient"
import type * as HttpClientRequest from "@effect/platform/HttpClientRequest"
import * as HttpClientResponse from "@effect/platform/HttpClientResponse"
import * as Effect from "effect/Effect"
import * as Layer from "effect/Layer"
import * as Schema from "effect/Schema"
import * as Redacted from "effect/Redacted"
import * as Stream from "effect/Stream"
import { readIfPresent, writeAtomically } from "../internal/atomicFile.js"
import { messageOf } from "../internal/json.js"
import { readStored } from "../internal/stored.js"
import { format, type Recording, toBody, toBytes, serialize } from "./cassetteFile.js"
import { cleanerFor, keptHeader, pathOf } from "./cassetteSecrets.js"
import { requestFailure } from "../internal/httpClient.js"
import { describe, differences, keyOf } from "./difference.js"

/**
 * The cassette's file cannot be read or written.
 *
 * @since 0.1.0
 */
export class CassetteError extends Schema.TaggedError<CassetteError>()("CassetteError", {
  path: Schema.String,
  message: Schema.String
}) {}

/**
 * Where the cassette is: `path` names a JSON file, which is meant to be committed with the tests.
 *
 * @since 0.1.0
 */
export interface Options {
  readonly path: string
}

const DIFFERENCES_SHOWN = 3
const WITHOUT_BODY = [204, 205, 304]

const failure = (path: string) => (cause: unknown) =>
  new CassetteError({ path, message: `${path}: ${messageOf(cause)}` })

const load = (path: string): Effect.Effect<ReadonlyArray<Recording> | undefined, CassetteError> =>
  readIfPresent(path).pipe(
    Effect.flatMap((text) =>
      text === undefined ? Effect.succeed(undefined) : Effect.map(readStored(text, format), (file) => file.recordings)
    ),
    Effect.mapError(failure(path))
  )

/** Effect 4 lets a parameter be redacted. */
const plain = (value: string | Redacted.Redacted): string => (typeof value === "string" ? value : Redacted.value(value))

const requestOf = (request: HttpClientRequest.HttpClientRequest, url: URL): Recording["request"] => ({
  method: request.method,
  path: pathOf(url),
  ...(request.body._tag === "Uint8Array" && toBody(Buffer.from(request.body.body), cleanerFor(url, request.headers)))
})

const player = (path: string, recordings: ReadonlyArray<Recording>): HttpClient.HttpClient => {
  const unplayed = new Map<string, Array<Recording>>()
  for (const recording of recordings.toReversed()) {
    const key = keyOf(recording.request)
    const equal = unplayed.get(key)
    if (equal) equal.push(recording)
    else unplayed.set(key, [recording])
  }
  return HttpClient.make((request, url) => {
    const sent = requestOf(request, url)
    const matches = unplayed.get(keyOf(sent)) ?? []
    // Equal requests get their replies in the recorded order, and then the last one again.
    const match = matches.length > 1 ? matches.pop() : matches[0]
    if (match === undefined) {
      const [nearest] = recordings.map(({ request }) => differences(request, sent)).sort((a, b) => a.length - b.length)
      const hint = nearest
        ? `The nearest differs in ${nearest.slice(0, DIFFERENCES_SHOWN).map(describe).join("; ")}`
        : "It is empty."
      return requestFailure("Encode", {
        request,
        description: `${path} has no recording of ${sent.method} ${sent.path}. ${hint}`
      })
    }
    const { body, ...init } = match.response
    return Effect.succeed(HttpClientResponse.fromWeb(request, new Response(body ? toBytes(body) : null, init)))
  })
}

/**
 * Replays a file, and never touches the network. A request that has no recording fails with its difference from the
 * nearest one.
 *
 * @since 0.1.0
 */
export const replay = ({ path }: Options): Layer.Layer<HttpClient.HttpClient, CassetteError> =>
  Layer.effect(
    HttpClient.HttpClient,
    Effect.flatMap(load(path), (recordings) =>
      recordings ? Effect.succeed(player(path, recordings)) : failure(path)("there is no such file; record it first")
    )
  )

/**
 * Records the requests that go through the `HttpClient` that it is given. When its scope closes, the recordings replace
 * the file.
 *
 * @since 0.1.0
 */
export const record = ({ path }: Options): Layer.Layer<HttpClient.HttpClient, CassetteError, HttpClient.HttpClient> =>
  Layer.scoped(
    HttpClient.HttpClient,
    Effect.gen(function* () {
      const client = yield* HttpClient.HttpClient
      const pending: Array<() => Recording> = []
      const save = Effect.suspend(() =>
        Effect.mapError(writeAtomically(path, serialize(pending.map((finish) => finish()))), failure(path))
      )
      // A path that cannot be written should fail before any money is spent.
      if ((yield* Effect.mapError(readIfPresent(path), failure(path))) === undefined) yield* save
      yield* Effect.addFinalizer(() => (pending.length > 0 ? Effect.orDie(save) : Effect.void))

      return HttpClient.transformResponse(client, (responding) =>
        Effect.map(responding, (response) => {
          const { request, status } = response
          const url = new URL(request.url)
          for (const [name, value] of request.urlParams) url.searchParams.append(name, plain(value))
          const clean = cleanerFor(url, request.headers)
          const kept = Object.entries(response.headers).flatMap(([name, given]) => {
            const value = keptHeader(name, given, url)
            return value === undefined ? [] : [[name, clean(value)] as const]
          })
          const chunks: Array<Uint8Array> = []
          pending.push(() => ({
            request: requestOf(request, url),
            response: { status, headers: Object.fromEntries(kept), ...toBody(Buffer.concat(chunks), clean) }
          }))
          const copied = Stream.tap(response.stream, (chunk) => Effect.sync(() => chunks.push(chunk)))
          const body = WITHOUT_BODY.includes(status) ? null : Stream.toReadableStream(copied)
          return HttpClientResponse.fromWeb(request, new Response(body, { status, headers: response.headers }))
        })
      )
    })
  )

/**
 * Replays the file if it has recordings, and records it otherwise. Delete the file to record again.
 *
 * @example
 * ```ts
 * import { Layer } from "effect"
 * import { Anthropic } from "effect-switchyard"
 * import * as Cassette from "effect-switchyard/Cassette"
 * import * as NodeTransport from "effect-switchyard/NodeTransport"
 *
 * const engine = Anthropic.layer({ model: "claude-sonnet-5-5" }).pipe(
 *   Layer.provide(Cassette.layer({ path: "test/cassettes/greeting.json" })),
 *   Layer.provide(NodeTransport.layer())
 * )
 * ```
 *
 * @since 0.1.0
 */
export const layer = (options: Options): Layer.Layer<HttpClient.HttpClient, CassetteError, HttpClient.HttpClient> =>
  Layer.unwrapEffect(
    Effect.map(load(options.path), (recordings = []) =>
      recordings.length > 0 ? Layer.succeed(HttpClient.HttpClient, player(options.path, recordings)) : record(options)
    )
  )
