import * as Schema from "effect/Schema"
import { JsonObject } from "../../internal/json.js"
import { Count, maybe, reader, Text } from "../reply/wire.js"

const Usage = Schema.Struct({
  input_tokens: Count,
  output_tokens: Count,
  input_tokens_details: maybe(
    Schema.Struct({
      cached_tokens: Count,
      cache_write_tokens: Count,
      cache_write_tokens_details: maybe(Schema.Struct({ ttl_12h_tokens: Count }))
    })
  ),
  output_tokens_details: maybe(Schema.Struct({ reasoning_tokens: Count })),
  cost: Schema.optional(Schema.Unknown),
  cost_in_usd_ticks: Schema.optional(Schema.Unknown)
})

const ToolUsage = Schema.Struct({
  web_search: maybe(Schema.Struct({ num_requests: Count })),
  image_gen: maybe(
    Schema.Struct({
      input_tokens: Count,
      output_tokens: Count,
      input_tokens_details: maybe(Schema.Struct({ image_tokens: Count }))
    })
  )
})

const fields = {
  id: Text,
  model: Text,
  status: Text,
  service_tier: Text,
  error: maybe(JsonObject),
  incomplete_details: maybe(Schema.Struct({ reason: Text })),
  input_transformations: maybe(Schema.Array(Schema.Unknown)),
  usage: maybe(Usage),
  tool_usage: maybe(ToolUsage)
}
const Response = Schema.Struct({ ...fields, output: maybe(Schema.Array(JsonObject)) })
const ContentPart = Schema.Struct({
  type: Text,
  text: Text,
  refusal: Text,
  annotations: maybe(Schema.Array(JsonObject))
})
const ContentParts = maybe(Schema.Array(ContentPart))
const Delta = Schema.Struct({
  output_index: Count,
  item_id: Text,
  summary_index: Count,
  content_index: Count,
  delta: Text,
  annotation: maybe(JsonObject)
})

export type Usage = typeof Usage.Type
export type Response = typeof Response.Type
export type ContentPart = typeof ContentPart.Type
export type ToolUsage = typeof ToolUsage.Type
export type Delta = typeof Delta.Type

const read = <A>(schema: Schema.Schema<A>): ((value: unknown) => A) => reader("OpenAI Responses", schema)

export const wholeResponse = read(Schema.Struct({ ...fields, output: Schema.NullOr(Schema.Array(JsonObject)) }))
export const responseEvent = read(Schema.Struct({ response: Response }))
export const itemEvent = read(Schema.Struct({ output_index: Count, item: JsonObject }))
export const deltaEvent = read(Delta)

export const messageItem = read(Schema.Struct({ id: Text, status: Text, phase: Text, content: ContentParts }))
export const reasoningItem = read(
  Schema.Struct({ encrypted_content: Text, summary: ContentParts, content: ContentParts })
)
export const callItem = read(
  Schema.Struct({ call_id: Text, name: Text, arguments: maybe(Schema.Union(Schema.String, JsonObject)) })
)
