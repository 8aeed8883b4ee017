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
  /** `true` for a forward that opens no new call, but was sent while the call `callId` was running. */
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

/** A message together with the id of the call whose mailbox it goes to. Its own `id` is the same on every replay. */
export const Envelope = Schema.Struct({ id: Schema.String, to: Schema.String, message: TeamMessage })
export type Envelope = typeof Envelope.Type

/**
 * The unread messages of each agent call. Every change is idempotent, because a durable run applies it once as it
 * happens and again from its record.
 */
export class Mailboxes {
  readonly #waiting = new Map<string, Map<string, Envelope>>()
  readonly #closed = new Set<string>()
  readonly #known = new Set<string>()

  constructor(
    readonly capacity: number,
    readonly onNewMessage: (envelope: Envelope) => void
  ) {}

  /** Notes a message's id, and returns `true` if it had not been seen before. */
  #markSeen(envelope: Envelope): boolean {
    if (this.#known.has(envelope.id)) return false
    this.#known.add(envelope.id)
    this.onNewMessage(envelope)
    return true
  }

  /** Puts a message in its mailbox, or returns the reason why it cannot be delivered. */
  offer(envelope: Envelope): string | undefined {
    if (this.#known.has(envelope.id)) return undefined
    if (this.#closed.has(envelope.to)) return "it has already returned"
    if (this.waiting(envelope.to).length >= this.capacity)
      return `${this.capacity} messages wait for it already (limits.mailbox)`
    this.restore(envelope)
    return undefined
  }

  /** Puts a message in its mailbox without any check, because the journal shows that it was accepted. */
  restore(envelope: Envelope): void {
    if (!this.#markSeen(envelope)) return
    this.#waiting.set(
      envelope.to,
      (this.#waiting.get(envelope.to) ?? new Map<string, Envelope>()).set(envelope.id, envelope)
    )
  }

  waiting(callId: string): ReadonlyArray<Envelope> {
    return [...(this.#waiting.get(callId)?.values() ?? [])]
  }

  remove(envelopes: ReadonlyArray<Envelope>): void {
    for (const envelope of envelopes) {
      this.#markSeen(envelope)
      this.#waiting.get(envelope.to)?.delete(envelope.id)
    }
  }

  close(callId: string): void {
    this.#closed.add(callId)
  }
}
