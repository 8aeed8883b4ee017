import * as Effect from "effect/Effect"
import * as Message from "../../core/Message.js"
import { EndRecord, type Journal } from "./journal.js"
import { type Envelope, USER } from "./mailboxes.js"
import type { Host } from "./types.js"

const NAME = "loop"

/** The host of a loop that is no part of a team. Only a durable one ever has mail. */
export const soloHost = (journal: Journal): Host => {
  const read = new Set<string>()
  const unread = Effect.map(journal.outside, (messages) =>
    messages
      .filter(({ id }) => !read.has(id))
      .map(({ id, content }): Envelope => ({
        id,
        to: NAME,
        message: { type: "forward", sender: USER, receiver: NAME, content, callId: NAME, interim: true }
      }))
  )
  const ending = Effect.map(unread, (letters) => ({
    _tag: "End" as const,
    ended: letters.length === 0,
    unread: [],
    sent: []
  }))
  return {
    name: NAME,
    by: {},
    journal,
    admit: () => true,
    count: () => undefined,
    takeMail: unread,
    readMail: (letters) =>
      letters.map(({ id, message }) => {
        read.add(id)
        return Message.user(message.content)
      }),
    end: (step) => Effect.map(journal.step(step, EndRecord, ending), ({ ended }) => ended)
  }
}
