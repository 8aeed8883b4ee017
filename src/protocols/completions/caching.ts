import { isList, type JsonObject } from "../../internal/json.js"
import type { PreparedCall } from "../protocol.js"
import { cacheOptions } from "../request/openAi.js"

export interface CacheDialect {
  readonly cacheKey: boolean
  /** Takes `prompt_cache_options` with a lifetime of one hour. */
  readonly hourCache: boolean
  /** For models that cache only where Anthropic's `cache_control` says so: on the request, or on its last message. */
  readonly cacheControl?: "request" | "message" | undefined
}

const EPHEMERAL = { type: "ephemeral" }

export const cacheFields = (call: PreparedCall, { cacheKey, hourCache, cacheControl }: CacheDialect): JsonObject => {
  const long = (call.cache?.ttl ?? "5m") !== "5m"
  return {
    prompt_cache_key: cacheKey ? call.cache?.key() : undefined,
    prompt_cache_options: hourCache && long ? { mode: "implicit", ttl: "1h" } : cacheOptions(call, false),
    cache_control: call.cache && cacheControl === "request" ? { ...EPHEMERAL, ...(long && { ttl: "1h" }) } : undefined
  }
}

export const markedForCaching = (
  messages: ReadonlyArray<JsonObject>,
  call: PreparedCall,
  { cacheControl }: CacheDialect
): ReadonlyArray<JsonObject> => {
  const last = messages.at(-1)
  if (call.cache === undefined || cacheControl !== "message" || last === undefined) return messages
  const parts = isList(last.content) ? last.content : [{ type: "text", text: last.content }]
  const marked = Object.assign({}, parts.at(-1), { cache_control: EPHEMERAL })
  return messages.with(-1, { ...last, content: parts.with(-1, marked) })
}
