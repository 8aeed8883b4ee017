import * as Schema from "effect/Schema"
import { JsonObject } from "../../internal/json.js"
import { Count, maybe, reader, Text } from "../reply/wire.js"

const counts = {
  input_tokens: Count,
  output_tokens: Count,
  cache_read_input_tokens: Count,
  cache_creation_input_tokens: Count,
  cache_creation: maybe(Schema.Struct({ ephemeral_1h_input_tokens: Count })),
  output_tokens_details: maybe(Schema.Struct({ thinking_tokens: Count }))
}
const Iteration = Schema.Struct({ ...counts, type: Text, model: Text })
const Usage = Schema.Struct({
  ...counts,
  service_tier: Text,
  speed: Text,
  inference_geo: Text,
  server_tool_use: maybe(Schema.Struct({ web_search_requests: Count })),
  iterations: maybe(Schema.Array(Iteration))
})
const Transformations = maybe(Schema.Array(Schema.Struct({ type: Text })))

const ending = {
  stop_reason: Text,
  stop_details: maybe(Schema.Struct({ category: Text, explanation: Text })),
  container: maybe(JsonObject)
}

const message = {
  id: Text,
  model: Text,
  ...ending,
  usage: maybe(Usage),
  input_transformations: Transformations
}
const Message = Schema.Struct({ ...message, content: maybe(Schema.Array(JsonObject)) })

const Delta = Schema.Struct({ text: Text, thinking: Text, signature: Text, partial_json: Text })

/** Beside these, it has whatever a kind of delta that we only keep has. */
export type Delta = typeof Delta.Type & JsonObject
export type Iteration = typeof Iteration.Type
export type Usage = typeof Usage.Type
export type Message = typeof Message.Type

const read = <A>(schema: Schema.Schema<A>): ((value: unknown) => A) => reader("Anthropic Messages", schema)

export const wholeMessage = read(Schema.Struct({ ...message, content: Schema.NullOr(Schema.Array(JsonObject)) }))
export const messageStart = read(Schema.Struct({ message: Message }))
export const messageDelta = read(
  Schema.Struct({
    delta: maybe(Schema.Struct(ending)),
    usage: maybe(Usage),
    input_transformations: Transformations
  })
)
export const blockStart = read(Schema.Struct({ index: Count, content_block: JsonObject }))
export const blockDelta = read(Schema.Struct({ index: Count, delta: Delta }))
export const blockStop = read(Schema.Struct({ index: Count }))

export const textBlock = read(Schema.Struct({ text: Text, citations: maybe(Schema.Array(Schema.Unknown)) }))
export const thinkingBlock = read(Schema.Struct({ thinking: Text, signature: Text }))
export const toolUseBlock = read(
  Schema.Struct({
    id: Text,
    name: Text,
    input: Schema.optional(Schema.Unknown),
    caller: maybe(Schema.Struct({ type: Text }))
  })
)
