/**
 * An `HttpClient` on `node:http`, with a keep-alive pool that belongs to the layer's scope. It decompresses replies,
 * honours `HTTPS_PROXY`, `HTTP_PROXY` and `NO_PROXY`, and follows no redirect.
 *
 * @since 0.1.0
 */
import * as HttpClient from "@effect/platform/HttpClient"
import { RequestError } from "@effect/platform/HttpClientError"
import type * as HttpClientRequest from "@effect/platform/HttpClientRequest"
import * as Duration from "effect/Duration"
import * as Effect from "effect/Effect"
import * as Layer from "effect/Layer"
import { ACCEPTED_ENCODINGS, Body } from "./body.js"
import { Origin, type PoolSettings } from "./pool.js"
import { proxiesFromConfig } from "./proxy.js"
import { NodeResponse } from "./response.js"
import { type Payload, payloadOf, transmit } from "./send.js"

/**
 * The limit on a provider's silence is an option of its own layer, so that it holds with any client.
 *
 * @since 0.1.0
 */
export interface Options {
  /** Name look-up, TCP, a proxy's tunnel and TLS together. Default: 5 seconds. */
  readonly connectTimeout?: Duration.DurationInput | undefined
  /** How long sending a request may make no progress. Default: 30 seconds. */
  readonly sendTimeout?: Duration.DurationInput | undefined
  /** For each origin; further requests queue. Default: 256. */
  readonly maxConnections?: number | undefined
  /** Certificates in PEM to trust in place of Node's own. */
  readonly ca?: string | ReadonlyArray<string> | undefined
}

interface Outgoing {
  readonly request: HttpClientRequest.HttpClientRequest
  readonly url: URL
  readonly payload: Payload
  readonly signal: AbortSignal
}

const execute = (
  origin: Origin,
  { request, url, payload, signal }: Outgoing,
  settings: PoolSettings
): Effect.Effect<NodeResponse, RequestError> =>
  origin.withSlot((release) =>
    Effect.async((resume) => {
      const headers = {
        "accept-encoding": ACCEPTED_ENCODINGS,
        "user-agent": "effect-switchyard",
        ...(payload.contentType !== undefined && { "content-type": payload.contentType }),
        ...request.headers,
        ...(payload.bytes.length > 0 && { "content-length": payload.bytes.length })
      }
      try {
        const outgoing = origin.request(request.method, url, headers)
        let body: Body | undefined
        const fail = (cause: Error): void => {
          resume(new RequestError({ request, reason: "Transport", cause }))
          outgoing.destroy()
        }
        signal.addEventListener("abort", () => (body ? body.abort() : outgoing.destroy()))
        outgoing.once("close", release).on("error", fail)
        outgoing.once("response", (message) => {
          body = new Body(message)
          resume(Effect.succeed(new NodeResponse(request, message, body)))
        })
        transmit(outgoing, payload.bytes, settings, fail)
      } catch (cause) {
        release()
        resume(new RequestError({ request, reason: "Encode", cause }))
      }
    })
  )

/**
 * Closing its scope closes every socket.
 *
 * @since 0.1.0
 */
export const layer = (options: Options = {}): Layer.Layer<HttpClient.HttpClient> =>
  Layer.scoped(
    HttpClient.HttpClient,
    Effect.gen(function* () {
      const settings: PoolSettings = {
        maxConnections: Math.max(1, options.maxConnections ?? 256),
        connectMs: Duration.toMillis(options.connectTimeout ?? "5 seconds"),
        sendMs: Duration.toMillis(options.sendTimeout ?? "30 seconds"),
        ca: options.ca,
        proxies: yield* proxiesFromConfig
      }
      const origins = new Map<string, Origin>()
      let closed = false
      yield* Effect.addFinalizer(() =>
        Effect.sync(() => {
          closed = true
          for (const origin of origins.values()) origin.close()
        })
      )
      const originOf = (url: URL): Origin => {
        if (closed) throw new Error("the transport's scope is closed")
        const origin = origins.get(url.origin) ?? new Origin(url, settings)
        origins.set(url.origin, origin)
        return origin
      }

      return HttpClient.make((request, url, signal) =>
        Effect.zip(payloadOf(request.body), Effect.try({ try: () => originOf(url), catch: (error) => error })).pipe(
          Effect.mapError((cause) => new RequestError({ request, reason: "Encode", cause })),
          Effect.flatMap(([payload, origin]) => execute(origin, { request, url, payload, signal }, settings))
        )
      )
    })
  )
