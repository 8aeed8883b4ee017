import * as Effect from "effect/Effect"
import * as Either from "effect/Either"
import * as Tool from "../../core/Tool.js"
import { MailRecord } from "../loop/journal.js"
import { type TeamMessage, USER } from "../loop/mailboxes.js"
import type { AgentCall } from "./calls.js"
import type { MessageRouter } from "./messageRouter.js"
import type { Prompts } from "./prompts.js"
import { CALLER } from "./roster.js"

type Mail = Omit<typeof MailRecord.Type, "_tag">

const refused = (reply: string): Mail => ({ reply, isError: true })

/** What these tools find depends on timing, so it is recorded. */
const recorded = (router: MessageRouter, step: string, act: () => Mail): Effect.Effect<Mail> =>
  router.journal.step(
    step,
    MailRecord,
    Effect.sync(() => ({ _tag: "Mail" as const, ...act() }))
  )

export const sendMessage = (
  router: MessageRouter,
  from: AgentCall,
  { step, address, content }: { step: string; address: string; content: string },
  onMessage: (message: TeamMessage) => Effect.Effect<void>
): Effect.Effect<Tool.Result> =>
  Effect.gen(function* () {
    const { reply, isError, letter } = yield* recorded(router, step, () => {
      const toUser = address === USER || (address === CALLER && from.parent === undefined)
      const to = toUser ? Either.right(undefined) : router.find(address, from)
      if (Either.isLeft(to)) return refused(`The message was not delivered: ${to.left}`)
      const letter = router.letter(step, content, { from, to: to.right })
      const reason = router.offer(letter)
      return reason === undefined
        ? { reply: `Sent to ${letter.message.receiver}.`, isError: false, letter }
        : refused(reason)
    })
    if (letter?.to === USER) {
      router.offer(letter)
      yield* router.eventLog.flush
      yield* onMessage(letter.message)
    } else if (letter) router.mailboxes.restore(letter)
    return Tool.result(reply, { isError })
  })

export const getMessages = (
  router: MessageRouter,
  from: AgentCall,
  { step, address }: { step: string; address: string },
  prompts: Prompts
): Effect.Effect<Tool.Result> =>
  Effect.map(
    recorded(router, step, () =>
      Either.match(router.find(address, from), {
        onLeft: refused,
        onRight: ({ id, agent, status }) => {
          const lines = router.eventLog.messages
            .filter(({ callId }) => callId === id)
            .map(({ type, sender, receiver, content }) => `${type} to ${receiver}: ${prompts.tagged(sender, content)}`)
          return { reply: [`The task "${id}" of ${agent} is ${status}.`, ...lines].join("\n"), isError: false }
        }
      })
    ),
    ({ reply, isError }) => Tool.result(reply, { isError })
  )
