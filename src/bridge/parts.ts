// From our responses and events to Effect's parts.
import * as Encoding from "effect/Encoding"
import type { Attachment } from "../core/attachment.js"
import type { EngineEvent } from "../core/EngineEvent.js"
import type { Source, ToolCall } from "../core/Message.js"
import type { Response } from "../core/Response.js"
import { finishPart, type Part, type StreamPart, withTurnData } from "./library.js"
import { metadataOf } from "./metadata.js"
import { encodeTurn } from "./turn.js"

/** A part that has the same form in a whole response and in a stream. */
type CommonPart = Extract<Part, StreamPart>

const REASONS = {
  end_turn: "stop",
  tool_use: "tool-calls",
  max_tokens: "length",
  refusal: "content-filter",
  other: "other"
} as const

/** Their schema would fail the whole response over one address that does not parse. The metadata still lists it. */
const sourceParts = ({ url, title = url }: Source): ReadonlyArray<CommonPart> =>
  URL.canParse(url) ? [{ type: "source", sourceType: "url", id: url, url, title }] : []

const fileParts = ({ mediaType, filename, data, url, text = "" }: Attachment): ReadonlyArray<CommonPart> =>
  url === undefined
    ? [{ type: "file", mediaType, data: data ?? Encoding.encodeBase64(text) }]
    : sourceParts({ url, title: filename })

const callPart = (call: ToolCall): CommonPart => ({
  type: "tool-call",
  id: call.id,
  name: call.name,
  params: call.arguments
})

const ending = (response: Response): ReadonlyArray<CommonPart> => [
  { type: "response-metadata", modelId: response.model },
  finishPart(response.message.paused ? "pause" : REASONS[response.stopReason], metadataOf(response))
]

const carrying = <P extends Part | StreamPart>(parts: ReadonlyArray<P>, turn: string | undefined): ReadonlyArray<P> =>
  turn === undefined ? parts : withTurnData(parts, turn)

/** The parts of a whole response. `json` takes the place of its text, where an object was asked for. */
export const responseParts = (response: Response, json?: string): Array<Part> => {
  const { message, content, toolCalls, sources = [] } = response
  const written = message.parts.flatMap((part): ReadonlyArray<Part> => {
    if (part.type === "file") return fileParts(part.file)
    const isShown = part.type === "reasoning" || (part.type === "text" && json === undefined)
    return isShown && part.text !== "" ? [{ type: part.type, text: part.text }] : []
  })
  const answer: ReadonlyArray<Part> = json === undefined ? [] : [{ type: "text", text: json }]
  return [
    ...carrying([...written, ...answer, ...toolCalls.map(callPart)], encodeTurn(message, json ?? content)),
    ...sources.flatMap(sourceParts),
    ...ending(response)
  ]
}

/** Turns the events of one stream into parts. Calls and files wait for the end, when the turn's data is known. */
export class PartWriter {
  #block: { readonly kind: "text" | "reasoning"; readonly id: string } | undefined
  #blocks = 0
  #text = ""
  readonly #calls = new Set<string>()
  readonly #sources = new Set<string>()

  write(event: EngineEvent): ReadonlyArray<StreamPart> {
    switch (event._tag) {
      case "Text":
        this.#text += event.text
        return this.#append("text", event.text)
      case "Reasoning":
        return this.#append("reasoning", event.text)
      case "ToolCallDelta": {
        const { id, name, delta } = event
        const start = this.#calls.has(id) ? [] : [...this.#close(), { type: "tool-params-start", id, name } as const]
        this.#calls.add(id)
        return [...start, { type: "tool-params-delta", id, delta }]
      }
      case "Source":
        return this.#source(event.source)
      default:
        return []
    }
  }

  finish(response: Response): ReadonlyArray<StreamPart> {
    const { message, toolCalls, files = [], sources = [] } = response
    const last = [
      ...this.#close(),
      ...[...this.#calls].map((id) => ({ type: "tool-params-end", id }) as const),
      ...files.flatMap(fileParts),
      ...toolCalls.map(callPart)
    ]
    return [
      ...carrying(last, encodeTurn(message, this.#text)),
      ...sources.flatMap((source) => this.#source(source)),
      ...ending(response)
    ]
  }

  #source(source: Source): ReadonlyArray<StreamPart> {
    if (this.#sources.has(source.url)) return []
    this.#sources.add(source.url)
    return sourceParts(source)
  }

  #append(kind: "text" | "reasoning", delta: string): ReadonlyArray<StreamPart> {
    if (delta === "") return []
    if (this.#block?.kind === kind) return [{ type: `${kind}-delta`, id: this.#block.id, delta }]
    const end = this.#close()
    const id = `${kind}-${++this.#blocks}`
    this.#block = { kind, id }
    return [...end, { type: `${kind}-start`, id }, { type: `${kind}-delta`, id, delta }]
  }

  #close(): ReadonlyArray<StreamPart> {
    const block = this.#block
    this.#block = undefined
    return block ? [{ type: `${block.kind}-end`, id: block.id }] : []
  }
}
