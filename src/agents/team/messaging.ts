import * as Effect from "effect/Effect"
import * as Either from "effect/Either"
import * as Tool from "../../core/Tool.js"
import { MessagingRecord } from "../loop/journal.js"
import { type TeamMessage, USER } from "../loop/mailboxes.js"
import type { AgentCall } from "./calls.js"
import type { MessageRouter } from "./messageRouter.js"
import type { Prompts } from "./prompts.js"
import { CALLER } from "./roster.js"

type MessagingResult = Omit<typeof MessagingRecord.Type, "_tag">

const refused = (reply: string): MessagingResult => ({ reply, isError: true })

/** The result of these tools depends on timing, so it is recorded in the journal for a replay to find. */
const recorded = (router: MessageRouter, step: string, act: () => MessagingResult): Effect.Effect<MessagingResult> =>
  router.journal.step(
    step,
    MessagingRecord,
    Effect.sync(() => ({ _tag: "Mail" as const, ...act() }))
  )

export const sendMessage = (
  router: MessageRouter,
  from: AgentCall,
  { step, address, content }: { step: string; address: string; content: string },
  onMessage: (message: TeamMessage) => Effect.Effect<void>
): Effect.Effect<Tool.Result> =>
  Effect.gen(function* () {
    const {
      reply,
      isError,
      letter: envelope
    } = yield* recorded(router, step, () => {
      const toUser = address === USER || (address === CALLER && from.parent === undefined)
      const to = toUser ? Either.right(undefined) : router.find(address, from)
      if (Either.isLeft(to)) return refused(`The message was not delivered: ${to.left}`)
      const envelope = router.envelopeFor(step, content, { from, to: to.right })
      const reason = router.offer(envelope)
      return reason === undefined
        ? { reply: `Sent to ${envelope.message.receiver}.`, isError: false, letter: envelope }
        : refused(reason)
    })
    if (envelope?.to === USER) {
      router.offer(envelope)
      yield* router.eventLog.flush
      yield* onMessage(envelope.message)
    } else if (envelope) router.mailboxes.restore(envelope)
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
