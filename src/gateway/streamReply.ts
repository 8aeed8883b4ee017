import * as HttpServerResponse from "@effect/platform/HttpServerResponse"
import * as Deferred from "effect/Deferred"
import * as Effect from "effect/Effect"
import * as Fiber from "effect/Fiber"
import * as Mailbox from "effect/Mailbox"
import * as Option from "effect/Option"
import type * as Scope from "effect/Scope"
import type { Emit } from "../internal/emitter.js"
import type { EngineEvent } from "../core/EngineEvent.js"
import type { Source } from "../core/Message.js"
import type { ProviderToolCall, Response } from "../core/Response.js"
import { stalled } from "./body.js"
import type { ResolvedLimits } from "./config.js"
import { noteFailure, type RequestRecord } from "./endpoint.js"
import type { Writer } from "./formats/format.js"
import { type ProviderUse, usesOf } from "./formats/providerUse.js"
import type { Rejection } from "./rejection.js"

const utf8 = new TextEncoder()

const BATCHES_AHEAD = 8

const HEADERS = { "cache-control": "no-cache", "x-accel-buffering": "no" }

/** The seconds of silence after which a stream gets a sign of life. */
const SILENCE = 2
/** The same before the provider has sent anything. It is longer, since a failure is no HTTP error after that. */
const FIRST_SILENCE = 15

/** Turns an engine's events into frames. */
class Framer {
  #calls: Array<ProviderToolCall> = []
  #sources: Array<Source> = []

  constructor(readonly writer: Writer) {}

  /** Tool calls and files are held until the reply ends. A call's id must carry the signatures, which arrive last. */
  frames(event: EngineEvent): string {
    if (event._tag === "Text") return this.#flush() + this.writer.text(event.text, event.commentary === true)
    if (event._tag === "Reasoning" && !event.synthetic) return this.#flush() + this.writer.reasoning(event.text)
    // A provider's call waits for the pages that it found, and for the citations of any text before it.
    if (event._tag === "ProviderToolCall") this.#calls.push(event.call)
    if (event._tag === "Source") this.#sources.push(event.source)
    return ""
  }

  closing(response: Response): string {
    return this.writer.closing(response, this.#takeUses())
  }

  #takeUses(): ReadonlyArray<ProviderUse> {
    return usesOf({ providerToolCalls: this.#calls.splice(0), sources: this.#sources.splice(0) })
  }

  #flush(): string {
    if (this.#calls.length === 0) return ""
    return this.#takeUses()
      .map((use) => this.writer.providerUse?.(use) ?? "")
      .join("")
  }
}

/**
 * Streams a reply to the client. The status line is held back until there is something to send, so that an early
 * failure is a real HTTP error. The call belongs to the request's scope, and ends when the client hangs up.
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
    const framer = new Framer(writer)
    let started = false
    let patience = FIRST_SILENCE
    let silence = 0

    // A client that stops reading is dropped. It would otherwise hold the call, and its share of a route's limits, for
    // ever.
    const giveUp = Effect.flatMap(frames.clear, () => {
      record.outcome = stalled(limits)
      frames.unsafeOffer(utf8.encode(writer.failure(record.outcome)))
      return Effect.interrupt
    })
    const send = (text: string): Effect.Effect<unknown> => {
      if (text === "") return Effect.void
      silence = 0
      if (!started) {
        started = true
        patience = SILENCE
        return Effect.zipRight(send(writer.opening() + text), Deferred.succeed(opened, undefined))
      }
      const bytes = utf8.encode(text)
      if (frames.unsafeOffer(bytes)) return Effect.void
      return Effect.catchAll(Effect.timeout(frames.offer(bytes), limits.stall), () => giveUp)
    }

    const keepAlive = Effect.suspend(() =>
      ++silence < patience || Option.getOrElse(frames.unsafeSize(), () => 0) > 0
        ? Effect.void
        : send(writer.keepAlive())
    ).pipe(Effect.delay("1 second"), Effect.forever)
    const emit: Emit<EngineEvent> = (events) =>
      Effect.suspend(() => {
        patience = SILENCE
        return send(events.map((event) => framer.frames(event)).join(""))
      })

    yield* Effect.flatMap(Effect.fork(Effect.interruptible(keepAlive)), (timer) =>
      Effect.ensuring(ask(emit), Fiber.interrupt(timer))
    ).pipe(
      Effect.flatMap((response) => send(framer.closing(response))),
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
