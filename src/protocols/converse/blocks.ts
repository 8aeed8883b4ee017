import * as Either from "effect/Either"
import * as Encoding from "effect/Encoding"
import { isJsonObject, type JsonObject, parseJson } from "../../internal/json.js"
import type { CallDraft, OpaqueDraft, ReplyBuilder, TextDraft } from "../reply/replyBuilder.js"
import { filled } from "../reply/wire.js"
import type * as Wire from "./wire.js"

/** Each piece of redacted reasoning is base64 by itself, so the pieces are joined as bytes. */
const joinBase64 = (first: string, second: string): string =>
  Either.match(Either.all([Encoding.decodeBase64(first), Encoding.decodeBase64(second)]), {
    onLeft: () => first + second,
    onRight: (both) => Encoding.encodeBase64(Uint8Array.from(both.flatMap((bytes) => [...bytes])))
  })

/** One content block of a reply. Text and reasoning have no opening event, so a block learns its kind as it grows. */
export class Block {
  readonly #reply: ReplyBuilder
  readonly #citations: Array<JsonObject> = []
  readonly #output: Array<unknown> = []
  #text: TextDraft | undefined
  #reasoning: TextDraft | undefined
  #signature = ""
  #redacted: { readonly draft: OpaqueDraft; data: string } | undefined
  #call: CallDraft | undefined
  /** A call of a tool that Bedrock runs itself. It is kept for the next turn, and is none of the caller's business. */
  #serverCall: { readonly draft: OpaqueDraft; readonly start: Wire.ToolUse; input: string } | undefined

  constructor(reply: ReplyBuilder) {
    this.#reply = reply
  }

  startCall(start: Wire.ToolUse): void {
    if (start.type === "server_tool_use")
      this.#serverCall = { draft: this.#reply.keep({ toolUse: start }), start, input: "" }
    else this.#call = this.#reply.openCall(start.toolUseId, start.name ?? "")
    const { input } = start
    // In a stream, `{}` at the start would stand for arguments that are still to come.
    if (input != null && !(isJsonObject(input) && Object.keys(input).length === 0))
      this.#addInput(this.#reply.exact.textOf(input))
  }

  startServerResult(start: JsonObject): void {
    this.#reply.keep({ toolResult: { ...start, content: this.#output } })
  }

  add({ text, citation, reasoningContent, toolUse, toolResult }: Wire.Delta): void {
    if (reasoningContent != null) this.#addReasoning(reasoningContent)
    if (text != null) this.#reply.append((this.#text ??= this.#reply.open("text")), text)
    if (citation != null) this.#citations.push(citation)
    if (toolUse != null) this.#addInput(toolUse.input ?? "")
    if (toolResult != null) this.#output.push(...toolResult)
  }

  stop(): void {
    if (this.#call) this.#reply.closeCall(this.#call)
    if (this.#text && this.#citations.length > 0) this.#text.opaque = { citations: this.#citations }
    if (this.#serverCall) {
      const { draft, start, input } = this.#serverCall
      draft.opaque = { toolUse: { ...start, input: parseJson(input) ?? {} } }
    }
  }

  #addInput(input: string): void {
    if (this.#serverCall) this.#serverCall.input += input
    // Arguments whose opening event was lost become a call without a name, which is reported and never run.
    else this.#reply.appendArguments((this.#call ??= this.#reply.openCall(undefined, "")), input)
  }

  #addReasoning({ text, signature, redactedContent }: Wire.Reasoning): void {
    if (filled(text, signature) !== undefined) {
      const draft = (this.#reasoning ??= this.#reply.open("reasoning"))
      this.#reply.append(draft, text)
      this.#signature += signature ?? ""
      if (filled(signature) !== undefined) draft.opaque = { signature: this.#signature }
    }
    const piece = filled(redactedContent)
    if (piece === undefined) return
    const redacted = (this.#redacted ??= { draft: this.#reply.keep({}), data: "" })
    redacted.data = redacted.data === "" ? piece : joinBase64(redacted.data, piece)
    redacted.draft.opaque = { reasoningContent: { redactedContent: redacted.data } }
  }
}
