import { isJsonObject, isList, type JsonObject, objectsIn } from "../../internal/json.js"
import { addAnnotation } from "../reply/openAi.js"
import type { ReplyBuilder } from "../reply/replyBuilder.js"
import type * as Wire from "./wire.js"

const GROQ_TOOLS = new Map([
  ["search", "webSearch"],
  ["browser_search", "webSearch"],
  ["visit", "webFetch"],
  ["python", "codeExecution"]
])

/** Keeps a wrong count from filling the memory. */
const MOST_SEARCHES = 1000

/** Reads what servers add to a message of their own tools: annotations, images, and Groq's and Perplexity's lists. */
export class ServerTools {
  /** Groq streams each of its tools twice, the second time with the result. */
  readonly #executed = new Map<unknown, JsonObject | "reported">()

  constructor(readonly reply: ReplyBuilder) {}

  addDelta({ annotations, images, executed_tools }: Wire.Delta): void {
    for (const annotation of objectsIn(annotations)) addAnnotation(this.reply, annotation)
    for (const { image_url: image } of objectsIn(images)) if (isJsonObject(image)) this.#addImage(String(image.url))
    for (const tool of objectsIn(executed_tools)) {
      const key = tool.index ?? this.#executed.size
      if (this.#executed.get(key) === "reported") continue
      this.#executed.set(key, tool.output == null ? tool : "reported")
      if (tool.output != null) this.#report(tool)
    }
  }

  /** Perplexity repeats its pages beside every chunk. */
  addEnvelope({ search_results, citations }: Wire.Chunk): void {
    for (const page of objectsIn(search_results)) this.reply.grounding.addSource(page)
    for (const url of isList(citations) ? citations : []) this.reply.grounding.addSource({ url })
  }

  #addImage(url: string): void {
    const [head, mediaType = "image/png"] = /^data:([^;,]+)[^,]*,/.exec(url) ?? []
    const content = head === undefined ? { url } : { data: url.slice(head.length) }
    this.reply.attach(this.reply.keep({}), { kind: "image", mediaType, ...content })
  }

  #report({ type, arguments: input, output, search_results: found }: JsonObject): void {
    const { grounding } = this.reply
    const name = GROQ_TOOLS.get(String(type)) ?? String(type)
    grounding.addCall(name, { input, output })
    grounding.uses.set(name, (grounding.uses.get(name) ?? 0) + 1)
    if (isJsonObject(found)) for (const page of objectsIn(found.results)) grounding.addSource(page)
  }

  flush(usage: Wire.Usage | undefined): void {
    for (const tool of this.#executed.values()) if (tool !== "reported") this.#report(tool)
    // OpenRouter says how often it searched, but not for what.
    const searches = Math.min(usage?.server_tool_use_details?.web_search_requests ?? 0, MOST_SEARCHES)
    for (let search = 0; search < searches; search++) this.reply.grounding.addCall("webSearch", {})
  }
}
