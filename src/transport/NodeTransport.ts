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
import * as Exit from "effect/Exit"
import * as Layer from "effect/Layer"
import { withTransport, type HttpRequest } from "../internal/transport.js"
import { Body } from "./body.js"
import { Pool, type PoolSettings } from "./pool.js"
import { proxiesFromConfig } from "./proxy.js"
import { NodeResponse } from "./response.js"
import { payloadOf } from "./send.js"
import { NodeRequest } from "./request.js"

/**
 * Timeouts, pool size and certificates. The timeout for a provider that goes silent is not here: it is an option of the
 * provider's layer, so that it applies with any `HttpClient`.
 *
 * @since 0.1.0
 */
export interface Options {
  /** The time allowed for DNS, TCP, a proxy's tunnel and TLS together. Default: 5 seconds. */
  readonly connectTimeout?: Duration.DurationInput | undefined
  /** How long sending a request may make no progress. Default: 30 seconds. */
  readonly sendTimeout?: Duration.DurationInput | undefined
  /** The most connections to one origin. Further requests wait in a queue. Default: 256. */
  readonly maxConnections?: number | undefined
  /** Certificates in PEM to trust in place of Node's own. */
  readonly ca?: string | ReadonlyArray<string> | undefined
}

const execute = (
  pool: Pool,
  request: HttpClientRequest.HttpClientRequest,
  httpRequest: HttpRequest,
  signal: AbortSignal
): Effect.Effect<NodeResponse, RequestError> =>
  Effect.async((resume) => {
    const body = new Body()
    const active: NodeRequest = new NodeRequest(pool, request.method, httpRequest, {
      head: () =>
        active.message && resume(Effect.succeed(new NodeResponse(request, active.message, body.stream(active)))),
      data: (bytes) => body.add(bytes),
      end: () => body.settle(Exit.void),
      fail: ({ stage, cause }) =>
        stage === "reply"
          ? body.settle(Exit.fail(cause))
          : resume(new RequestError({ request, reason: stage === "request" ? "Transport" : "Encode", cause }))
    })
    signal.addEventListener("abort", () => {
      body.settle(Exit.fail(signal.reason))
      active.abortIfOpen()
    })
  })

/**
 * Provides an `HttpClient` for Node, which every provider layer needs. Closing the layer's scope closes every socket.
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
      const pool = new Pool(settings)
      yield* Effect.addFinalizer(() => Effect.sync(() => pool.close()))
      const client = HttpClient.make((request, url, signal) =>
        Effect.flatMap(
          Effect.mapError(payloadOf(request.body), (cause) => new RequestError({ request, reason: "Encode", cause })),
          ({ bytes, contentType }) => {
            const headers =
              contentType === undefined ? request.headers : { "content-type": contentType, ...request.headers }
            return execute(pool, request, { url: url.href, headers, body: bytes }, signal)
          }
        )
      )
      return withTransport(client, (httpRequest, listener) =>
        Effect.sync(() => new NodeRequest(pool, httpRequest.method ?? "POST", httpRequest, listener))
      )
    })
  )
