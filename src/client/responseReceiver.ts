import type * as Clock from "effect/Clock"
import * as Effect from "effect/Effect"
import * as Exit from "effect/Exit"
import { Deadline } from "../internal/deadline.js"
import type {
  ActiveRequest,
  HttpRequest,
  ResponseHead,
  ResponseListener,
  Transport,
  TransportError
} from "../internal/transport.js"
import { utf8Decoder } from "../internal/utf8.js"
import { CallError } from "../protocols/callError.js"
import type { Reader } from "../protocols/reply/bodyReader.js"
import { fromTransportError } from "./errors.js"
import type { IdleLimit } from "./limits.js"

/** How long a reply that is whole may take to add its usage, should the server keep the socket open. */
const USAGE_GRACE_MS = 1000
const ERROR_BODY_MS = 5000

/** Parses the body of a response whose status is 2xx. */
export interface BodyParser<Result> {
  readonly result: Result
  readonly reader: Reader
  /** `finishing` means that the answer is whole, but its usage may still come. */
  readonly progress: () => "open" | "finishing" | "finished"
  /** Passes on what has been parsed so far. Anything but `Effect.void` must be run before more is read. */
  readonly deliver: () => Effect.Effect<void>
}

export interface ReceiverOptions<Result> {
  readonly clock: Clock.Clock
  readonly idle: IdleLimit
  readonly errorBytes: number
  /** Is told the status and headers, and returns the parser for the body where the status is 2xx. */
  readonly open: (head: ResponseHead) => BodyParser<Result> | undefined
}

/** The parsed body, or the head and the start of the body of a response that is not 2xx. */
export type Received<Result> = { readonly result: Result } | { readonly failure: ResponseHead; readonly text: string }

interface ErrorBody {
  readonly head: ResponseHead
  readonly decode: (bytes: Uint8Array) => string
  text: string
  bytesLeft: number
}

/**
 * Receives one response. Each network chunk is parsed where it arrives, and the call's fiber wakes only to wait for a
 * slow consumer and at the end. Events that came before an error are delivered before it.
 */
export class ResponseReceiver<Result> implements ResponseListener {
  readonly #options: ReceiverOptions<Result>
  readonly #request: HttpRequest
  readonly #deadline: Deadline
  #parser: BodyParser<Result> | undefined
  #errorBody: ErrorBody | undefined
  #backlog: Array<Effect.Effect<void>> = []
  #outcome: Exit.Exit<Received<Result>, CallError> | undefined
  #wake: (() => void) | undefined

  constructor(request: HttpRequest, options: ReceiverOptions<Result>) {
    this.#request = request
    this.#options = options
    this.#deadline = new Deadline(options.clock, () => this.#expire())
  }

  head(head: ResponseHead): void {
    this.#parser = this.#options.open(head)
    if (this.#parser) this.#parse(this.#parser)
    else {
      this.#errorBody = { head, decode: utf8Decoder(), text: "", bytesLeft: this.#options.errorBytes }
      this.#deadline.allow(ERROR_BODY_MS)
    }
  }

  data(bytes: Uint8Array): boolean {
    if (this.#outcome) return false
    if (this.#parser) this.#parse(this.#parser, bytes)
    else if (this.#errorBody) {
      this.#errorBody.text += this.#errorBody.decode(bytes.subarray(0, this.#errorBody.bytesLeft))
      this.#errorBody.bytesLeft -= bytes.length
      if (this.#errorBody.bytesLeft <= 0) this.end()
    }
    return this.#wantsMore()
  }

  end(): void {
    if (this.#outcome) return
    if (this.#parser) this.#parse(this.#parser, "end")
    else if (this.#errorBody) this.#settle(Exit.succeed({ failure: this.#errorBody.head, text: this.#errorBody.text }))
  }

  fail(error: TransportError): void {
    if (error.stage === "defect") this.#settle(Exit.die(error.cause))
    else if (this.#hasEnough()) this.end()
    else this.#settle(Exit.fail(fromTransportError(error, this.#request.url)))
  }

  #wantsMore(): boolean {
    return this.#outcome === undefined && this.#backlog.length === 0
  }

  /** An error status says what happened even without its body, and a reply is an answer even without its usage. */
  #hasEnough(): boolean {
    return this.#errorBody !== undefined || this.#parser?.progress() === "finishing"
  }

  #expire(): void {
    if (this.#hasEnough()) this.end()
    else this.#settle(Exit.fail(this.#options.idle.error()))
  }

  #parse({ result, reader, progress, deliver }: BodyParser<Result>, input?: Uint8Array | "end"): void {
    const before = progress()
    let outcome: Exit.Exit<Received<Result>, CallError> | undefined
    try {
      if (typeof input === "object") reader.push(input)
      if (input === "end" || progress() === "finished") {
        reader.end()
        outcome = Exit.succeed({ result })
      }
    } catch (error) {
      outcome = error instanceof CallError ? Exit.fail(error) : Exit.die(error)
    }
    const delivery = deliver()
    if (delivery !== Effect.void) this.#backlog.push(delivery)
    if (outcome) return this.#settle(outcome)
    if (progress() !== before) this.#deadline.allow(USAGE_GRACE_MS)
    if (this.#backlog.length === 0) return this.#deadline.renew()
    this.#deadline.suspend()
    this.#notify()
  }

  #settle(outcome: Exit.Exit<Received<Result>, CallError>): void {
    this.#outcome ??= outcome
    this.#notify()
  }

  #notify(): void {
    const wake = this.#wake
    this.#wake = undefined
    wake?.()
  }

  /** Runs the deliveries that had to wait for the consumer, until there is an outcome. */
  #follow(active: ActiveRequest): Effect.Effect<Received<Result>, CallError> {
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

  /** Sends the request. However this ends, the request is closed and no timer is left. */
  send(transport: Transport): Effect.Effect<Received<Result>, CallError> {
    return Effect.acquireUseRelease(
      transport(this.#request, this),
      (active) => {
        if (this.#errorBody === undefined) this.#deadline.allow(this.#options.idle.millis)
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
