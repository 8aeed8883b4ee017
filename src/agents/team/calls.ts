import { digest } from "../../internal/hash.js"
import { type TeamMessage, USER } from "../loop/mailboxes.js"
import type { CallStatus, Input, Source } from "./types.js"

interface AgentCallOptions {
  readonly agent: string
  readonly parent?: AgentCall
  readonly background?: boolean
  /**
   * The step that made the call. The id is derived from it, so that it does not depend on the order of parallel calls.
   */
  readonly origin: string
  readonly content: string
  readonly attachments?: TeamMessage["attachments"]
}

/** One call of an agent: it begins with a `forward` message from the caller and ends with a `return` message. */
export class AgentCall {
  readonly id: string
  readonly agent: string
  readonly parent: AgentCall | undefined
  readonly background: boolean
  readonly forward: TeamMessage
  readonly depth: number
  readonly source: Source
  status: CallStatus = "running"
  answer = ""
  /** How many replies its model has given. */
  turns = 0

  constructor({ agent, parent, background = false, origin, content, attachments = [] }: AgentCallOptions) {
    this.id = `task_${digest(origin).slice(0, 12)}`
    this.agent = agent
    this.parent = parent
    this.background = background
    this.depth = (parent?.depth ?? 0) + 1
    this.source = { agent, callId: this.id, ...(parent && { parentCallId: parent.id }) }
    this.forward = {
      ...this.message("forward", this.caller, agent, content),
      ...(attachments.length > 0 && { attachments })
    }
  }

  get caller(): string {
    return this.parent?.agent ?? USER
  }

  /** The call by which the user starts an agent. */
  static starting(agent: string, { message, attachments, history = [] }: Input): AgentCall {
    return new AgentCall({ agent, origin: `${history.length} ${agent}`, content: message, attachments })
  }

  /** The journal's name for the step that one of its tool calls makes. It is the same on every replay. */
  stepOf(toolCallId: string): string {
    return `${this.id}/${this.turns}/${digest(toolCallId).slice(0, 12)}`
  }

  message(type: TeamMessage["type"], sender: string, receiver: string, content: string): TeamMessage {
    return { type, sender, receiver, content, callId: this.id, ...(this.parent && { parentCallId: this.parent.id }) }
  }

  returned(content: string): TeamMessage {
    return this.message("return", this.agent, this.caller, content)
  }
}
