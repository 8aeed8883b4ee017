import { isJsonObject, type JsonObject } from "../../../internal/json.js"
import type { ProviderUse, WebCitation } from "../providerUse.js"

export type Block = JsonObject & { readonly type: string }

const OWN_RESULT = /^(web_search|web_fetch|(bash_|text_editor_)?code_execution)_/

const errorOf = (tool: string): JsonObject => ({ type: `${tool}_tool_result_error`, error_code: "unavailable" })

/** The name, input and result of a use in Anthropic's form, which is its own where Claude made it. */
const translated = (use: ProviderUse): readonly [string, JsonObject, unknown] | undefined => {
  const { name, input, output, query, url, pages, code, logs, isError } = use
  const own = isJsonObject(output) ? OWN_RESULT.exec(String(output.type))?.[1] : undefined
  if (own !== undefined) return [own, input, output]
  if (name === "codeExecution") {
    const result = {
      type: "code_execution_result",
      stdout: logs,
      stderr: "",
      return_code: isError ? 1 : 0,
      content: []
    }
    return ["code_execution", { code }, result]
  }
  if (name !== "webSearch" && name !== "webFetch") return undefined
  if (query === undefined && url !== undefined) {
    // Other providers do not give the text of the page.
    const content = { type: "document", source: { type: "text", media_type: "text/plain", data: "" } }
    return ["web_fetch", { url }, isError ? errorOf("web_fetch") : { type: "web_fetch_result", url, content }]
  }
  const results = pages.map((page) => ({
    type: "web_search_result",
    title: page.url,
    ...page,
    encrypted_content: "",
    page_age: null
  }))
  return ["web_search", { query: query ?? "" }, isError ? errorOf("web_search") : results]
}

/** The two blocks of a use: its call, and its result. */
export const serverToolBlocks = (use: ProviderUse, id: string): Record<"call" | "result", Block> | undefined => {
  const [name, input, content] = translated(use) ?? []
  if (name === undefined) return undefined
  return {
    call: { type: "server_tool_use", id, name, input },
    result: { type: `${name}_tool_result`, tool_use_id: id, content }
  }
}

export const citationOf = ({ url, title, quote = "" }: WebCitation): JsonObject => ({
  type: "web_search_result_location",
  url,
  title,
  cited_text: quote,
  encrypted_index: ""
})

/** A citation holds for a whole block, so the text is cut where one begins or ends. */
export const citedBlocks = (text: string, citations: ReadonlyArray<WebCitation>): ReadonlyArray<Block> => {
  const cuts = [...new Set([0, text.length, ...citations.flatMap(({ start, end }) => [start, end])])].sort(
    (a, b) => a - b
  )
  return cuts.slice(1).map((to, index) => {
    const from = cuts[index] ?? 0
    const own = citations.filter(({ start, end }) => (start <= from && to <= end) || (start === end && end === to))
    return { type: "text", text: text.slice(from, to), ...(own.length > 0 && { citations: own.map(citationOf) }) }
  })
}
