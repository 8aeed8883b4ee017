import * as HttpBody from "@effect/platform/HttpBody"
import type * as HttpClient from "@effect/platform/HttpClient"
import type * as HttpClientError from "@effect/platform/HttpClientError"
import * as HttpClientRequest from "@effect/platform/HttpClientRequest"
import * as Cause from "effect/Cause"
import * as Effect from "effect/Effect"
import * as Either from "effect/Either"
import * as Fiber from "effect/Fiber"
import * as Stream from "effect/Stream"
import { guarded } from "../auth/client.js"
import { type TransportError, type Transport, attachedTransport } from "../internal/transport.js"

const toTransportError = (error: HttpClientError.HttpClientError): TransportError => ({
  // A request that cannot be made at all, as when a cassette has no recording of it.
  stage:
    error.reason === "Encode" || error.reason === "InvalidUrl"
      ? "unsendable"
      : error._tag === "RequestError"
        ? "request"
        : "reply",
  cause: { message: error.description ?? (error.cause === undefined ? error.reason : ""), cause: error.cause }
})

const adapt =
  (client: HttpClient.HttpClient): Transport =>
  ({ method = "POST", url, headers, body }, listener) =>
    Effect.suspend(() => {
      const flowing = Effect.unsafeMakeLatch(true)
      const state = { paused: false, closed: false }
      const feed = (bytes: Uint8Array): Effect.Effect<boolean> => {
        state.paused = !listener.data(bytes)
        if (state.paused) flowing.unsafeClose()
        return Effect.map(flowing.await, () => !state.closed)
      }
      const pump = client
        .execute(
          HttpClientRequest.make(method)(url, {
            headers,
            body: body.length > 0 ? HttpBody.uint8Array(body, headers["content-type"]) : HttpBody.empty
          })
        )
        .pipe(
          Effect.flatMap((response) => {
            listener.head({ status: response.status, header: (name) => response.headers[name] })
            return Stream.runForEachWhile(response.stream, feed)
          }),
          Effect.matchCause({
            onSuccess: () => listener.end(),
            onFailure: (cause) =>
              listener.fail(
                Either.match(Cause.failureOrCause(cause), {
                  onLeft: toTransportError,
                  onRight: (rest) => ({ stage: "defect", cause: Cause.squash(rest) })
                })
              )
          })
        )
      const resume = (): void => {
        state.paused = false
        flowing.unsafeOpen()
      }
      return Effect.map(Effect.fork(Effect.interruptible(pump)), (fiber) => ({
        resume,
        close: (orderly) =>
          Effect.suspend(() => {
            state.closed = true
            if (!orderly || !state.paused) return Effect.asVoid(Fiber.interrupt(fiber))
            resume()
            return Effect.asVoid(Fiber.await(fiber))
          })
      }))
    })

export const transportOf = (client: HttpClient.HttpClient): Transport =>
  attachedTransport(client) ?? adapt(guarded(client))
