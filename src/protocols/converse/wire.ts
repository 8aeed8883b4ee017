import * as Schema from "effect/Schema"
import { JsonObject } from "../../internal/json.js"
import { Count, maybe, reader, Text } from "../reply/wire.js"

const Usage = Schema.Struct({
  inputTokens: Count,
  outputTokens: Count,
  cacheReadInputTokens: Count,
  cacheWriteInputTokens: Count,
  cacheDetails: maybe(Schema.Array(Schema.Struct({ ttl: Text, inputTokens: Count })))
})

const metadata = {
  usage: maybe(Usage),
  serviceTier: maybe(Schema.Struct({ type: Text })),
  trace: maybe(Schema.Struct({ promptRouter: maybe(Schema.Struct({ invokedModelId: Text })) }))
}
const Metadata = Schema.Struct(metadata)

const ToolUse = Schema.Struct({ toolUseId: Text, name: Text, type: Text, input: Schema.optional(Schema.Unknown) })
const reasoning = { text: Text, signature: Text }

const Block = Schema.Struct({
  text: Text,
  toolUse: maybe(ToolUse),
  reasoningContent: maybe(Schema.Struct({ reasoningText: maybe(Schema.Struct(reasoning)), redactedContent: Text })),
  citationsContent: maybe(
    Schema.Struct({
      content: maybe(Schema.Array(Schema.Struct({ text: Text }))),
      citations: maybe(Schema.Array(JsonObject))
    })
  )
})

const Reasoning = Schema.Struct({ ...reasoning, redactedContent: Text })

const Delta = Schema.Struct({
  text: Text,
  citation: maybe(JsonObject),
  reasoningContent: maybe(Reasoning),
  toolUse: maybe(Schema.Struct({ input: Text })),
  toolResult: maybe(Schema.Array(Schema.Unknown))
})

export type Usage = typeof Usage.Type
export type Metadata = typeof Metadata.Type
export type ToolUse = typeof ToolUse.Type
export type Reasoning = typeof Reasoning.Type
export type Delta = typeof Delta.Type

const read = <A>(schema: Schema.Schema<A>): ((value: unknown) => A) => reader("Bedrock Converse", schema)

export const response = read(
  Schema.Struct({
    ...metadata,
    output: Schema.Struct({ message: maybe(Schema.Struct({ content: maybe(Schema.Array(JsonObject)) })) }),
    stopReason: Text
  })
)
export const block = read(Block)

/** A stream event is an object whose one key is the event's type. */
export const event = read(
  Schema.Struct({
    contentBlockStart: maybe(
      Schema.Struct({
        contentBlockIndex: Count,
        start: maybe(Schema.Struct({ toolUse: maybe(ToolUse), toolResult: maybe(JsonObject) }))
      })
    ),
    contentBlockDelta: maybe(Schema.Struct({ contentBlockIndex: Count, delta: maybe(Delta) })),
    contentBlockStop: maybe(Schema.Struct({ contentBlockIndex: Count })),
    messageStop: maybe(Schema.Struct({ stopReason: Text })),
    metadata: maybe(Metadata)
  })
)
