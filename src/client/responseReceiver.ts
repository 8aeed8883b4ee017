import type * as Clock from "effect/Clock"
import * as Duration from "effect/Duration"
import * as Effect from "effect/Effect"
import * as Exit from "effect/Exit"
import type {
  TransportError,
  ResponseHead,
  Transport,
  ResponseListener,
  HttpRequest,
  ActiveRequest
} from "../internal/transport.js"
import type { Reader } from "../protocols/reply/bodyReader.js"
import { CallError } from "../protocols/callError.js"
import type { ReplyBuilder } from "../protocols/reply/replyBuilder.js"
import { utf8Decoder } from "../internal/utf8.js"
import { Deadline } from "../internal/deadline.js"
import { fromTransportError } from "./errors.js"

/** How long a reply that is whole may take to add its usage, should the server keep the socket open. */
const USAGE_GRACE_MS = 1000
const ERROR_BODY_MS = 5000

export interface ReplyParser {
  readonly reply: ReplyBuilder
  readonly reader: Reader
}

export interface ReceiverOptions {
  readonly clock: Clock.Clock
  readonly limits: { readonly errorBytes: number; readonly silence: Duration.Duration }
  /** Hears the head, and gives the way to read the body where the status is 2xx. */
  readonly open: (head: ResponseHead) => ReplyParser | undefined
  /** Passes on the events so far. Anything but `Effect.void` must be run before more is read. */
  readonly deliver: (reply: ReplyBuilder) => Effect.Effect<void>
}

/** A complete reply, or the start of an error body. */
export type Received = { readonly reply: ReplyBuilder } | { readonly failure: ResponseHead; readonly text: string }

/**
 * Receives one reply. Each network chunk is parsed where it arrives, and the call's fiber wakes only to wait for a slow
 * consumer and at the end. Events that came before a fault are delivered before it.
 */
export class ResponseReceiver implements ResponseListener {
  readonly #options: ReceiverOptions
  readonly #request: HttpRequest
  readonly #deadline: Deadline
  #parser: ReplyParser | undefined
  #failure:
    | { readonly head: ResponseHead; readonly decode: (bytes: Uint8Array) => string; text: string; left: number }
    | undefined
  #backlog: Array<Effect.Effect<void>> = []
  #outcome: Exit.Exit<Received, CallError> | undefined
  #wake: (() => void) | undefined

  constructor(request: HttpRequest, options: ReceiverOptions) {
    this.#request = request
    this.#options = options
    this.#deadline = new Deadline(options.clock, () => this.#expire())
  }

  head(head: ResponseHead): void {
    this.#parser = this.#options.open(head)
    if (this.#parser) this.#parse(this.#parser)
    else {
      this.#failure = { head, decode: utf8Decoder(), text: "", left: this.#options.limits.errorBytes }
      this.#deadline.allow(ERROR_BODY_MS)
    }
  }

  data(bytes: Uint8Array): boolean {
    if (this.#outcome) return false
    if (this.#parser) this.#parse(this.#parser, bytes)
    else if (this.#failure) {
      this.#failure.text += this.#failure.decode(bytes.subarray(0, this.#failure.left))
      this.#failure.left -= bytes.length
      if (this.#failure.left <= 0) this.end()
    }
    return this.#wantsMore()
  }

  end(): void {
    if (this.#outcome) return
    if (this.#parser) this.#parse(this.#parser, "end")
    else if (this.#failure) this.#settle(Exit.succeed({ failure: this.#failure.head, text: this.#failure.text }))
  }

  fail(error: TransportError): void {
    if (error.stage === "defect") this.#settle(Exit.die(error.cause))
    else if (this.#hasEnough()) this.end()
    else this.#settle(Exit.fail(fromTransportError(error, this.#request.url)))
  }

  #wantsMore(): boolean {
    return this.#outcome === undefined && this.#backlog.length === 0
  }

  /** A status says what happened even without its body, and a reply is an answer even without its usage. */
  #hasEnough(): boolean {
    return this.#failure !== undefined || this.#parser?.reply.progress === "finishing"
  }

  #expire(): void {
    const limit = Duration.format(this.#options.limits.silence)
    if (this.#hasEnough()) this.end()
    else
      this.#settle(
        Exit.fail(new CallError("TransientError", `The provider sent nothing for ${limit} (limits.silence).`))
      )
  }

  #parse({ reply, reader }: ReplyParser, input?: Uint8Array | "end"): void {
    const before = reply.progress
    let outcome: Exit.Exit<Received, CallError> | undefined
    try {
      if (typeof input === "object") reader.push(input)
      if (input === "end" || reply.progress === "finished") {
        reader.end()
        outcome = Exit.succeed({ reply })
      }
    } catch (error) {
      outcome = error instanceof CallError ? Exit.fail(error) : Exit.die(error)
    }
    const delivery = this.#options.deliver(reply)
    if (delivery !== Effect.void) this.#backlog.push(delivery)
    if (outcome) return this.#settle(outcome)
    if (reply.progress !== before) this.#deadline.allow(USAGE_GRACE_MS)
    if (this.#backlog.length === 0) return this.#deadline.renew()
    this.#deadline.suspend()
    this.#notify()
  }

  #settle(outcome: Exit.Exit<Received, CallError>): void {
    this.#outcome ??= outcome
    this.#notify()
  }

  #notify(): void {
    const wake = this.#wake
    this.#wake = undefined
    wake?.()
  }

  #follow(active: ActiveRequest): Effect.Effect<Received, CallError> {
    return Effect.async((resume) => {
      const proceed = (): void => {
        const delivery = this.#backlog[0]
        if (delivery === undefined) return resume(this.#outcome ?? this.#follow(active))
        resume(
          Effect.flatMap(delivery, () => {
            this.#backlog.shift()
            if (this.#wantsMore()) {
              this.#deadline.renew()
              active.resume()
            }
            return this.#follow(active)
          })
        )
      }
      if (this.#wantsMore()) this.#wake = proceed
      else proceed()
    })
  }

  /** Sends the request. However this ends, the active is closed and no timer is left. */
  send(transport: Transport): Effect.Effect<Received, CallError> {
    return Effect.acquireUseRelease(
      transport(this.#request, this),
      (active) => {
        if (this.#failure === undefined) this.#deadline.allow(Duration.toMillis(this.#options.limits.silence))
        return this.#follow(active)
      },
      (active, exit) => {
        this.#outcome ??= exit
        this.#deadline.cancel()
        return active.close(Exit.isSuccess(exit))
      }
    )
  }
}
