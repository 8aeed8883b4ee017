import type * as Message from "../../core/Message.js"
import type { Response } from "../../core/Response.js"
import { add, nothing, type Spending } from "../../core/spending.js"
import { messagesEstimate } from "../../core/tokens.js"
import { REJECTED } from "../../core/failedGeneration.js"

/** How far a loop has come. It is changed in place, so that it can be read after a failure or an interruption. */
export class LoopState {
  /** What the model is sent, which compaction shortens. */
  messages: Array<Message.Message>
  /** All that the run has added, uncompacted. */
  newMessages: Array<Message.Message> = []
  spending: Spending = nothing
  iterations = 0
  response: Response | undefined
  /**
   * While some calls of `response` wait for approval: the result of each call in order, or `null` for one that waits.
   */
  results: Array<Message.ToolResult | null> | undefined
  /** The results of the calls of `response`, once all are there. */
  lastResults: ReadonlyArray<Message.ToolResult> = []
  /** Every warning of the run. */
  readonly warnings = new Set<string>()
  /** The loop's own warnings that no reply has carried yet. */
  #unreported: Array<string> = []
  /** The tokens of the first `upTo` messages, so that only later ones need to be estimated. */
  #counted = { tokens: 0, upTo: 0 }

  constructor(messages: ReadonlyArray<Message.Message>) {
    this.messages = [...messages]
  }

  append(messages: ReadonlyArray<Message.Message>): void {
    for (const message of messages) {
      this.messages.push(message)
      this.newMessages.push(message)
    }
  }

  addResponse(response: Response): void {
    this.response = response
    this.iterations++
    this.lastResults = []
    if (response.rawStopReason !== REJECTED) this.append([response.message])
    this.addSpending(response)
    // Around the provider's own tools, the usage is a sum over several readings of the same context.
    const tokens = response.contextTokens ?? (response.providerToolCalls ? 0 : response.usage.totalTokens)
    if (tokens > 0) this.#counted = { tokens, upTo: this.messages.length }
  }

  addSpending(response: Response): void {
    this.spending = add(this.spending, response)
    for (const warning of response.warnings) this.warnings.add(warning)
  }

  warn(warnings: ReadonlyArray<string>): void {
    for (const warning of warnings) {
      if (!this.warnings.has(warning)) this.#unreported.push(warning)
      this.warnings.add(warning)
    }
  }

  /** Adds the loop's new warnings to a reply, with which they reach the stream and the journal. */
  withWarnings(response: Response): Response {
    const added = this.#unreported.splice(0).filter((warning) => !response.warnings.includes(warning))
    return added.length === 0 ? response : { ...response, warnings: [...response.warnings, ...added] }
  }

  replaceMessages(messages: Array<Message.Message>): void {
    this.messages = messages
    this.#counted = { tokens: 0, upTo: 0 }
  }

  /** The size of the context: the provider's last count, and an estimate of what has come since. */
  tokens(): number {
    const tokens = this.#counted.tokens + messagesEstimate(this.messages.slice(this.#counted.upTo))
    this.#counted = { tokens, upTo: this.messages.length }
    return tokens
  }
}
