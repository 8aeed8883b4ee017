import * as Effect from "effect/Effect"
import * as Either from "effect/Either"
import { clip } from "../../internal/json.js"
import { EndRecord, type Journal } from "../loop/journal.js"
import { type Envelope, Mailboxes, USER } from "../loop/mailboxes.js"
import type { AgentCall } from "./calls.js"
import type { EventLog } from "./eventLog.js"
import { CALLER } from "./roster.js"

/** Ends the id of a notice, which tells a sender that its message was never read. */
const NOTICE = "/notice"

/** Delivers the messages of one run. Each is read exactly once, or its sender is told that it was not. */
export class MessageRouter {
  readonly calls = new Map<string, AgentCall>()
  readonly mailboxes: Mailboxes

  constructor(
    capacity: number,
    readonly journal: Journal,
    readonly eventLog: EventLog
  ) {
    this.mailboxes = new Mailboxes(capacity, ({ id, to, message }) => {
      // A return is logged when its call ends, and a notice is not something that an agent said, so neither is logged
      // here.
      if (message.type === "return" || id.endsWith(NOTICE)) return
      const { sender, receiver, callId, parentCallId } = message
      const source = {
        agent: sender === USER ? receiver : sender,
        callId,
        ...(parentCallId !== undefined && { parentCallId })
      }
      eventLog.note(source, { _tag: to === USER ? "UserMessage" : "AgentMessage", message })
    })
  }

  /**
   * Finds the call that a task id or an agent's name refers to. Without an address, it is the first starting agent that
   * is still running.
   */
  find(address: string | undefined, from?: AgentCall): Either.Either<AgentCall, string> {
    const exact = address === CALLER ? from?.parent : this.calls.get(address ?? "")
    if (exact) return Either.right(exact)
    const all = [...this.calls.values()]
    const named = all.filter((call) =>
      address === undefined ? call.parent === undefined : call.agent === address && call !== from
    )
    const running = named.filter(({ status }) => status === "running")
    const meant = running.length > 1 && address !== undefined ? undefined : (running[0] ?? named.at(-1))
    if (meant) return Either.right(meant)
    const tasks = (running.length > 1 ? running : all.filter(({ status }) => status === "running")).map(
      ({ id, agent }) => `${id} (${agent})`
    )
    return Either.left(
      `"${address ?? ""}" names ${running.length > 1 ? "several tasks" : "no task"}. Running: ${clip(tasks.join(", "), 2000)}`
    )
  }

  /** Addresses a message from one call to another. An `undefined` sender or receiver stands for the user. */
  envelopeFor(
    id: string,
    content: string,
    parties: { from: AgentCall; to: AgentCall | undefined } | { from: undefined; to: AgentCall }
  ): Envelope {
    const during = parties.from ?? parties.to
    const message = during.message("forward", parties.from?.agent ?? USER, parties.to?.agent ?? USER, content)
    return { id, to: parties.to?.id ?? USER, message: { ...message, interim: true } }
  }

  /** Delivers a message, or returns the reason why it cannot be delivered. */
  offer(envelope: Envelope): string | undefined {
    if (envelope.to === USER) {
      this.mailboxes.remove([envelope])
      return undefined
    }
    const reason = this.mailboxes.offer(envelope)
    return reason && `The message to ${envelope.message.receiver} was not delivered: ${reason}.`
  }

  fromUser(id: string, address: string | undefined, content: string): string | undefined {
    return Either.match(this.find(address), {
      onLeft: (reason) => `The message was not delivered: ${reason}`,
      onRight: (to) => this.offer(this.envelopeFor(id, content, { from: undefined, to }))
    })
  }

  waitingFor(call: AgentCall): Effect.Effect<ReadonlyArray<Envelope>> {
    return Effect.map(this.journal.externalMessages, (messages) => {
      for (const { id, to, content } of messages) this.fromUser(id, to, content)
      return this.mailboxes.waiting(call.id)
    })
  }

  #noticeOf(call: AgentCall, { id, message }: Envelope): ReadonlyArray<Envelope> {
    if (message.sender === USER || message.type === "return" || id.endsWith(NOTICE)) return []
    const text = `Your message was not delivered, since I stopped before reading it: ${clip(message.content, 200)}`
    return [
      {
        id: id + NOTICE,
        to: message.callId,
        message: { ...call.message("forward", call.agent, message.sender, text), interim: true }
      }
    ]
  }

  /** Checks that a mailbox is empty and closes it in one synchronous step, so that no message can arrive in between. */
  #close(call: AgentCall, answer: string, force: boolean): typeof EndRecord.Type {
    const unread = this.mailboxes.waiting(call.id)
    if (unread.length > 0 && !force) return { _tag: "End", ended: false, unread: [], sent: [] }
    this.mailboxes.close(call.id)
    const report =
      call.background && call.parent
        ? [{ id: `${call.id}/return`, to: call.parent.id, message: call.returned(answer) }]
        : []
    const envelopes = [...unread.flatMap((envelope) => this.#noticeOf(call, envelope)), ...report]
    return {
      _tag: "End",
      ended: true,
      unread,
      sent: envelopes.filter((envelope) => this.offer(envelope) === undefined)
    }
  }

  #settle(call: AgentCall, { ended, unread, sent }: typeof EndRecord.Type): boolean {
    if (ended) this.mailboxes.close(call.id)
    this.mailboxes.remove(unread)
    for (const envelope of sent) this.mailboxes.restore(envelope)
    for (const { id, message } of unread) if (!id.endsWith(NOTICE)) this.eventLog.undelivered.push(message)
    return ended
  }

  /** Ends a call, unless it has unread messages. With `force`, for a call that cannot go on, it ends even then. */
  end(call: AgentCall, step: string, answer: string, force: boolean): Effect.Effect<boolean> {
    const closing = Effect.map(this.waitingFor(call), () => this.#close(call, answer, force))
    return Effect.map(this.journal.step(step, EndRecord, closing), (record) => this.#settle(call, record))
  }

  /** Ends a call that was interrupted. This is not recorded in the journal, so a durable run can resume the call. */
  closeInterrupted(call: AgentCall): void {
    this.mailboxes.close(call.id)
    this.#settle(call, { _tag: "End", ended: true, unread: this.mailboxes.waiting(call.id), sent: [] })
  }
}
