// Gemini tells of its own tools in two places: in parts, and in metadata beside the candidate. A search may be in both.
import { isJsonObject, isList, type JsonObject } from "../../internal/json.js"
import { without } from "../../internal/jsonSchema.js"
import { advance, type Grounding, type Locate } from "../reply/grounding.js"
import type * as Wire from "./wire.js"

const nameOf = ({ toolType }: JsonObject): string => {
  const type = typeof toolType === "string" ? toolType : "tool"
  return type.startsWith("GOOGLE_SEARCH") ? "webSearch" : type === "URL_CONTEXT" ? "webFetch" : type
}

const wasRetrieved = (page: JsonObject): boolean => page.urlRetrievalStatus === "URL_RETRIEVAL_STATUS_SUCCESS"

const bytesOf = (point: number): number => (point < 0x80 ? 1 : point < 0x800 ? 2 : point < 0x10000 ? 3 : 4)

/**
 * A segment counts bytes within one part. In a stream that is a part of the whole reply, which no chunk shows, so each
 * place where one may begin is tried against the segment's text.
 */
const locate =
  ({ startIndex, endIndex, text }: Wire.Segment, partStart: number): Locate =>
  ({ content, starts }) => {
    for (const base of [partStart, 0, ...starts.values()]) {
      const start = advance(content, base, startIndex ?? 0, bytesOf)
      const end = text ? start + text.length : advance(content, base, endIndex ?? 0, bytesOf)
      if (text ? content.startsWith(text, start) : end > start) return { start, end }
    }
    const start = text ? content.indexOf(text) : -1
    return text && start >= 0 ? { start, end: start + text.length } : undefined
  }

export class ServerTools {
  /** The calls whose results are still to come, by their ids. Code may have none. */
  readonly #waiting = new Map<unknown, readonly [name: string, input: unknown]>()
  readonly #queries = new Set<string>()
  readonly #fetched = new Map<unknown, JsonObject>()
  readonly #chunks: Array<Wire.GroundingChunk> = []

  constructor(readonly grounding: Grounding) {}

  addPart({ executableCode: code, codeExecutionResult: result, toolCall, toolResponse }: JsonObject): void {
    if (isJsonObject(code)) this.#waiting.set(code.id, ["codeExecution", without(code, "id")])
    if (isJsonObject(result))
      this.#addResult(result.id, "codeExecution", without(result, "id"), result.outcome !== "OUTCOME_OK")
    if (isJsonObject(toolCall)) {
      this.#waiting.set(toolCall.id, [nameOf(toolCall), toolCall.args])
      if (nameOf(toolCall) === "webSearch" && isJsonObject(toolCall.args)) this.#addQueries(toolCall.args.queries)
    }
    if (isJsonObject(toolResponse)) this.#addResult(toolResponse.id, nameOf(toolResponse), toolResponse.response, false)
  }

  #addResult(id: unknown, name: string, output: unknown, isError: boolean): void {
    this.grounding.addCall(name, { input: this.#waiting.get(id)?.[1], output, isError })
    this.#waiting.delete(id)
  }

  #addQueries(queries: unknown): void {
    for (const query of isList(queries) ? queries : []) if (typeof query === "string") this.#queries.add(query)
  }

  /** `partStarts` says where the text of each part begins in the answer. A stream has no such list. */
  addMetadata(candidate: Wire.Candidate, partStarts: ReadonlyArray<number> = []): void {
    const { groundingMetadata: metadata, urlContextMetadata, citationMetadata } = candidate
    this.#addQueries(metadata?.webSearchQueries)
    const own = metadata?.groundingChunks ?? []
    this.#chunks.push(...own)
    const cited = (chunk: Wire.GroundingChunk): JsonObject => {
      const { uri, title, text } = chunk.web ?? chunk.retrievedContext ?? chunk.maps ?? {}
      return { url: uri, title, quote: text }
    }
    for (const chunk of own) this.grounding.addSource(cited(chunk))
    const supports = metadata?.groundingSupports ?? []
    // The indices are those of this list, unless a stream has sent some of the chunks earlier.
    const continues = supports.some(({ groundingChunkIndices }) =>
      groundingChunkIndices?.some((at) => at >= own.length)
    )
    for (const { segment, groundingChunkIndices } of supports) {
      for (const index of groundingChunkIndices ?? []) {
        const chunk = (continues ? this.#chunks : own)[index]
        if (segment && chunk)
          this.grounding.cite(locate(segment, partStarts[segment.partIndex ?? 0] ?? 0), cited(chunk))
      }
    }
    for (const page of urlContextMetadata?.urlMetadata ?? []) {
      this.#fetched.set(page.retrievedUrl, page)
      if (wasRetrieved(page)) this.grounding.addSource({ url: page.retrievedUrl })
    }
    for (const recited of citationMetadata?.citationSources ?? citationMetadata?.citations ?? []) {
      if (recited.uri) this.grounding.cite(locate(recited, 0), { url: recited.uri, title: recited.title })
    }
  }

  /** Before Gemini 3, one fee covers all the searches of a request. */
  finish(oneFee: boolean): void {
    const { grounding } = this
    for (const [name, input] of this.#waiting.values()) grounding.addCall(name, { input })
    if (this.#queries.size > 0 && !grounding.hasCalled("webSearch"))
      grounding.addCall("webSearch", { input: { queries: [...this.#queries] } })
    if (!grounding.hasCalled("webFetch")) {
      for (const [url, output] of this.#fetched)
        grounding.addCall("webFetch", { input: { url }, output, isError: !wasRetrieved(output) })
    }
    const searches = [...this.#queries].filter((query) => query !== "").length
    if (searches > 0) grounding.uses.set("webSearch", oneFee ? 1 : searches)
  }
}
