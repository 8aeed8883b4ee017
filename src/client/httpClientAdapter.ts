import * as FetchHttpClient from "@effect/platform/FetchHttpClient"
import * as HttpBody from "@effect/platform/HttpBody"
import * as HttpClient from "@effect/platform/HttpClient"
import * as HttpClientRequest from "@effect/platform/HttpClientRequest"
import type { HttpClientResponse } from "@effect/platform/HttpClientResponse"
import * as Cause from "effect/Cause"
import * as Context from "effect/Context"
import * as Effect from "effect/Effect"
import * as Either from "effect/Either"
import * as Fiber from "effect/Fiber"
import * as Option from "effect/Option"
import * as Stream from "effect/Stream"
import { guarded } from "../auth/client.js"
import { factsOf } from "../internal/httpClient.js"
import { changeContext } from "../internal/runtime.js"
import { type TransportError, type Transport, attachedTransport } from "../internal/transport.js"
import { bytesOf } from "../internal/pieces.js"
import { UnreadReplies, type UnreadReply } from "../internal/unreadReplies.js"

const toTransportError = (error: unknown): TransportError => {
  // Middleware can fail with errors of its own, such as that of a timeout.
  const facts = factsOf(error)
  if (facts === undefined) return { stage: "request", cause: error }
  const { reason, description, cause, response } = facts
  // Trying again helps neither a request that cannot be made, as when a cassette has no recording of it, nor one whose
  // successful status the middleware refuses.
  const lasting = reason === "Encode" || reason === "InvalidUrl" || reason === "StatusCode"
  return {
    stage: lasting ? "unsendable" : response ? "reply" : "request",
    cause: { message: description ?? (cause === undefined ? reason : ""), cause }
  }
}

/** `filterStatusOk` turns a refusal into an error, but only the response says what kind of refusal it is. */
const recoverRefusal = (error: unknown): Effect.Effect<HttpClientResponse, unknown> => {
  const response = factsOf(error)?.response
  return response && response.status >= 300 ? Effect.succeed(response) : Effect.fail(error)
}

/** A response without a body, such as the one that opens an upload, has no stream to give, which is no failure. */
const streamOf = (response: HttpClientResponse): Stream.Stream<Uint8Array, unknown> =>
  Stream.catchAll(response.stream, (error) =>
    factsOf(error)?.reason === "EmptyBody" ? Stream.empty : Stream.fail(error)
  )

/** Once middleware has read a body from `fetch`, its stream throws, and the response has it only as it was read. */
const bodyOf = (response: HttpClientResponse): Stream.Stream<Uint8Array, unknown> =>
  Stream.catchAllCause(streamOf(response), (cause) =>
    Cause.isDie(cause)
      ? Effect.map(response.arrayBuffer, (buffer) => new Uint8Array(buffer)).pipe(
          Effect.catchAll(() => Effect.map(response.text, (text) => new TextEncoder().encode(text))),
          Effect.catchAll(() => Effect.failCause(cause)),
          Stream.fromEffect
        )
      : Stream.failCause(cause)
  )

/** Lists the replies of `fetch` as `NodeTransport` lists its own. Only a step of the request sees which `fetch` it is. */
const listFetchReplies = changeContext((context) => {
  const unread = Option.getOrUndefined(Context.getOption(context, UnreadReplies))
  const send = Option.getOrElse(Context.getOption(context, FetchHttpClient.Fetch), () => globalThis.fetch)
  return Context.add(context, FetchHttpClient.Fetch, async (...request) => {
    const response = await send(...request)
    unread?.add({ discard: () => void response.body?.cancel().catch(() => undefined) })
    return response
  })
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
      const unread = new Set<UnreadReply>()
      const pump = client
        .execute(
          HttpClientRequest.make(method)(url, {
            headers,
            body: body.length > 0 ? HttpBody.uint8Array(bytesOf(body), headers["content-type"]) : HttpBody.empty
          })
        )
        .pipe(
          Effect.provideService(UnreadReplies, unread),
          Effect.catchAll(recoverRefusal),
          Effect.flatMap((response) => {
            listener.head({ status: response.status, header: (name) => response.headers[name] })
            return Stream.runForEachWhile(bodyOf(response), feed)
          }),
          Effect.ensuring(Effect.sync(() => unread.forEach(({ discard }) => discard()))),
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
  attachedTransport(client) ?? adapt(guarded(HttpClient.tapRequest(client, () => listFetchReplies)))
