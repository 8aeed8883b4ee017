import type * as Clock from "effect/Clock"
import * as Effect from "effect/Effect"
import type { Profile } from "../catalog/lookup.js"
import type { EngineError } from "../core/EngineError.js"
import type { EngineEvent } from "../core/EngineEvent.js"
import type { Attempt } from "../core/instrumentation.js"
import type { Request } from "../core/options.js"
import type { Response } from "../core/Response.js"
import { Stopwatch } from "../core/stopwatch.js"
import type { Emit } from "../internal/emitter.js"
import { bytesOf } from "../internal/pieces.js"
import type { HttpRequest, ResponseHead } from "../internal/transport.js"
import type { CallError } from "../protocols/callError.js"
import type { Protocol } from "../protocols/protocol.js"
import { BodyReader } from "../protocols/reply/bodyReader.js"
import { ReplyBuilder } from "../protocols/reply/replyBuilder.js"
import { type Addition, isLastingRefusal, refusedIn } from "../protocols/request/additions.js"
import type { KeptBytes } from "../protocols/request/bodyWriter.js"
import { type PriceSource, spendingOf } from "./billing.js"
import type { Framing } from "./definition.js"
import { type Encoded, encodeRequest } from "./encoding.js"
import { attempt } from "./errors.js"
import { type Endpoint, HttpSession } from "./httpSession.js"
import type { ImageScaler } from "./imageScaler.js"
import { responseOf, shutdownWarning, turnOf } from "./response.js"
import type { BodyParser } from "./responseReceiver.js"

/** What a layer works out once for all its model calls. */
export interface CallConfig {
  readonly endpoint: Endpoint
  readonly protocol: Protocol
  readonly streamFraming: Effect.Effect<Framing, CallError> | undefined
  readonly prices: PriceSource
  readonly images: ImageScaler
  readonly kept: KeptBytes
  /** What the provider has refused of the things that we add. It grows as the layer is used. */
  readonly refused: Set<Addition>
}

const isSame = (first: HttpRequest, second: HttpRequest): boolean => {
  if (first.url !== second.url || first.body.length !== second.body.length) return false
  const other = bytesOf(second.body)
  return bytesOf(first.body).every((byte, at) => byte === other[at])
}

/** One model call over HTTP, from the caller's request to the response. */
class HttpCall {
  readonly #warnings = new Set<string>()
  readonly #startedAt: number
  readonly #stopwatch: Stopwatch
  readonly #session: HttpSession
  #framing: Framing | undefined
  #reply: ReplyBuilder | undefined
  readonly #warn = (warning: string): void => void this.#warnings.add(warning)

  constructor(
    readonly config: CallConfig,
    readonly model: Profile,
    clock: Clock.Clock,
    readonly emit: Emit<EngineEvent> | undefined,
    readonly observed: Attempt
  ) {
    this.#startedAt = clock.unsafeCurrentTimeMillis()
    this.#stopwatch = new Stopwatch(clock)
    this.#session = new HttpSession(config.endpoint, clock, { provider: model.provider, model: model.id })
  }

  run(request: Request): Effect.Effect<Response, EngineError> {
    const { model, config } = this
    shutdownWarning(model, this.#startedAt).forEach(this.#warn)
    return config.images.fit(request, this.#warn).pipe(
      Effect.flatMap((fitted) => {
        // Other calls add to the layer's set meanwhile, and this one must know what it was itself sent without.
        const refused = new Set(config.refused)
        return Effect.flatMap(this.#encode(fitted, refused), (encoded) => this.#send(fitted, encoded, refused))
      }),
      Effect.mapError(this.#session.toEngineError)
    )
  }

  #encode(request: Request, refused: ReadonlySet<Addition>): Effect.Effect<Encoded, CallError> {
    const { protocol, endpoint, streamFraming, kept } = this.config
    const stream = this.emit !== undefined
    const settings = { protocol, address: endpoint.address, model: this.model, stream, refused, kept, warn: this.#warn }
    const encoded = attempt(() => encodeRequest(request, settings))
    // The framing is loaded before the request is sent, so that nobody pays for a reply that cannot be read.
    return streamFraming === undefined
      ? encoded
      : Effect.tap(encoded, ({ call }) =>
          call.stream ? Effect.map(streamFraming, (framing) => void (this.#framing = framing)) : Effect.void
        )
  }

  #send(request: Request, encoded: Encoded, refused: ReadonlySet<Addition>): Effect.Effect<Response, CallError> {
    const { limits } = this.config.endpoint
    const idle = encoded.call.stream ? limits.silence : limits.unstreamed
    return Effect.matchEffect(
      this.#session.send(encoded.httpRequest, { idle, open: (head) => this.#open(head, encoded) }),
      {
        onFailure: (error) => this.#sendWithout(error, request, encoded, refused),
        onSuccess: (reply) => {
          const parts = reply.finish()
          return Effect.map(this.#deliver(reply), () => this.#respond(reply, parts))
        }
      }
    )
  }

  /** Sends the request again without the additions that an error refuses by name, or fails where it names none. */
  #sendWithout(
    error: CallError,
    request: Request,
    sent: Encoded,
    refused: ReadonlySet<Addition>
  ): Effect.Effect<Response, CallError> {
    const ours = error.kind === "RequestError" && error.advice.failedGeneration === undefined
    const named = ours && this.#reply?.isEmpty !== false ? refusedIn(error.message) : []
    if (named.every((addition) => refused.has(addition))) return Effect.fail(error)
    const withdrawn = new Set([...refused, ...named])
    return Effect.flatMap(this.#encode(request, withdrawn), (encoded) =>
      // The same bytes mean that the field was never ours, or that the caller's `extra` sets it too.
      isSame(encoded.httpRequest, sent.httpRequest)
        ? Effect.fail(error)
        : Effect.tap(this.#send(request, encoded, withdrawn), () =>
            Effect.sync(() => {
              if (isLastingRefusal(error.message)) for (const addition of named) this.config.refused.add(addition)
            })
          )
    )
  }

  #open({ header }: ResponseHead, { call, toolNames, answerTool }: Encoded): BodyParser<ReplyBuilder> {
    const { protocol, endpoint } = this.config
    const announced = this.#reply !== undefined
    const reply = (this.#reply = new ReplyBuilder({ toolNames, answerTool, turn: turnOf(call), warn: this.#warn }))
    this.observed.reply = {
      id: () => reply.id,
      soFar: () => ({ parts: reply.finish(), ...spendingOf(reply, this.model, this.config.prices, this.#startedAt) })
    }
    // The Gemini API sometimes names the tier in this header alone.
    reply.serviceTier = header("x-gemini-service-tier")
    if (call.reasoning.active && this.model.silent && !announced) reply.announceReasoning()
    const events = new BodyReader(protocol.decoder(reply, call), reply, endpoint.limits)
    return {
      result: reply,
      reader: this.#framing?.(events, header("content-type"), endpoint.limits) ?? events,
      progress: () => reply.progress,
      deliver: () => this.#deliver(reply)
    }
  }

  #deliver(reply: ReplyBuilder): Effect.Effect<void> {
    const events = reply.takeEvents()
    if (this.emit === undefined || events.length === 0) return Effect.void
    this.#stopwatch.note(events)
    return this.emit(events)
  }

  #respond(reply: ReplyBuilder, parts: Response["message"]["parts"]): Response {
    const { model, config } = this
    const spending = spendingOf(reply, model, config.prices, this.#startedAt)
    const performance = this.#stopwatch.stop(spending.usage.outputTokens)
    const protocol = config.protocol.name
    return responseOf(reply, { model, protocol, parts, spending, performance, warnings: this.#warnings })
  }
}

/**
 * Makes one model call, streamed where `emit` is given. It does not retry: it sends again only with a new token, or
 * without something that we added and the provider has refused by name.
 */
export const callOverHttp = (
  config: CallConfig,
  model: Profile,
  request: Request,
  emit: Emit<EngineEvent> | undefined,
  observed: Attempt
): Effect.Effect<Response, EngineError> =>
  Effect.clockWith((clock) => new HttpCall(config, model, clock, emit, observed).run(request))
