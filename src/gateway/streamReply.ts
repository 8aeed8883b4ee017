import * as HttpServerResponse from "@effect/platform/HttpServerResponse"
import * as Deferred from "effect/Deferred"
import * as Effect from "effect/Effect"
import * as Mailbox from "effect/Mailbox"
import type * as Scope from "effect/Scope"
import type { Emit } from "../internal/emitter.js"
import type { EngineEvent } from "../core/EngineEvent.js"
import type { Response } from "../core/Response.js"
import { stalled } from "./body.js"
import type { ResolvedLimits } from "./config.js"
import { noteFailure, type RequestRecord } from "./endpoint.js"
import type { Writer } from "./formats/format.js"
import type { Rejection } from "./rejection.js"

const utf8 = new TextEncoder()

const BATCHES_AHEAD = 8

const HEADERS = { "cache-control": "no-cache", "x-accel-buffering": "no" }

const framesOf = (event: EngineEvent, writer: Writer): string => {
  if (event._tag === "Text") return writer.text(event.text)
  if (event._tag === "Reasoning") return event.synthetic ? "" : writer.reasoning(event.text)
  // Tool calls are held until the reply ends, since their ids must carry the signatures, which arrive last.
  return writer.keepAlive
}

/**
 * Streams a reply to the client. The status line is held back until the first real event, so that an early failure is a
 * real HTTP error. The call belongs to the request's scope, and ends when the client hangs up.
 */
export const streamReply = (
  ask: (emit: Emit<EngineEvent>) => Effect.Effect<Response, Rejection>,
  writer: Writer,
  record: RequestRecord,
  limits: ResolvedLimits
): Effect.Effect<HttpServerResponse.HttpServerResponse, Rejection, Scope.Scope> =>
  Effect.gen(function* () {
    const opened = yield* Deferred.make<undefined, Rejection>()
    const frames = yield* Mailbox.make<Uint8Array>(BATCHES_AHEAD)
    let started = false

    // A client that stops reading is dropped. It would otherwise hold the call, and its share of a route's limits, for
    // ever.
    const giveUp = Effect.flatMap(frames.clear, () => {
      record.outcome = stalled(limits)
      frames.unsafeOffer(utf8.encode(writer.failure(record.outcome)))
      return Effect.interrupt
    })
    const send = (text: string): Effect.Effect<unknown> => {
      if (text === "") return Effect.void
      if (!started) {
        started = true
        return Effect.zipRight(send(writer.opening + text), Deferred.succeed(opened, undefined))
      }
      const bytes = utf8.encode(text)
      if (frames.unsafeOffer(bytes)) return Effect.void
      return Effect.catchAll(Effect.timeout(frames.offer(bytes), limits.stall), () => giveUp)
    }

    yield* ask((events) => Effect.suspend(() => send(events.map((event) => framesOf(event, writer)).join("")))).pipe(
      Effect.flatMap((response) => send(writer.closing(response))),
      Effect.catchAllCause((cause) =>
        Effect.flatMap(noteFailure(record, cause), (rejection) =>
          started ? send(writer.failure(rejection)) : Deferred.fail(opened, rejection)
        )
      ),
      Effect.ensuring(Effect.zipRight(frames.end, Deferred.interrupt(opened))),
      Effect.forkScoped
    )
    yield* Deferred.await(opened)
    return HttpServerResponse.stream(Mailbox.toStream(frames), { contentType: "text/event-stream", headers: HEADERS })
  })
