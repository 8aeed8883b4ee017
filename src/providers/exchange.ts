import * as HttpBody from "@effect/platform/HttpBody"
import type * as HttpClient from "@effect/platform/HttpClient"
import * as HttpClientRequest from "@effect/platform/HttpClientRequest"
import type * as HttpClientResponse from "@effect/platform/HttpClientResponse"
import type * as Clock from "effect/Clock"
import type * as Duration from "effect/Duration"
import * as Effect from "effect/Effect"
import * as Redacted from "effect/Redacted"
import type { Profile } from "../catalog/lookup.js"
import type { Emit } from "../core/emitter.js"
import type { EngineError } from "../core/EngineError.js"
import type { EngineEvent } from "../core/EngineEvent.js"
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
import type { Authorize, Framing, Outgoing } from "./definition.js"
import { type Encoded, encodeRequest } from "./encoding.js"
import { type Circumstances, toEngineError, transportFault } from "./errors.js"
import { attempt, readErrorBody, readReply } from "./reading.js"
import { SilenceWatch } from "./silence.js"

/** What a layer has settled once for all its calls. */
export interface Connection {
  readonly client: HttpClient.HttpClient
  readonly protocol: Protocol
  readonly address: (path: string) => string
  readonly authorize: Authorize
  readonly streamFraming: Effect.Effect<Framing, Fault> | undefined
  readonly ownPrices: boolean
  readonly limits: SizeLimits & { readonly errorBytes: number; readonly silence: Duration.Duration }
}

const REQUEST_IDS = ["request-id", "x-request-id", "x-amzn-requestid"]
const BEGUN: ReadonlyArray<EngineEvent> = [{ _tag: "Reasoning", text: "", synthetic: true }]

/** One model call over HTTP, from the caller's request to the response. */
class HttpCall {
  readonly #warnings = new Set<string>()
  readonly #startedAt: number
  readonly #stopwatch: Stopwatch
  readonly #watch: SilenceWatch
  readonly #circumstances: Circumstances
  #framing: Framing | undefined
  readonly #warn = (warning: string): void => void this.#warnings.add(warning)

  constructor(
    readonly connection: Connection,
    readonly model: Profile,
    readonly clock: Clock.Clock,
    readonly emit: Emit<EngineEvent> | undefined
  ) {
    this.#startedAt = clock.unsafeCurrentTimeMillis()
    this.#stopwatch = new Stopwatch(clock)
    this.#watch = new SilenceWatch(clock, connection.limits.silence)
    this.#circumstances = { provider: model.provider, model: model.id, secrets: [] }
  }

  run(request: Request): Effect.Effect<Response, EngineError> {
    const { model, connection } = this
    if (model.shutdown !== undefined && Date.parse(model.shutdown) <= this.#startedAt) {
      this.#warn(`${model.id} was due to be shut down on ${model.shutdown}.`)
    }
    const setting = { ...connection, model, stream: this.emit !== undefined, warn: this.#warn }
    return attempt(() => encodeRequest(request, setting)).pipe(
      Effect.flatMap((encoded) =>
        this.#watch.guard(Effect.flatMap(this.#send(encoded.outgoing), (response) => this.#receive(response, encoded)))
      ),
      Effect.mapError((fault) => toEngineError(fault, this.#circumstances))
    )
  }

  #send(outgoing: Outgoing, mayRepeat = true): Effect.Effect<HttpClientResponse.HttpClientResponse, Fault> {
    const { client, authorize, streamFraming, limits } = this.connection
    return Effect.gen(this, function* () {
      // Before the request, so that nobody pays for a reply that cannot be read.
      if (streamFraming && this.emit) this.#framing = yield* streamFraming
      const { headers, complete, secrets, refused } = yield* authorize(outgoing)
      this.#circumstances.secrets = mayRepeat ? secrets : [...this.#circumstances.secrets, ...secrets]
      const request = HttpClientRequest.post(outgoing.url, {
        headers: complete ? Redacted.value(headers) : { ...Redacted.value(headers), ...outgoing.headers },
        body: HttpBody.uint8Array(outgoing.body, "application/json")
      })
      const response = yield* Effect.mapError(client.execute(request), transportFault)
      this.#circumstances.status = response.status
      this.#circumstances.requestId = REQUEST_IDS.map((name) => response.headers[name]).find((id) => id !== undefined)
      if (response.status >= 200 && response.status < 300) return response
      const text = yield* readErrorBody(response, limits.errorBytes)
      if (refused && (yield* refused(response.status)) && mayRepeat) {
        this.#circumstances.status = this.#circumstances.requestId = undefined
        return yield* this.#send(outgoing, false)
      }
      return yield* Effect.fail(faultOfStatus(response, text, this.clock.unsafeCurrentTimeMillis()))
    })
  }

  #deliver(events: ReadonlyArray<EngineEvent>): Effect.Effect<void> {
    if (this.emit === undefined || events.length === 0) return Effect.void
    this.#stopwatch.note(events)
    return this.emit(events)
  }

  #receive(response: HttpClientResponse.HttpClientResponse, encoded: Encoded): Effect.Effect<Response, Fault> {
    const { protocol, limits } = this.connection
    const { call, toolNames, answerTool } = encoded
    const lastCall = call.messages.findLast((message) => message.role === "assistant")?.parts.findLast(isCall)
    const reply = new Reply({
      toolNames,
      answerTool,
      turn: `${call.messages.length} ${lastCall?.id ?? ""}`,
      warn: this.#warn
    })
    const events = new BodyReader(protocol.decoder(reply), reply, limits)
    const reader = this.#framing?.(events, response.headers["content-type"], limits) ?? events
    const deliver = (): Effect.Effect<void> => this.#deliver(reply.takeEvents())
    return this.#deliver(call.reasoning.active && this.model.silent ? BEGUN : []).pipe(
      Effect.zipRight(readReply(response, { reader, reply, watch: this.#watch, deliver })),
      Effect.flatMap(() => {
        const parts = reply.finish()
        return Effect.map(deliver(), () => this.#respond(reply, parts))
      }),
      Effect.onError(() => this.#reportUnfinished(reply))
    )
  }

  #reportUnfinished(reply: Reply): Effect.Effect<void> {
    const { provider, id: model } = this.model
    const spending = spendingOf(reply, this.model, this.connection.ownPrices, this.#startedAt)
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
