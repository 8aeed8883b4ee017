/**
 * An `HttpClient` on `node:http`, with a keep-alive pool that belongs to the layer's scope. It decompresses replies,
 * honours `HTTPS_PROXY`, `HTTP_PROXY` and `NO_PROXY`, and follows no redirect.
 *
 * @since 0.1.0
 */
import * as HttpClient from "@effect/platform/HttpClient"
import type * as HttpClientRequest from "@effect/platform/HttpClientRequest"
import * as Context from "effect/Context"
import * as Duration from "effect/Duration"
import * as Effect from "effect/Effect"
import * as Exit from "effect/Exit"
import * as Layer from "effect/Layer"
import * as Option from "effect/Option"
import { type RequestFailure, requestFailure } from "../internal/httpClient.js"
import { withTransport, type HttpRequest } from "../internal/transport.js"
import { UnreadReplies, type UnreadReply } from "../internal/unreadReplies.js"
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

/** A short body that is on its way gets this long to arrive, which keeps both the body and its connection. */
const DISCARD_AFTER_MS = 100

const execute = (
  pool: Pool,
  request: HttpClientRequest.HttpClientRequest,
  httpRequest: HttpRequest,
  signal: AbortSignal,
  unread: Set<UnreadReply> | undefined
): Effect.Effect<NodeResponse, RequestFailure> =>
  Effect.async((resume) => {
    // A retry must not wait in the queue behind the very reply that it replaces.
    for (const reply of unread ?? []) {
      if (reply.isReplacedBy?.(httpRequest.url) && unread?.delete(reply)) reply.discard()
    }
    const body = new Body()
    const abort = (reason: unknown): void => {
      body.settle(Exit.fail(reason))
      active.abortIfOpen()
    }
    const abortUnlessClaimed = (): void => {
      if (!body.isClaimed) abort(new Error("the reply was dropped unread"))
    }
    const discard = (): void => {
      if (!body.isClaimed) setTimeout(abortUnlessClaimed, DISCARD_AFTER_MS).unref()
    }
    const active: NodeRequest = new NodeRequest(pool, request.method, httpRequest, {
      head: ({ status }) => {
        unread?.add({ discard, isReplacedBy: (url) => status >= 300 || url === httpRequest.url })
        if (active.message) resume(Effect.succeed(new NodeResponse(request, active.message, body.stream(active))))
      },
      data: (bytes) => body.add(bytes),
      end: () => body.settle(Exit.void),
      fail: ({ stage, cause }) =>
        stage === "reply"
          ? body.settle(Exit.fail(cause))
          : resume(Effect.fail(requestFailure(stage === "request" ? "Transport" : "Encode", { request, cause })))
    })
    signal.addEventListener("abort", () => abort(signal.reason))
    // Under `HttpClient.withScope` the signal waits for the scope, though a timeout has given the request up.
    return Effect.sync(() => active.abortIfOpen())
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
      const client = HttpClient.make((request, url, signal, fiber) =>
        Effect.flatMap(
          Effect.mapError(payloadOf(request.body), (cause) => requestFailure("Encode", { request, cause })),
          ({ bytes, contentType }) => {
            const headers =
              contentType === undefined ? request.headers : { "content-type": contentType, ...request.headers }
            const unread = Option.getOrUndefined(Context.getOption(fiber.currentContext, UnreadReplies))
            return execute(pool, request, { url: url.href, headers, body: bytes }, signal, unread)
          }
        )
      )
      return withTransport(client, (httpRequest, listener) =>
        Effect.sync(() => new NodeRequest(pool, httpRequest.method ?? "POST", httpRequest, listener))
      )
    })
  )
