import type { EngineEvent } from "../../core/EngineEvent.js"
import type { Source } from "../../core/Message.js"
import type { Citation, ProviderToolCall, Response } from "../../core/Response.js"
import { isJsonObject, isList, parseJson } from "../../internal/json.js"
import type { TextBuffer } from "../../internal/textBuffer.js"
import type { Warn } from "../warn.js"

/** The finished text of a reply, and where in it the text of each part begins. */
export interface Layout {
  readonly content: string
  readonly starts: ReadonlyMap<TextBuffer, number>
}

export type Span = Pick<Citation, "start" | "end">

/** Finds the cited words once the text is whole, since a citation may come before them. */
export type Locate = (layout: Layout) => Span | undefined

/** The fields are as the provider sent them. Whatever is no text counts as absent. */
interface Cited {
  readonly url?: unknown
  readonly title?: unknown
  readonly quote?: unknown
}

const isText = (value: unknown): value is string => typeof value === "string" && value !== ""

/** What only the provider can read stays in the message, and is left out of what users are shown. */
const readable = (value: unknown): unknown => {
  if (isList(value)) return value.map(readable)
  if (!isJsonObject(value)) return value
  const entries = Object.entries(value).filter(([key]) => !key.startsWith("encrypted_"))
  return Object.fromEntries(entries.map(([key, inner]) => [key, readable(inner)]))
}

/** The offset that lies `count` units after `from`, where `unitsOf` says how many units a code point has. */
export const advance = (text: string, from: number, count: number, unitsOf: (point: number) => number): number => {
  let at = from
  for (let left = count; left > 0 && at < text.length;) {
    const point = text.codePointAt(at) ?? 0
    left -= unitsOf(point)
    at += point > 0xffff ? 2 : 1
  }
  return at
}

/** Collects what a reply says of the provider's own tools: their calls, the pages that they found, and citations. */
export class Grounding {
  /** How often each tool that has a fee was used. */
  readonly uses = new Map<string, number>()
  readonly #sources = new Map<string, Source>()
  readonly #citations: Array<readonly [Locate, Cited]> = []
  readonly #calls: Array<ProviderToolCall> = []

  constructor(
    readonly emit: (event: EngineEvent) => void,
    readonly warn: Warn
  ) {}

  get isEmpty(): boolean {
    return this.#sources.size === 0 && this.#calls.length === 0 && this.#citations.length === 0
  }

  hasCalled(name: string): boolean {
    return this.#calls.some((call) => call.name === name)
  }

  addSource({ url, title }: Cited): void {
    if (!isText(url)) return
    const known = this.#sources.get(url)
    if (known?.title !== undefined) return
    // OpenAI lists the pages of a search without titles, and gives one only when it cites the page.
    const source = { url, ...(isText(title) && { title }) }
    this.#sources.set(url, source)
    if (known === undefined) this.emit({ _tag: "Source", source })
  }

  cite(locate: Locate, cited: Cited): void {
    this.addSource(cited)
    this.#citations.push([locate, cited])
  }

  /** `input` may be JSON text. */
  addCall(
    name: string,
    given: { readonly input?: unknown; readonly output?: unknown; readonly isError?: boolean }
  ): void {
    const input = isText(given.input) ? (parseJson(given.input) ?? given.input) : given.input
    const call = {
      name,
      input: isJsonObject(input) ? input : input == null || input === "" ? {} : { input },
      ...(given.output != null && { output: readable(given.output) }),
      ...(given.isError && { isError: true })
    }
    this.#calls.push(call)
    this.emit({ _tag: "ProviderToolCall", call })
  }

  finish(layout: Layout): Pick<Response, "sources" | "citations" | "providerToolCalls"> {
    const citations = new Map<string, Citation>()
    for (const [locate, { url, title, quote }] of this.#citations) {
      const span = locate(layout)
      if (span === undefined) {
        this.warn("A citation was left out, since the words that it names are not in the answer.")
        continue
      }
      const citation = {
        ...span,
        ...(isText(url) && { url }),
        ...(isText(title) && { title }),
        ...(isText(quote) && { quote })
      }
      // A stream may repeat a citation in its summary of the reply.
      citations.set(JSON.stringify(citation), citation)
    }
    return {
      ...(this.#sources.size > 0 && { sources: [...this.#sources.values()] }),
      ...(citations.size > 0 && { citations: [...citations.values()] }),
      ...(this.#calls.length > 0 && { providerToolCalls: this.#calls })
    }
  }
}
