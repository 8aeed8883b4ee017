import type { HttpServerRequest } from "@effect/platform/HttpServerRequest"
import type * as Clock from "effect/Clock"
import * as Deferred from "effect/Deferred"
import * as Duration from "effect/Duration"
import * as Effect from "effect/Effect"
import * as Either from "effect/Either"
import * as Fiber from "effect/Fiber"
import * as Predicate from "effect/Predicate"
import type * as Scope from "effect/Scope"
import * as Stream from "effect/Stream"
import { isJsonObject, type JsonObject } from "../internal/json.js"
import { parseDocument } from "../internal/stored.js"
import type { ResolvedLimits } from "./config.js"
import { invalid, Rejection } from "./rejection.js"
import { exceededLimit } from "./jsonLimits.js"

const tooLarge = ({ bodyBytes }: ResolvedLimits): Rejection =>
  new Rejection({
    status: 413,
    code: "request_too_large",
    message: `The request body is larger than ${bodyBytes} bytes (limits.bodyBytes).`
  })

export const stalled = ({ stall }: ResolvedLimits): Rejection =>
  new Rejection({
    status: 408,
    code: "client_stalled",
    message: `The client stalled for ${Duration.format(stall)} (limits.stall).`,
    headers: { connection: "close" }
  })

const announcedBytes = ({ headers }: HttpServerRequest): number => Number(headers["content-length"]) || 0

const compressed = new Rejection({
  status: 415,
  code: "unsupported_encoding",
  message: "The request body must have no content-encoding."
})

const brokeOff = invalid("The request body is missing or broke off.")

/** Whether the whole body is in the buffer of Node's request, as a small one usually is. */
const hasArrived = ({ source }: HttpServerRequest, bytes: number): boolean =>
  bytes > 0 && Predicate.hasProperty(source, "readableLength") && source.readableLength === bytes

/**
 * Waits briefly for a rejected body to finish arriving. Closing the connection while the client is still sending resets
 * it, and the client never sees our error.
 */
const linger = (reader: Fiber.Fiber<unknown>): Effect.Effect<void> =>
  Effect.ignore(Effect.interruptible(Effect.timeout(Fiber.await(reader), "1 second")))

/**
 * Reads a body within the limits on size, stalling and load. The reading fiber lives as long as the request, because ending
 * it early would close the socket before an error can be sent.
 */
const receive = Effect.fnUntraced(function* (request: HttpServerRequest, limits: ResolvedLimits, clock: Clock.Clock) {
  const grow = yield* limits.inFlight.enter(announcedBytes(request))
  // Node parses the body just after it has handed over the request. One that has arrived cannot stall, and reading it
  // without a stream and a watch saves much of a small call's time.
  yield* Effect.yieldNow()
  if (hasArrived(request, announcedBytes(request)))
    return [new Uint8Array(yield* Effect.mapError(request.arrayBuffer, () => brokeOff))]

  const outcome = yield* Deferred.make<unknown, Rejection>()
  const chunks: Array<Uint8Array> = []
  let size = 0
  let refusal: Rejection | undefined
  let lastProgress = clock.unsafeCurrentTimeMillis()

  const take = (chunk: Uint8Array): Effect.Effect<unknown> => {
    lastProgress = clock.unsafeCurrentTimeMillis()
    size += chunk.length
    refusal ??= size > limits.bodyBytes ? tooLarge(limits) : grow(size)
    return refusal ? Deferred.fail(outcome, refusal) : Effect.succeed(chunks.push(chunk))
  }
  const watch: Effect.Effect<unknown> = Effect.suspend(() => {
    const left = lastProgress + Duration.toMillis(limits.stall) - clock.unsafeCurrentTimeMillis()
    return left > 0 ? Effect.zipRight(Effect.sleep(left), watch) : Deferred.fail(outcome, stalled(limits))
  })

  const reader = yield* Stream.runForEach(request.stream, take).pipe(
    Effect.mapError(() => brokeOff),
    Effect.intoDeferred(outcome),
    Effect.forkScoped
  )
  yield* Effect.forkScoped(watch)
  yield* Effect.tapError(Deferred.await(outcome), () => Effect.addFinalizer(() => linger(reader)))
  return chunks.splice(0)
})

const decodeUtf8 = (chunks: ReadonlyArray<Uint8Array>): Either.Either<string, string> =>
  Either.try({
    try: () => {
      const decoder = new TextDecoder("utf-8", { fatal: true })
      return chunks.map((chunk, index) => decoder.decode(chunk, { stream: index < chunks.length - 1 })).join("")
    },
    catch: () => "The request body is not UTF-8 text."
  })

const parse = (text: string, limits: ResolvedLimits): Either.Either<JsonObject, string> => {
  const exceeded = exceededLimit([text], limits)
  if (exceeded !== undefined) return Either.left(`The request body ${exceeded}.`)
  return Either.filterOrLeft(parseDocument(text, "request body"), isJsonObject, () => {
    return "The request body must be a JSON object."
  })
}

export const readBody = (
  request: HttpServerRequest,
  limits: ResolvedLimits
): Effect.Effect<JsonObject, Rejection, Scope.Scope> => {
  if (announcedBytes(request) > limits.bodyBytes) return tooLarge(limits)
  if ((request.headers["content-encoding"] ?? "identity") !== "identity") return compressed
  return Effect.flatMap(
    Effect.clockWith((clock) => receive(request, limits, clock)),
    (chunks) =>
      decodeUtf8(chunks).pipe(
        Either.flatMap((text) => parse(text, limits)),
        Either.mapLeft(invalid)
      )
  )
}
