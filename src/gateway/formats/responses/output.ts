import * as Schema from "effect/Schema"
import type { Attachment } from "../../../core/attachment.js"
import type { Response } from "../../../core/Response.js"
import type { JsonObject } from "../../../internal/json.js"
import { frame, type ReplyMeta } from "../format.js"
import { type ProviderUse, urlCitation, webCitations } from "../providerUse.js"
import type { Call } from "./items.js"
import { idWithCall } from "./references.js"

export const OutputItem = Schema.Struct({
  type: Schema.String,
  id: Schema.String.annotations({ description: "Send it back whole: it may hold what a reference to it needs." })
})

type OutputItem = typeof OutputItem.Type & JsonObject

/** A message or a piece of reasoning, which grows by deltas. */
interface Prose {
  readonly type: "message" | "reasoning"
  readonly id: string
  readonly index: number
  readonly phase: "commentary" | undefined
  /** Where a message begins in the whole answer. */
  readonly start: number
  readonly encrypted: string | undefined
  text: string
}

/** Where an item carries the turn data. */
export interface Carried {
  readonly inId?: string | undefined
  readonly encrypted?: string | undefined
}

const CALL_PREFIXES = { function_call: "fc", custom_tool_call: "ctc", tool_search_call: "tsc" }

const annotationsOf = ({ start, text }: Prose, response: Response | undefined): ReadonlyArray<JsonObject> =>
  response === undefined
    ? []
    : webCitations(response)
        .filter(({ end }) => (end > start || start === 0) && end <= start + text.length)
        .map((citation) => ({ type: "url_citation", ...urlCitation(response.content, citation, start) }))

const partOf = ({ type, text }: Prose, annotations: ReadonlyArray<JsonObject> = []): JsonObject =>
  type === "message" ? { type: "output_text", text, annotations, logprobs: [] } : { type: "summary_text", text }

const itemOf = (prose: Prose, parts: ReadonlyArray<JsonObject>, status: string): OutputItem => {
  const { type, id, phase, encrypted } = prose
  return type === "message"
    ? { type, id, status, role: "assistant", phase, content: parts }
    : { type, id, summary: prose.text === "" ? [] : parts, encrypted_content: encrypted }
}

/**
 * The items of one reply. Each method gives the events that tell a stream's client of the change, or nothing where the
 * reply is not streamed. One item is open at a time, since Codex follows only one.
 */
export class Output {
  readonly #items: Array<OutputItem> = []
  readonly #messages: Array<Prose> = []
  #open: Prose | undefined
  #length = 0
  #sequence: number

  constructor(
    readonly meta: ReplyMeta,
    readonly stream?: { readonly firstEvent: number }
  ) {
    this.#sequence = stream?.firstEvent ?? 0
  }

  event(type: string, fields?: JsonObject): string {
    return this.stream ? `event: ${type}\n${frame({ type, sequence_number: this.#sequence++, ...fields })}` : ""
  }

  /** All items. Citations are known only at the end, so a message that was closed earlier gets its own here. */
  items(response?: Response): ReadonlyArray<OutputItem> {
    const items = [...this.#items]
    for (const prose of this.#messages)
      items[prose.index] = itemOf(prose, [partOf(prose, annotationsOf(prose, response))], "completed")
    return items
  }

  /** Adds to the open item, or to a new one, which then has `carried`. */
  append(type: Prose["type"], delta: string, commentary = false, carried: Carried = {}): string {
    const phase = commentary ? "commentary" : undefined
    let frames = ""
    if (this.#open?.type !== type || this.#open.phase !== phase) {
      frames = this.close()
      this.#open = this.#prose(type, phase, carried)
      frames +=
        this.#add(itemOf(this.#open, [], "in_progress")) + this.#partEvent(this.#open, "added", partOf(this.#open))
    }
    this.#open.text += delta
    if (type === "message") this.#length += delta.length
    return frames + this.#textEvent(this.#open, "delta", { delta })
  }

  close(response?: Response): string {
    const prose = this.#open
    if (prose === undefined) return ""
    this.#open = undefined
    const annotations = prose.type === "message" ? annotationsOf(prose, response) : []
    const part = partOf(prose, annotations)
    return [
      ...annotations.map((annotation, annotation_index) =>
        this.#textEvent(prose, "annotation.added", { annotation_index, annotation })
      ),
      this.#textEvent(prose, "done", { text: prose.text }),
      this.#partEvent(prose, "done", part),
      this.#done(itemOf(prose, [part], "completed"))
    ].join("")
  }

  /** An item of reasoning without text, whose only purpose is its turn data. */
  carrier(carried: Carried): string {
    return this.#whole("rs", (id) => ({
      type: "reasoning",
      id: id + (carried.inId ?? ""),
      summary: [],
      encrypted_content: carried.encrypted
    }))
  }

  call(call: typeof Call.Type, byReference: boolean): string {
    const closed = this.close()
    const plainId = this.#id(CALL_PREFIXES[call.type])
    const item = { ...call, id: byReference ? idWithCall(plainId, call) : plainId, status: "completed" }
    if (call.type === "tool_search_call") {
      const search = { ...item, execution: "client" }
      return closed + this.#add({ ...search, status: "in_progress" }) + this.#done(search)
    }
    const [field, text] = call.type === "function_call" ? ["arguments", call.arguments] : ["input", call.input]
    return [
      closed,
      this.#add({ ...item, status: "in_progress", [field]: "" }),
      this.#itemEvent(`${call.type}_${field}.delta`, { delta: text }),
      this.#itemEvent(`${call.type}_${field}.done`, { name: call.name, [field]: text }),
      this.#done(item)
    ].join("")
  }

  providerUse({ name, query, url, pages, code, logs, isError }: ProviderUse): string {
    const status = isError ? "failed" : "completed"
    if (name === "codeExecution") {
      const outputs = logs === "" ? [] : [{ type: "logs", logs }]
      const item = (id: string) => ({ type: "code_interpreter_call", id, status, container_id: "", code, outputs })
      return this.#whole("ci", item, () => this.#itemEvent("code_interpreter_call_code.done", { code }))
    }
    if (name !== "webSearch" && name !== "webFetch") return ""
    const action =
      query === undefined && url !== undefined
        ? { type: "open_page", url }
        : { type: "search", query: query ?? "", sources: pages.map((page) => ({ type: "url", url: page.url })) }
    const item = (id: string) => ({ type: "web_search_call", id, status, action })
    return this.#whole("ws", item, () => (isError ? "" : this.#itemEvent("web_search_call.completed")))
  }

  image({ data, mediaType }: Attachment): string {
    const closed = this.close()
    const item = { type: "image_generation_call", id: this.#id("ig"), output_format: mediaType.slice("image/".length) }
    return (
      closed +
      this.#add({ ...item, status: "in_progress" }) +
      this.#done({ ...item, status: "completed", result: data })
    )
  }

  #id(prefix: string): string {
    return `${prefix}_${this.meta.id}_${this.#items.length}`
  }

  #prose(type: Prose["type"], phase: Prose["phase"], { inId = "", encrypted }: Carried): Prose {
    const id = this.#id(type === "message" ? "msg" : "rs") + inId
    const prose = { type, id, phase, encrypted, index: this.#items.length, start: this.#length, text: "" }
    if (type === "message") this.#messages.push(prose)
    return prose
  }

  #whole(prefix: string, make: (id: string) => OutputItem, between = (): string => ""): string {
    const closed = this.close()
    const item = make(this.#id(prefix))
    return (
      closed + this.#add("status" in item ? { ...item, status: "in_progress" } : item) + between() + this.#done(item)
    )
  }

  #add(item: OutputItem): string {
    return this.event("response.output_item.added", { output_index: this.#items.push(item) - 1, item })
  }

  #done(item: OutputItem): string {
    const output_index = this.#items.length - 1
    this.#items[output_index] = item
    return this.event("response.output_item.done", { output_index, item })
  }

  #itemEvent(type: string, fields?: JsonObject): string {
    const output_index = this.#items.length - 1
    return this.event(`response.${type}`, { item_id: this.#items[output_index]?.id, output_index, ...fields })
  }

  #textEvent({ type }: Prose, step: string, fields: JsonObject): string {
    return type === "message"
      ? this.#itemEvent(`output_text.${step}`, { content_index: 0, logprobs: [], ...fields })
      : this.#itemEvent(`reasoning_summary_text.${step}`, { summary_index: 0, ...fields })
  }

  #partEvent({ type }: Prose, step: string, part: JsonObject): string {
    return type === "message"
      ? this.#itemEvent(`content_part.${step}`, { content_index: 0, part })
      : this.#itemEvent(`reasoning_summary_part.${step}`, { summary_index: 0, part })
  }
}
