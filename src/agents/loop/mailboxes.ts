import * as Schema from "effect/Schema"
import { Attachment } from "../../core/attachment.js"
import { optional } from "../../internal/json.js"

/**
 * What agents and the user say to each other, as plain JSON. A `forward` opens a call, and its `return` ends it.
 *
 * @since 0.1.0
 */
export interface TeamMessage {
  readonly type: "forward" | "return"
  /** An agent's name, or `user`. */
  readonly sender: string
  readonly receiver: string
  readonly content: string
  readonly attachments?: ReadonlyArray<Attachment>
  readonly callId: string
  /** Absent for the calls of the starting agents. */
  readonly parentCallId?: string
  /** A forward that opens no call: it was sent during the call `callId`. */
  readonly interim?: boolean
}

export const TeamMessage: Schema.Schema<TeamMessage> = Schema.Struct({
  type: Schema.Literal("forward", "return"),
  sender: Schema.String,
  receiver: Schema.String,
  content: Schema.String,
  attachments: optional(Schema.Array(Attachment)),
  callId: Schema.String,
  parentCallId: optional(Schema.String),
  interim: optional(Schema.Boolean)
})

export const USER = "user"

/** A message on its way to the mailbox of a call. Its id is the same when a run is replayed. */
export const Envelope = Schema.Struct({ id: Schema.String, to: Schema.String, message: TeamMessage })
export type Envelope = typeof Envelope.Type

/** Every change can be applied twice, since a durable run applies it once as it happens and again from its record. */
export class Mailboxes {
  readonly #waiting = new Map<string, Map<string, Envelope>>()
  readonly #closed = new Set<string>()
  readonly #known = new Set<string>()

  constructor(
    readonly capacity: number,
    readonly onFirstSight: (letter: Envelope) => void
  ) {}

  #meet(letter: Envelope): boolean {
    if (this.#known.has(letter.id)) return false
    this.#known.add(letter.id)
    this.onFirstSight(letter)
    return true
  }

  /** Posts a letter, or says why it cannot be. */
  offer(letter: Envelope): string | undefined {
    if (this.#known.has(letter.id)) return undefined
    if (this.#closed.has(letter.to)) return "it has already returned"
    if (this.waiting(letter.to).length >= this.capacity)
      return `${this.capacity} messages wait for it already (limits.mailbox)`
    this.restore(letter)
    return undefined
  }

  /** Posts a letter that is known to have been accepted. */
  restore(letter: Envelope): void {
    if (!this.#meet(letter)) return
    this.#waiting.set(letter.to, (this.#waiting.get(letter.to) ?? new Map<string, Envelope>()).set(letter.id, letter))
  }

  waiting(callId: string): ReadonlyArray<Envelope> {
    return [...(this.#waiting.get(callId)?.values() ?? [])]
  }

  remove(letters: ReadonlyArray<Envelope>): void {
    for (const letter of letters) {
      this.#meet(letter)
      this.#waiting.get(letter.to)?.delete(letter.id)
    }
  }

  close(callId: string): void {
    this.#closed.add(callId)
  }
}
