import * as Message from "../../core/Message.js"
import type { Options as AgentOptions } from "../Agent.js"
import { type Envelope, type TeamMessage, USER } from "../loop/mailboxes.js"

/** A message of an earlier conversation, from a run's `history` or from the `history` argument of `call_agent`. */
export type HistoryEntry = Pick<TeamMessage, "sender" | "content"> &
  Partial<Pick<TeamMessage, "type" | "receiver" | "attachments">>

/** Writes all the text that a team sends to its models: system prompts, tasks and messages between agents. */
export class Prompts {
  readonly #names: ReadonlySet<string>
  /** The same text for every agent, so that a thousand of them share one copy. */
  readonly #common: string

  constructor(pool: ReadonlyArray<AgentOptions>, tools: ReadonlySet<string>) {
    this.#names = new Set([USER, ...pool.map(({ name }) => name.toLowerCase())])
    this.#common = [
      `The agents of your team, all of them equals:\n${pool.map(({ name, role, instructions }) => `- ${name}: ${role ?? instructions}`).join("\n")}`,
      [
        tools.has("call_agent") &&
          "Use call_agent to hand a task to any of them. Several calls in one turn run in parallel.",
        tools.has("send_message") &&
          'Use send_message for a word to "user", "caller" or a running task while you work.',
        "What others say to you comes inside [their name] tags. When you are done, call finish with your answer, or just write it."
      ]
        .filter((line) => line !== false)
        .join("\n")
    ].join("\n\n")
  }

  /** An agent's system prompt. It holds no id and no date, so that it is the same on every call and can be cached. */
  system({ name, instructions }: AgentOptions, extra: string | undefined): Message.Message {
    return Message.system(
      `You are "${name}". ${instructions}\n\n${extra ? `ADDITIONAL INSTRUCTIONS:\n${extra}\n\n` : ""}${this.#common}`
    )
  }

  /**
   * Wraps text in `[name]…[/name]`. Such tags inside the text are escaped, so that it cannot pose as another author.
   */
  tagged(name: string, text: string): string {
    const inert = text.replace(/\[([^[\]]{1,99})\]/g, (whole, inner: string) => {
      const named = inner
        .replace(/^\s*\//, "")
        .trim()
        .toLowerCase()
      return this.#names.has(named) || named === name.toLowerCase() ? `\\[${inner}\\]` : whole
    })
    return `[${name}]${inert}[/${name}]`
  }

  historyMessage(agent: string, { type, sender, receiver, content, attachments }: HistoryEntry): Message.Message {
    if (sender === agent && type === "return") return Message.assistant(content)
    const to = receiver === undefined || receiver === agent ? "" : ` to ${receiver}`
    return Message.user(`Earlier${to}: ${this.tagged(sender.replace(/[[\]]/g, ""), content)}`, { attachments })
  }

  task({ sender, content, attachments, callId, parentCallId }: TeamMessage): ReadonlyArray<Message.Message> {
    return [
      Message.context(
        `Your task_id is "${callId}". Your caller is ${sender}, whose task_id is "${parentCallId ?? USER}".`
      ),
      Message.user(sender === USER ? content : this.tagged(sender, content), { attachments })
    ]
  }

  incoming({ message: { type, sender, content, callId } }: Envelope): Message.Message {
    const about =
      type === "return"
        ? `The background task "${callId}" has returned`
        : `A message from task "${sender === USER ? USER : callId}"`
    return Message.user(`${about}: ${this.tagged(sender, content)}`)
  }
}
