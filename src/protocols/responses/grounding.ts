import { isJsonObject, type JsonObject, objectsIn } from "../../internal/json.js"
import { without } from "../../internal/jsonSchema.js"
import type { OpaqueDraft, ReplyBuilder } from "../reply/replyBuilder.js"

const NAMES = new Map([
  ["web_search", "webSearch"],
  ["code_interpreter", "codeExecution"],
  ["image_generation", "imageGeneration"]
])

/** These calls are for the client to run, so they are no provider tools. */
const CLIENT_CALLS = new Set(["custom_tool", "local_shell", "shell", "apply_patch", "computer"])

const WITH_FEE = new Set(["webSearch", "codeExecution", "imageGeneration", "file_search", "x_search"])

/** xAI writes every call as a function's. OpenAI has an action, or fields beside the item's own. */
const inputOf = (item: JsonObject): unknown =>
  item.arguments ??
  (isJsonObject(item.action)
    ? without(item.action, "sources")
    : without(item, "type", "id", "call_id", "status", "result", "results", "output", "outputs", "error"))

/** xAI names no format, so it is told from the first bytes. */
const imageType = (data: string, format: unknown): string =>
  `image/${typeof format === "string" ? format : data.startsWith("/9j/") ? "jpeg" : data.startsWith("UklG") ? "webp" : "png"}`

/** Reads a finished item that is kept as it is, where it is the call of a provider's tool. */
export const addToolItem = (reply: ReplyBuilder, draft: OpaqueDraft): void => {
  const item = draft.opaque
  const tool = /^(.+)_call$/.exec(String(item.type))?.[1]
  if (tool === undefined || CLIENT_CALLS.has(tool) || item.execution === "client") return
  const { grounding } = reply
  const name = tool === "mcp" && typeof item.name === "string" ? item.name : (NAMES.get(tool) ?? tool)
  const action = isJsonObject(item.action) ? item.action : {}
  const isError = item.status === "failed" || item.error != null
  const output = item.error ?? item.outputs ?? item.output ?? item.results ?? action.sources
  grounding.addCall(name, { input: inputOf(item), output, isError })
  if (WITH_FEE.has(name) && tool !== "mcp" && !isError) grounding.uses.set(name, (grounding.uses.get(name) ?? 0) + 1)
  if (tool === "web_search" && !isError) {
    for (const page of [action, ...objectsIn(action.sources), ...objectsIn(item.results)]) grounding.addSource(page)
  }
  if (tool === "image_generation" && typeof item.result === "string" && item.result !== "") {
    draft.opaque = { ...item, result: null }
    reply.attach(draft, { kind: "image", mediaType: imageType(item.result, item.output_format), data: item.result })
  }
}
