import type { Source } from "../../core/Message.js"
import type { Citation, ProviderToolCall, Response } from "../../core/Response.js"
import { isJsonObject, isList, objectsIn } from "../../internal/json.js"

/** One use of a provider's tool. Each provider has its own form of input and output, which is read into these fields. */
export interface ProviderUse extends ProviderToolCall {
  readonly query: string | undefined
  readonly url: string | undefined
  readonly pages: ReadonlyArray<Source>
  readonly code: string
  /** What the code printed. */
  readonly logs: string
}

const firstText = (...values: ReadonlyArray<unknown>): string | undefined =>
  values.flatMap((value) => (isList(value) ? value : [value])).find((value) => typeof value === "string")

const pagesIn = (output: unknown): ReadonlyArray<Source> =>
  objectsIn(output).flatMap(({ url, title }) =>
    typeof url === "string" ? [{ url, ...(typeof title === "string" && { title }) }] : []
  )

const logsIn = (output: unknown): string =>
  (isJsonObject(output) ? [output] : objectsIn(output))
    .flatMap(({ logs, output: printed, stdout, stderr }) => [logs, printed, stdout, stderr])
    .filter((text) => typeof text === "string")
    .join("")

/** Gemini names the pages apart from the search that found them, so the last search gets those of the reply. */
export const usesOf = ({
  providerToolCalls: calls = [],
  sources = []
}: Pick<Response, "providerToolCalls" | "sources">): ReadonlyArray<ProviderUse> => {
  const lastSearch = calls.findLast(({ name }) => name === "webSearch")
  const named = calls.some(({ output }) => pagesIn(output).length > 0)
  return calls.map((call) => ({
    ...call,
    query: firstText(call.input.query, call.input.queries),
    url: firstText(call.input.url, call.input.urls),
    pages: call === lastSearch && !named && !call.isError ? sources : pagesIn(call.output),
    code: firstText(call.input.code, call.input.command) ?? "",
    logs: logsIn(call.output)
  }))
}

export interface WebCitation extends Citation {
  readonly url: string
  readonly title: string
}

/** The vendors' formats have a place only for the citations of pages, and need a title for each. */
export const webCitations = ({ citations = [] }: Response): ReadonlyArray<WebCitation> =>
  citations.flatMap(({ url, ...citation }) => (url === undefined ? [] : [{ title: url, ...citation, url }]))

const codePoints = (text: string): number => text.length - (text.match(/[\u{10000}-\u{10ffff}]/gu)?.length ?? 0)

interface UrlCitation extends Pick<WebCitation, "url" | "title"> {
  readonly start_index: number
  readonly end_index: number
}

/** A citation as OpenAI gives it, which counts code points from `from`, the start of its piece of the text. */
export const urlCitation = (content: string, { start, end, url, title }: WebCitation, from = 0): UrlCitation => ({
  url,
  title,
  start_index: codePoints(content.slice(from, start)),
  end_index: codePoints(content.slice(from, end))
})
