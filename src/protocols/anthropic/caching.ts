import { isJsonObject, isList, type JsonObject } from "../../internal/json.js"
import type { PreparedCall } from "../protocol.js"
import type { Turn } from "./history.js"

const MAX_MARKS = 4

const marksIn = (value: unknown): ReadonlyArray<JsonObject> => {
  if (isList(value)) return value.flatMap(marksIn)
  if (!isJsonObject(value)) return []
  return Object.entries(value).flatMap(([key, child]) =>
    key === "cache_control" && isJsonObject(child) ? [child] : marksIn(child)
  )
}

/**
 * Marks the end of the prompt, the end of what every conversation shares, and the end of the previous prompt, which the
 * server would not find again behind a turn of more than 20 blocks. Blocks are marked because Bedrock and Vertex do
 * not take the top-level mark.
 */
export const markForCaching = (call: PreparedCall, prefix: Array<JsonObject>, turns: ReadonlyArray<Turn>): void => {
  if (call.cache === undefined) return
  const long = call.cache.ttl !== undefined && call.cache.ttl !== "5m"
  const theirs = marksIn(call.extra)
  // Lifetimes must fall along the prompt, which we cannot ensure among the caller's marks.
  if (theirs.some(({ ttl }) => (ttl === "1h") !== long)) return

  const last = turns.findLastIndex(({ role }) => role === "user")
  const previous = turns.findLast(({ role }, index) => role === "user" && index < last)
  const places = [turns[last]?.content ?? [], prefix, previous?.content ?? []].filter((blocks) => blocks.length > 0)
  const mark = long ? { type: "ephemeral", ttl: "1h" } : { type: "ephemeral" }
  for (const blocks of places.slice(0, Math.max(0, MAX_MARKS - theirs.length))) {
    blocks.push({ ...blocks.pop(), cache_control: mark })
  }
}
