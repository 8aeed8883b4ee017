import type { JsonObject } from "../../internal/json.js"
import type { PreparedCall } from "../protocol.js"
import type { Dialect } from "./families.js"
import type { Turn } from "./history.js"

interface Prompt {
  readonly tools: Array<JsonObject>
  readonly system: Array<JsonObject>
  readonly turns: ReadonlyArray<Turn>
}

/**
 * Adds a cache point after what every conversation shares, after the prompt, and after the previous prompt, which
 * Bedrock would not find again behind a long turn. That leaves one of the four points to the caller.
 */
export const addCachePoints = ({ cache }: PreparedCall, dialect: Dialect, { tools, system, turns }: Prompt): void => {
  if (cache === undefined || dialect.cache === undefined) return
  const long = dialect.cache === "1h" && (cache.ttl ?? "5m") !== "5m"
  const prompts = turns.filter(({ role }) => role === "user").slice(-2)
  for (const blocks of [system.length > 0 ? system : tools, ...prompts.map(({ content }) => content)]) {
    const last = blocks.at(-1)
    // Nova takes a cache point only after text.
    if (last !== undefined && (dialect.fields === "claude" || "text" in last)) {
      blocks.push({ cachePoint: { type: "default", ttl: long ? "1h" : undefined } })
    }
  }
}
