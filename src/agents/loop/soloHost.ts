import * as Effect from "effect/Effect"
import * as Message from "../../core/Message.js"
import { EndRecord, type Journal } from "./journal.js"
import { type Envelope, USER } from "./mailboxes.js"
import type { Host } from "./types.js"

const NAME = "loop"

/** The host of a loop that is not part of a team. It receives messages only if it is durable, from `Durable.send`. */
export const soloHost = (journal: Journal): Host => {
  const read = new Set<string>()
  const unread = Effect.map(journal.externalMessages, (messages) =>
    messages
      .filter(({ id }) => !read.has(id))
      .map(({ id, content }): Envelope => ({
        id,
        to: NAME,
        message: { type: "forward", sender: USER, receiver: NAME, content, callId: NAME, interim: true }
      }))
  )
  const ending = Effect.map(unread, (envelopes) => ({
    _tag: "End" as const,
    ended: envelopes.length === 0,
    unread: [],
    sent: []
  }))
  return {
    name: NAME,
    owner: {},
    journal,
    admit: () => true,
    count: () => undefined,
    unreadMessages: unread,
    readMessages: (envelopes) =>
      envelopes.map(({ id, message }) => {
        read.add(id)
        return Message.user(message.content)
      }),
    end: (step) => Effect.map(journal.step(step, EndRecord, ending), ({ ended }) => ended)
  }
}
