import * as Schema from "effect/Schema"
import { JsonObject } from "../../internal/json.js"
import { Count, maybe, reader, Text } from "../reply/wire.js"

const Anything = Schema.optional(Schema.Unknown)

const Usage = Schema.Struct({
  prompt_tokens: Count,
  completion_tokens: Count,
  total_tokens: Count,
  prompt_tokens_details: maybe(Schema.Struct({ cached_tokens: Count, cache_write_tokens: Count, audio_tokens: Count })),
  completion_tokens_details: maybe(
    Schema.Struct({ reasoning_tokens: Count, audio_tokens: Count, image_tokens: Count })
  ),
  // Cache hits as Moonshot, DeepSeek and Mistral report them.
  cached_tokens: Count,
  prompt_cache_hit_tokens: Count,
  num_cached_tokens: Count,
  server_tool_use_details: maybe(Schema.Struct({ web_search_requests: Count })),
  cost: Anything,
  cost_in_usd_ticks: Anything
})

const CallFragment = Schema.Struct({
  index: Count,
  id: Text,
  type: Text,
  function: maybe(Schema.Struct({ name: Text, arguments: Anything })),
  extra_content: Anything
})

/** Mistral sends content as a list of text and thinking pieces. */
const Piece = Schema.Struct({
  type: Text,
  text: Text,
  refusal: Text,
  thinking: maybe(Schema.Union(Schema.String, Schema.Array(Schema.Struct({ text: Text }))))
})

const Delta = Schema.Struct({
  content: maybe(Schema.Union(Schema.String, Schema.Array(Piece))),
  refusal: Text,
  reasoning_content: Text,
  reasoning: Anything,
  reasoning_details: maybe(Schema.Array(JsonObject)),
  tool_calls: maybe(Schema.Array(CallFragment)),
  audio: maybe(Schema.Struct({ transcript: Text })),
  annotations: Anything,
  images: Anything,
  executed_tools: Anything,
  extra_content: Anything
})

const envelope = {
  id: Text,
  model: Text,
  service_tier: Text,
  usage: maybe(Usage),
  citations: Anything,
  search_results: Anything
}
const choice = { index: Count, finish_reason: Text, usage: maybe(Usage), error: maybe(JsonObject) }

const Chunk = Schema.Struct({
  ...envelope,
  choices: maybe(Schema.Array(Schema.Struct({ ...choice, delta: maybe(Delta) }))),
  x_groq: maybe(Schema.Struct({ usage: maybe(Usage) }))
})

export type Usage = typeof Usage.Type
export type CallFragment = typeof CallFragment.Type
export type Piece = typeof Piece.Type
export type Delta = typeof Delta.Type
export type Chunk = typeof Chunk.Type

export const chunk = reader("Chat Completions", Chunk)
export const completion = reader(
  "Chat Completions",
  Schema.Struct({ ...envelope, choices: Schema.NonEmptyArray(Schema.Struct({ ...choice, message: maybe(Delta) })) })
)
