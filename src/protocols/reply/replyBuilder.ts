import type { Attachment } from "../../core/attachment.js"
import type { EngineEvent } from "../../core/EngineEvent.js"
import { digest } from "../../internal/hash.js"
import { isJsonObject, type JsonObject, parseJson } from "../../internal/json.js"
import type { Part } from "../../core/Message.js"
import type { CallPart } from "../../core/parts.js"
import type { MediaTokens } from "../../core/pricing.js"
import type { Response, StopReason, Usage } from "../../core/Response.js"
import { argumentWarnings, callFromText } from "../../core/toolArguments.js"
import { TextBuffer } from "../../internal/textBuffer.js"
import type { Warn } from "../warn.js"
import { ExactArguments } from "./exactArguments.js"
import { Grounding } from "./grounding.js"

export interface TextDraft {
  readonly type: "text" | "reasoning"
  readonly buffer: TextBuffer
  opaque: JsonObject | undefined
  commentary?: boolean
}

export interface CallDraft {
  readonly type: "call"
  readonly id: string
  name: string
  /** The arguments as JSON text. */
  buffer: TextBuffer
  opaque: JsonObject | undefined
  /** The arguments so far are `{}`, which some servers send ahead of the real ones, so its event is held back. */
  placeholder: boolean
  settled: CallPart | undefined
}

export interface OpaqueDraft {
  readonly type: "opaque"
  opaque: JsonObject
  /** The file that this part holds, whose bytes `opaque` then leaves out. */
  file?: Attachment
}

/** The tokens of one billed request. A reply has several where the provider ran a second model or compacted. */
export interface Billed {
  readonly usage: Usage
  /** The part of the cache writes that has the long lifetime. */
  readonly longWriteTokens?: number | undefined
  readonly media?: MediaTokens | undefined
  readonly model?: string | undefined
  /** The tokens were used, but the provider does not charge for them. */
  readonly waived?: boolean
}

export interface ReplyOptions {
  readonly toolNames: ReadonlyMap<string, string>
  /** A call of this tool is the answer, and is read as text. */
  readonly answerTool: string | undefined
  /** Differs from turn to turn of a conversation, so that the call ids that we make up differ too. */
  readonly turn: string
  readonly warn: Warn
}

/** A reply as it is assembled. Every protocol writes to one, streamed or not, and it yields the events and the parts. */
export class ReplyBuilder {
  /** `finishing`: the reply is whole, but its usage may still come. */
  progress: "open" | "finishing" | "finished" = "open"
  id: string | undefined
  model: string | undefined
  serviceTier: string | undefined
  /** A surcharge that the reply names beside its tier, such as for the region that served it. */
  priceFactor = 1
  rawStopReason = ""
  stopReason: StopReason = "other"
  paused = false
  /** The provider rejected the calls that the model made, so the stop reason is not `tool_use`. */
  callsRejected = false
  /** The provider may still take calls back, so their `ToolCall` events wait for the end of the reply. */
  holdsCalls = false
  /** Leaves out the parts that the provider took back. */
  standingParts: ((parts: ReadonlyArray<Part>) => ReadonlyArray<Part>) | undefined
  billed: ReadonlyArray<Billed> = []
  /** US dollars, where the provider says what it charged. */
  statedCost: number | undefined
  /** The part of `statedCost` that is for the provider's tools, where that can be told. */
  statedFees: number | undefined
  /** The tokens of the model behind the image tool, which are no part of the usage. */
  imageTool: Billed | undefined
  contextTokens: number | undefined
  readonly warn: Warn
  readonly exact = new ExactArguments()
  readonly grounding: Grounding

  readonly #options: ReplyOptions
  readonly #drafts: Array<TextDraft | CallDraft | OpaqueDraft> = []
  readonly #callIds = new Set<string>()
  /** Calls that have had no event yet, in order. */
  readonly #unsettled = new Set<CallDraft>()
  #events: Array<EngineEvent> = []

  constructor(options: ReplyOptions) {
    this.#options = options
    this.warn = options.warn
    this.grounding = new Grounding((event) => this.#events.push(event), options.warn)
  }

  get isEmpty(): boolean {
    return this.#drafts.length === 0
  }

  /** The events since the last time that this was called. */
  takeEvents(): ReadonlyArray<EngineEvent> {
    const events = this.#events
    this.#events = []
    return events
  }

  stop(raw: string, meanings: ReadonlyMap<string, StopReason>): void {
    this.rawStopReason = raw
    this.stopReason = meanings.get(raw) ?? "other"
  }

  /** For a model that reasons in silence. It is an event alone, and no part of the reply. */
  announceReasoning(): void {
    this.#events.push({ _tag: "Reasoning", text: "", synthetic: true })
  }

  open(type: TextDraft["type"], opaque?: JsonObject): TextDraft {
    const draft = { type, buffer: new TextBuffer(), opaque }
    this.#drafts.push(draft)
    return draft
  }

  append(draft: TextDraft, text: string | null | undefined): void {
    if (text == null || text === "") return
    draft.buffer.add(text)
    if (draft.type === "reasoning") this.#events.push({ _tag: "Reasoning", text, synthetic: false })
    else this.#events.push(draft.commentary ? { _tag: "Text", text, commentary: true } : { _tag: "Text", text })
  }

  /** Adds a part that only the provider understands, so that it can be sent back on later turns. */
  keep(opaque: JsonObject): OpaqueDraft {
    const draft = { type: "opaque" as const, opaque }
    this.#drafts.push(draft)
    return draft
  }

  /** Turns a kept part into a file that the model made. Providers name none, so it is named by its kind and place. */
  attach(draft: OpaqueDraft, content: Omit<Attachment, "filename">): void {
    const number = this.#drafts.filter((other) => "file" in other).length + 1
    const extension = /\/([a-z\d]+)/i.exec(content.mediaType)?.[1]?.replace("jpeg", "jpg") ?? "bin"
    draft.file = { filename: `${content.kind}-${number}.${extension}`, ...content }
    this.#events.push({ _tag: "File", file: draft.file })
  }

  openCall(wireId: string | null | undefined, wireName: string, opaque?: JsonObject): CallDraft {
    // A made-up id is not random, so that a recorded conversation replays.
    const id =
      wireId != null && wireId !== "" && !this.#callIds.has(wireId)
        ? wireId
        : `call_${digest(`${this.id ?? ""} ${this.#options.turn} ${this.#drafts.length} ${wireName}`).slice(0, 24)}`
    const draft: CallDraft = {
      type: "call",
      id,
      name: "",
      buffer: new TextBuffer(),
      opaque,
      placeholder: false,
      settled: undefined
    }
    this.nameCall(draft, wireName)
    this.#callIds.add(id)
    this.#drafts.push(draft)
    this.#unsettled.add(draft)
    return draft
  }

  nameCall(call: CallDraft, wireName: string): void {
    call.name = this.#options.toolNames.get(wireName) ?? wireName
  }

  appendArguments(call: CallDraft, delta: string | null | undefined): void {
    if (delta == null || delta === "") return
    if (call.placeholder) {
      if (delta.trim() === "") return
      call.placeholder = false
      if (/^\s*["{]/.test(delta)) {
        call.buffer = new TextBuffer()
        this.warn(`An empty object ahead of the arguments of "${call.name}" was left out.`)
      } else this.#emitArguments(call, "{}")
    }
    if (delta === "{}") {
      if (isJsonObject(parseJson(call.buffer.text)))
        return this.warn(`An empty object after the arguments of "${call.name}" was left out.`)
      call.placeholder = call.buffer.text === ""
    }
    call.buffer.add(delta)
    if (!call.placeholder) this.#emitArguments(call, delta)
  }

  #emitArguments(call: CallDraft, delta: string): void {
    this.#events.push(
      call.name === this.#options.answerTool
        ? { _tag: "Text", text: delta }
        : { _tag: "ToolCallDelta", id: call.id, name: call.name, delta }
    )
  }

  /** A call without arguments waits: only the stop reason tells whether it is whole or was cut off at its start. */
  closeCall(call: CallDraft): void {
    if (call.buffer.text !== "" && this.#unsettled.values().next().value === call) this.#settle(call, false)
  }

  #settle(call: CallDraft, cut: boolean): void {
    this.#unsettled.delete(call)
    const { id, name } = call
    const raw = call.buffer.text
    const empty = raw === "" || (call.placeholder && raw === "{}")
    if (call.placeholder) this.#emitArguments(call, raw)
    call.placeholder = false
    if (name === this.#options.answerTool) return
    const reason =
      name === "" ? "The call names no tool." : cut && empty ? "The reply was cut off before the arguments." : ""
    const part =
      reason === "" ? callFromText(id, name, raw) : { type: "invalidToolCall" as const, id, name, raw, reason }
    call.settled = part
    for (const warning of argumentWarnings(part, raw)) this.warn(warning)
    if (!this.holdsCalls) this.#announce(part)
  }

  #announce(part: Part): void {
    if (part.type !== "toolCall") return
    this.#events.push({ _tag: "ToolCall", call: { id: part.id, name: part.name, arguments: part.arguments } })
  }

  /** Ends the reply and gives its parts. */
  finish(): ReadonlyArray<Part> {
    const cut = this.stopReason === "max_tokens" || this.stopReason === "refusal"
    const last = this.#drafts.findLast((draft) => draft.type !== "opaque")
    for (const call of this.#unsettled) this.#settle(call, cut && call === last)

    const written = this.#drafts.flatMap((draft): Part | [] => {
      if (draft.type === "opaque") {
        const { file, opaque } = draft
        return file ? { type: "file", file, opaque } : { type: "opaque", opaque }
      }
      const kept = draft.opaque && { opaque: draft.opaque }
      if (draft.type === "call")
        return draft.settled ? { ...draft.settled, ...kept } : { type: "text", text: draft.buffer.text }
      return draft.buffer.text === "" && kept === undefined
        ? []
        : { type: draft.type, text: draft.buffer.text, ...kept }
    })
    const parts = this.standingParts?.(written) ?? written
    if (this.holdsCalls) for (const part of parts) this.#announce(part)
    if (!cut && !this.callsRejected && parts.some((part) => part.type === "toolCall")) this.stopReason = "tool_use"
    else if (this.stopReason === "tool_use" && !parts.some((part) => part.type === "invalidToolCall"))
      this.stopReason = "end_turn"
    return parts
  }

  /** What the response says of the provider's tools. Call it after `finish`. */
  findings(): Pick<Response, "sources" | "citations" | "providerToolCalls"> {
    if (this.grounding.isEmpty) return {}
    const starts = new Map<TextBuffer, number>()
    let content = ""
    for (const draft of this.#drafts) {
      if (draft.type !== "text" && !(draft.type === "call" && draft.settled === undefined)) continue
      starts.set(draft.buffer, content.length)
      content += draft.buffer.text
    }
    return this.grounding.finish({ content, starts })
  }
}
