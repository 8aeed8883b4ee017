import type * as Clock from "effect/Clock"
import type * as Duration from "effect/Duration"
import * as Effect from "effect/Effect"
import * as Redacted from "effect/Redacted"
import type { Profile } from "../catalog/lookup.js"
import type { Emit } from "../internal/emitter.js"
import type { EngineError } from "../core/EngineError.js"
import type { EngineEvent } from "../core/EngineEvent.js"
import type { ResponseHead, Transport } from "../internal/transport.js"
import type { Request } from "../core/options.js"
import { isCall, summarize } from "../core/parts.js"
import type { Response } from "../core/Response.js"
import { Stopwatch } from "../core/stopwatch.js"
import { OnUnfinishedReply } from "../core/unfinished.js"
import { BodyReader, type SizeLimits } from "../protocols/reply/bodyReader.js"
import { errorOfStatus } from "../protocols/reply/classify.js"
import type { CallError } from "../protocols/callError.js"
import type { Protocol } from "../protocols/protocol.js"
import { ReplyBuilder } from "../protocols/reply/replyBuilder.js"
import { spendingOf } from "./billing.js"
import type { Authorize, Framing } from "./definition.js"
import { type Encoded, encodeRequest } from "./encoding.js"
import { attempt, type ErrorContext, toEngineError } from "./errors.js"
import { type ReplyParser, ResponseReceiver } from "./responseReceiver.js"

/** What a layer has settled once for all its calls. */
export interface ClientConfig {
  readonly transport: Transport
  readonly protocol: Protocol
  readonly address: (path: string) => string
  readonly authorize: Authorize
  readonly streamFraming: Effect.Effect<Framing, CallError> | undefined
  readonly ownPrices: boolean
  readonly limits: SizeLimits & { readonly errorBytes: number; readonly silence: Duration.Duration }
}

/** One model call over HTTP, from the caller's request to the response. */
class HttpCall {
  readonly #warnings = new Set<string>()
  readonly #startedAt: number
  readonly #stopwatch: Stopwatch
  readonly #errorContext: ErrorContext
  #framing: Framing | undefined
  #reply: ReplyBuilder | undefined
  readonly #warn = (warning: string): void => void this.#warnings.add(warning)

  constructor(
    readonly config: ClientConfig,
    readonly model: Profile,
    readonly clock: Clock.Clock,
    readonly emit: Emit<EngineEvent> | undefined
  ) {
    this.#startedAt = clock.unsafeCurrentTimeMillis()
    this.#stopwatch = new Stopwatch(clock)
    this.#errorContext = { provider: model.provider, model: model.id, secrets: [] }
  }

  run(request: Request): Effect.Effect<Response, EngineError> {
    const { model, emit } = this
    const { protocol, address, streamFraming } = this.config
    if (model.shutdown !== undefined && Date.parse(model.shutdown) <= this.#startedAt) {
      this.#warn(`${model.id} was due to be shut down on ${model.shutdown}.`)
    }
    const encoded = attempt(() =>
      encodeRequest(request, {
        protocol,
        address,
        model,
        stream: emit !== undefined,
        refused: new Set(),
        warn: this.#warn
      })
    )
    // Loaded before the request, so that nobody pays for a reply that cannot be read.
    const ready =
      streamFraming && emit
        ? Effect.tap(
            encoded,
            Effect.map(streamFraming, (framing) => (this.#framing = framing))
          )
        : encoded
    return Effect.flatMap(ready, (sending) => this.#send(sending, true)).pipe(
      Effect.onError(() => this.#reportUnfinished()),
      Effect.mapError((error) => toEngineError(error, this.#errorContext))
    )
  }

  #send(encoded: Encoded, mayRepeat: boolean): Effect.Effect<Response, CallError> {
    const { transport, authorize, limits } = this.config
    const { httpRequest } = encoded
    return Effect.flatMap(authorize(httpRequest), ({ headers, complete, secrets, refused }) => {
      this.#errorContext.secrets = mayRepeat ? secrets : [...this.#errorContext.secrets, ...secrets]
      const request = {
        ...httpRequest,
        headers: {
          ...Redacted.value(headers),
          ...(!complete && httpRequest.headers),
          "content-type": "application/json"
        }
      }
      const options = {
        clock: this.clock,
        limits,
        open: (head: ResponseHead) => this.#open(head, encoded),
        deliver: this.#deliver
      }
      return Effect.flatMap(new ResponseReceiver(request, options).send(transport), (received) => {
        if ("reply" in received) {
          const parts = received.reply.finish()
          return Effect.map(this.#deliver(received.reply), () => this.#respond(received.reply, parts))
        }
        return Effect.flatMap(refused?.(received.failure.status) ?? Effect.succeed(false), (renewed) => {
          if (!renewed || !mayRepeat)
            return Effect.fail(errorOfStatus(received.failure, received.text, this.clock.unsafeCurrentTimeMillis()))
          this.#errorContext.status = this.#errorContext.requestId = undefined
          return this.#send(encoded, false)
        })
      })
    })
  }

  #open({ status, header }: ResponseHead, { call, toolNames, answerTool }: Encoded): ReplyParser | undefined {
    const { protocol, limits } = this.config
    this.#errorContext.status = status
    this.#errorContext.requestId = header("request-id") ?? header("x-request-id") ?? header("x-amzn-requestid")
    if (status < 200 || status >= 300) return undefined
    const lastCall = call.messages.findLast((message) => message.role === "assistant")?.parts.findLast(isCall)
    const turn = `${call.messages.length} ${lastCall?.id ?? ""}`
    const reply = (this.#reply = new ReplyBuilder({ toolNames, answerTool, turn, warn: this.#warn }))
    if (call.reasoning.active && this.model.silent) reply.announceReasoning()
    const events = new BodyReader(protocol.decoder(reply, call), reply, limits)
    return { reply, reader: this.#framing?.(events, header("content-type"), limits) ?? events }
  }

  readonly #deliver = (reply: ReplyBuilder): Effect.Effect<void> => {
    const events = reply.takeEvents()
    if (this.emit === undefined || events.length === 0) return Effect.void
    this.#stopwatch.note(events)
    return this.emit(events)
  }

  #reportUnfinished(): Effect.Effect<void> {
    if (this.#reply === undefined) return Effect.void
    const { provider, id: model } = this.model
    const spending = spendingOf(this.#reply, this.model, this.config.ownPrices, this.#startedAt)
    return Effect.map(OnUnfinishedReply, (report) => report({ provider, model, ...spending }))
  }

  #respond(reply: ReplyBuilder, parts: Response["message"]["parts"]): Response {
    const { provider, id } = this.model
    const spending = spendingOf(reply, this.model, this.config.ownPrices, this.#startedAt)
    return {
      provider,
      model: reply.model ?? id,
      ...summarize(parts),
      stopReason: reply.stopReason,
      rawStopReason: reply.rawStopReason,
      ...spending,
      performance: this.#stopwatch.stop(spending.usage.outputTokens),
      warnings: [...this.#warnings],
      message: {
        role: "assistant",
        parts,
        origin: { provider, protocol: this.config.protocol.name, model: id },
        ...(reply.paused && { paused: true })
      }
    }
  }
}

/** One attempt, and a second only with a new token after a 401. It streams where `emit` is given. */
export const callOverHttp = (
  config: ClientConfig,
  model: Profile,
  request: Request,
  emit: Emit<EngineEvent> | undefined
): Effect.Effect<Response, EngineError> =>
  Effect.clockWith((clock) => new HttpCall(config, model, clock, emit).run(request))
