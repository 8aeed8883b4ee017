import type * as Clock from "effect/Clock"
import type * as Duration from "effect/Duration"
import * as Effect from "effect/Effect"
import * as Redacted from "effect/Redacted"
import type { Profile } from "../catalog/lookup.js"
import type { Emit } from "../core/emitter.js"
import type { EngineError } from "../core/EngineError.js"
import type { EngineEvent } from "../core/EngineEvent.js"
import type { Head, Link } from "../core/link.js"
import type { Request } from "../core/options.js"
import { isCall, summarize } from "../core/parts.js"
import type { Response } from "../core/Response.js"
import { Stopwatch } from "../core/stopwatch.js"
import { OnUnfinishedReply } from "../core/unfinished.js"
import { BodyReader, type SizeLimits } from "../protocols/shared/body.js"
import { faultOfStatus } from "../protocols/shared/classify.js"
import type { Fault } from "../protocols/shared/fault.js"
import type { Protocol } from "../protocols/shared/protocol.js"
import { Reply } from "../protocols/shared/reply.js"
import { spendingOf } from "./billing.js"
import type { Authorize, Framing } from "./definition.js"
import { type Encoded, encodeRequest } from "./encoding.js"
import { attempt, type Circumstances, toEngineError } from "./errors.js"
import { type Reading, Reception } from "./reception.js"

/** What a layer has settled once for all its calls. */
export interface Connection {
  readonly link: Link
  readonly protocol: Protocol
  readonly address: (path: string) => string
  readonly authorize: Authorize
  readonly streamFraming: Effect.Effect<Framing, Fault> | undefined
  readonly ownPrices: boolean
  readonly limits: SizeLimits & { readonly errorBytes: number; readonly silence: Duration.Duration }
}

/** One model call over HTTP, from the caller's request to the response. */
class HttpCall {
  readonly #warnings = new Set<string>()
  readonly #startedAt: number
  readonly #stopwatch: Stopwatch
  readonly #circumstances: Circumstances
  #framing: Framing | undefined
  #reply: Reply | undefined
  readonly #warn = (warning: string): void => void this.#warnings.add(warning)

  constructor(
    readonly connection: Connection,
    readonly model: Profile,
    readonly clock: Clock.Clock,
    readonly emit: Emit<EngineEvent> | undefined
  ) {
    this.#startedAt = clock.unsafeCurrentTimeMillis()
    this.#stopwatch = new Stopwatch(clock)
    this.#circumstances = { provider: model.provider, model: model.id, secrets: [] }
  }

  run(request: Request): Effect.Effect<Response, EngineError> {
    const { model, emit } = this
    const { protocol, address, streamFraming } = this.connection
    if (model.shutdown !== undefined && Date.parse(model.shutdown) <= this.#startedAt) {
      this.#warn(`${model.id} was due to be shut down on ${model.shutdown}.`)
    }
    const encoded = attempt(() =>
      encodeRequest(request, { protocol, address, model, stream: emit !== undefined, warn: this.#warn })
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
      Effect.mapError((fault) => toEngineError(fault, this.#circumstances))
    )
  }

  #send(encoded: Encoded, mayRepeat: boolean): Effect.Effect<Response, Fault> {
    const { link, authorize, limits } = this.connection
    const { outgoing } = encoded
    return Effect.flatMap(authorize(outgoing), ({ headers, complete, secrets, refused }) => {
      this.#circumstances.secrets = mayRepeat ? secrets : [...this.#circumstances.secrets, ...secrets]
      const post = {
        ...outgoing,
        headers: { ...Redacted.value(headers), ...(!complete && outgoing.headers), "content-type": "application/json" }
      }
      const recipient = {
        clock: this.clock,
        limits,
        open: (head: Head) => this.#open(head, encoded),
        deliver: this.#deliver
      }
      return Effect.flatMap(new Reception(post, recipient).over(link), (received) => {
        if ("reply" in received) {
          const parts = received.reply.finish()
          return Effect.map(this.#deliver(received.reply), () => this.#respond(received.reply, parts))
        }
        return Effect.flatMap(refused?.(received.refusal.status) ?? Effect.succeed(false), (renewed) => {
          if (!renewed || !mayRepeat)
            return Effect.fail(faultOfStatus(received.refusal, received.text, this.clock.unsafeCurrentTimeMillis()))
          this.#circumstances.status = this.#circumstances.requestId = undefined
          return this.#send(encoded, false)
        })
      })
    })
  }

  #open({ status, header }: Head, { call, toolNames, answerTool }: Encoded): Reading | undefined {
    const { protocol, limits } = this.connection
    this.#circumstances.status = status
    this.#circumstances.requestId = header("request-id") ?? header("x-request-id") ?? header("x-amzn-requestid")
    if (status < 200 || status >= 300) return undefined
    const lastCall = call.messages.findLast((message) => message.role === "assistant")?.parts.findLast(isCall)
    const turn = `${call.messages.length} ${lastCall?.id ?? ""}`
    const reply = (this.#reply = new Reply({ toolNames, answerTool, turn, warn: this.#warn }))
    if (call.reasoning.active && this.model.silent) reply.announceReasoning()
    const events = new BodyReader(protocol.decoder(reply), reply, limits)
    return { reply, reader: this.#framing?.(events, header("content-type"), limits) ?? events }
  }

  readonly #deliver = (reply: Reply): Effect.Effect<void> => {
    const events = reply.takeEvents()
    if (this.emit === undefined || events.length === 0) return Effect.void
    this.#stopwatch.note(events)
    return this.emit(events)
  }

  #reportUnfinished(): Effect.Effect<void> {
    if (this.#reply === undefined) return Effect.void
    const { provider, id: model } = this.model
    const spending = spendingOf(this.#reply, this.model, this.connection.ownPrices, this.#startedAt)
    return Effect.map(OnUnfinishedReply, (report) => report({ provider, model, ...spending }))
  }

  #respond(reply: Reply, parts: Response["message"]["parts"]): Response {
    const { provider, id } = this.model
    const spending = spendingOf(reply, this.model, this.connection.ownPrices, this.#startedAt)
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
        origin: { provider, protocol: this.connection.protocol.name, model: id },
        ...(reply.paused && { paused: true })
      }
    }
  }
}

/** One attempt, and a second only with a new token after a 401. It streams where `emit` is given. */
export const exchange = (
  connection: Connection,
  model: Profile,
  request: Request,
  emit: Emit<EngineEvent> | undefined
): Effect.Effect<Response, EngineError> =>
  Effect.clockWith((clock) => new HttpCall(connection, model, clock, emit).run(request))
