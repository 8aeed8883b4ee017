import type * as Clock from "effect/Clock"
import * as Duration from "effect/Duration"
import * as Effect from "effect/Effect"
import * as Exit from "effect/Exit"
import type { Breakdown, Head, Link, Listener, Post, Transfer } from "../core/link.js"
import type { Reader } from "../protocols/shared/body.js"
import { Fault } from "../protocols/shared/fault.js"
import type { Reply } from "../protocols/shared/reply.js"
import { utf8Decoder } from "../protocols/shared/utf8.js"
import { Deadline } from "./deadline.js"
import { transportFault } from "./errors.js"

/** How long a reply that is whole may take to add its usage, should the server keep the socket open. */
const USAGE_GRACE_MS = 1000
const ERROR_BODY_MS = 5000

export interface Reading {
  readonly reply: Reply
  readonly reader: Reader
}

export interface Recipient {
  readonly clock: Clock.Clock
  readonly limits: { readonly errorBytes: number; readonly silence: Duration.Duration }
  /** Hears the head, and gives the way to read the body where the status is 2xx. */
  readonly open: (head: Head) => Reading | undefined
  /** Passes on the events so far. Anything but `Effect.void` must be run before more is read. */
  readonly deliver: (reply: Reply) => Effect.Effect<void>
}

/** A complete reply, or the start of an error body. */
export type Received = { readonly reply: Reply } | { readonly refusal: Head; readonly text: string }

/**
 * Receives one reply. Each network chunk is parsed where it arrives, and the call's fiber wakes only to wait for a slow
 * consumer and at the end. Events that came before a fault are delivered before it.
 */
export class Reception implements Listener {
  readonly #recipient: Recipient
  readonly #post: Post
  readonly #deadline: Deadline
  #reading: Reading | undefined
  #refusal:
    { readonly head: Head; readonly decode: (bytes: Uint8Array) => string; text: string; left: number } | undefined
  #backlog: Array<Effect.Effect<void>> = []
  #outcome: Exit.Exit<Received, Fault> | undefined
  #wake: (() => void) | undefined

  constructor(post: Post, recipient: Recipient) {
    this.#post = post
    this.#recipient = recipient
    this.#deadline = new Deadline(recipient.clock, () => this.#expire())
  }

  head(head: Head): void {
    this.#reading = this.#recipient.open(head)
    if (this.#reading) this.#parse(this.#reading)
    else {
      this.#refusal = { head, decode: utf8Decoder(), text: "", left: this.#recipient.limits.errorBytes }
      this.#deadline.allow(ERROR_BODY_MS)
    }
  }

  data(bytes: Uint8Array): boolean {
    if (this.#outcome) return false
    if (this.#reading) this.#parse(this.#reading, bytes)
    else if (this.#refusal) {
      this.#refusal.text += this.#refusal.decode(bytes.subarray(0, this.#refusal.left))
      this.#refusal.left -= bytes.length
      if (this.#refusal.left <= 0) this.end()
    }
    return this.#wantsMore()
  }

  end(): void {
    if (this.#outcome) return
    if (this.#reading) this.#parse(this.#reading, "end")
    else if (this.#refusal) this.#settle(Exit.succeed({ refusal: this.#refusal.head, text: this.#refusal.text }))
  }

  fail(breakdown: Breakdown): void {
    if (breakdown.stage === "defect") this.#settle(Exit.die(breakdown.cause))
    else if (this.#hasEnough()) this.end()
    else this.#settle(Exit.fail(transportFault(breakdown, this.#post.url)))
  }

  #wantsMore(): boolean {
    return this.#outcome === undefined && this.#backlog.length === 0
  }

  /** A status says what happened even without its body, and a reply is an answer even without its usage. */
  #hasEnough(): boolean {
    return this.#refusal !== undefined || this.#reading?.reply.progress === "finishing"
  }

  #expire(): void {
    const limit = Duration.format(this.#recipient.limits.silence)
    if (this.#hasEnough()) this.end()
    else
      this.#settle(Exit.fail(new Fault("TransientError", `The provider sent nothing for ${limit} (limits.silence).`)))
  }

  #parse({ reply, reader }: Reading, input?: Uint8Array | "end"): void {
    const before = reply.progress
    let outcome: Exit.Exit<Received, Fault> | undefined
    try {
      if (typeof input === "object") reader.push(input)
      if (input === "end" || reply.progress === "finished") {
        reader.end()
        outcome = Exit.succeed({ reply })
      }
    } catch (error) {
      outcome = error instanceof Fault ? Exit.fail(error) : Exit.die(error)
    }
    const delivery = this.#recipient.deliver(reply)
    if (delivery !== Effect.void) this.#backlog.push(delivery)
    if (outcome) return this.#settle(outcome)
    if (reply.progress !== before) this.#deadline.allow(USAGE_GRACE_MS)
    if (this.#backlog.length === 0) return this.#deadline.renew()
    this.#deadline.suspend()
    this.#notify()
  }

  #settle(outcome: Exit.Exit<Received, Fault>): void {
    this.#outcome ??= outcome
    this.#notify()
  }

  #notify(): void {
    const wake = this.#wake
    this.#wake = undefined
    wake?.()
  }

  #follow(transfer: Transfer): Effect.Effect<Received, Fault> {
    return Effect.async((resume) => {
      const proceed = (): void => {
        const delivery = this.#backlog[0]
        if (delivery === undefined) return resume(this.#outcome ?? this.#follow(transfer))
        resume(
          Effect.flatMap(delivery, () => {
            this.#backlog.shift()
            if (this.#wantsMore()) {
              this.#deadline.renew()
              transfer.resume()
            }
            return this.#follow(transfer)
          })
        )
      }
      if (this.#wantsMore()) this.#wake = proceed
      else proceed()
    })
  }

  /** Sends the request. However this ends, the transfer is closed and no timer is left. */
  over(link: Link): Effect.Effect<Received, Fault> {
    return Effect.acquireUseRelease(
      link(this.#post, this),
      (transfer) => {
        if (this.#refusal === undefined) this.#deadline.allow(Duration.toMillis(this.#recipient.limits.silence))
        return this.#follow(transfer)
      },
      (transfer, exit) => {
        this.#outcome ??= exit
        this.#deadline.cancel()
        return transfer.close(Exit.isSuccess(exit))
      }
    )
  }
}
