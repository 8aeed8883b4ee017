// A use of a provider's tool is two blocks: the call, and later a result that names it.
import { isJsonObject, isList, type JsonObject } from "../../internal/json.js"
import type { TextBuffer } from "../../internal/textBuffer.js"
import type { PreparedCall } from "../protocol.js"
import type { Grounding } from "../reply/grounding.js"
import { isServerCall } from "./history.js"

const NAMES = new Map([
  ["web_search", "webSearch"],
  ["web_fetch", "webFetch"],
  ["code_execution", "codeExecution"],
  ["bash_code_execution", "codeExecution"],
  ["text_editor_code_execution", "codeExecution"]
])

const RESULT = /_tool_result$/

const nameOf = ({ type, name }: JsonObject): string =>
  (type === "mcp_tool_use" ? undefined : NAMES.get(String(name))) ?? String(name)

const hasFailed = ({ is_error, content }: JsonObject): boolean =>
  is_error === true ||
  (isJsonObject(content) && (String(content.type).endsWith("_error") || (content.return_code ?? 0) !== 0))

export class ServerTools {
  readonly #waiting = new Map<unknown, JsonObject>()
  /** A citation of a fetched page names it by its title alone. */
  readonly #fetched = new Map<unknown, unknown>()

  constructor(
    readonly grounding: Grounding,
    readonly messages: PreparedCall["messages"]
  ) {}

  /** Takes any finished block that is kept as it is. */
  add(block: JsonObject): void {
    if (isServerCall(block)) this.#waiting.set(block.id, block)
    else if (typeof block.type === "string" && RESULT.test(block.type)) this.#addResult(block, block.type)
  }

  #addResult(block: JsonObject, type: string): void {
    const { tool_use_id: id, content } = block
    const call = this.#waiting.get(id) ?? this.#earlierCall(id) ?? { name: type.replace(RESULT, "") }
    this.#waiting.delete(id)
    this.grounding.addCall(nameOf(call), { input: call.input, output: content, isError: hasFailed(block) })
    for (const entry of (isList(content) ? content : [content]).filter(isJsonObject)) {
      if (entry.type === "web_search_result") this.grounding.addSource(entry)
      if (entry.type !== "web_fetch_result") continue
      const title = isJsonObject(entry.content) ? entry.content.title : undefined
      if (title != null) this.#fetched.set(title, entry.url)
      this.grounding.addSource({ url: entry.url, title })
    }
  }

  /** After a pause, the result comes in the next reply. */
  #earlierCall(id: unknown): JsonObject | undefined {
    const parts = this.messages.flatMap((message) => (message.role === "assistant" ? message.parts : []))
    return parts.findLast(({ opaque }) => opaque !== undefined && isServerCall(opaque) && opaque.id === id)?.opaque
  }

  /** A citation holds for the whole block that it hangs on. */
  cite(buffer: TextBuffer, citation: unknown): void {
    if (!isJsonObject(citation)) return
    const { url, source, title, document_title, cited_text } = citation
    const address = typeof source === "string" && URL.canParse(source) ? source : undefined
    this.grounding.cite(
      ({ starts }) => {
        const start = starts.get(buffer) ?? 0
        return { start, end: start + buffer.text.length }
      },
      { url: url ?? address ?? this.#fetched.get(document_title), title: title ?? document_title, quote: cited_text }
    )
  }

  /** Reports the calls that will never have a result. */
  abandon(): void {
    for (const call of this.#waiting.values()) this.grounding.addCall(nameOf(call), { input: call.input })
    this.#waiting.clear()
  }
}
