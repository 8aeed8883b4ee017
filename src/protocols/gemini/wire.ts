import * as Schema from "effect/Schema"
import { JsonObject } from "../../internal/json.js"
import { Count, maybe, reader, Text } from "../reply/wire.js"

const Flag = maybe(Schema.Boolean)

const Usage = Schema.Struct({
  promptTokenCount: Count,
  toolUsePromptTokenCount: Count,
  cachedContentTokenCount: Count,
  candidatesTokenCount: Count,
  thoughtsTokenCount: Count,
  serviceTier: Text,
  trafficType: Text
})

const PartialArgument = Schema.Struct({
  jsonPath: Schema.String,
  stringValue: Text,
  numberValue: Count,
  boolValue: Flag
})

const FunctionCall = Schema.Struct({
  id: Text,
  name: Text,
  args: Schema.optional(Schema.Unknown),
  partialArgs: maybe(Schema.Array(PartialArgument)),
  willContinue: Flag
})

const Part = Schema.Struct({ text: Text, thought: Flag, thoughtSignature: Text, functionCall: maybe(FunctionCall) })

const Chunk = Schema.Struct({
  responseId: Text,
  modelVersion: Text,
  usageMetadata: maybe(Usage),
  promptFeedback: maybe(Schema.Struct({ blockReason: Text })),
  candidates: maybe(
    Schema.Array(
      Schema.Struct({
        index: Count,
        content: maybe(Schema.Struct({ parts: maybe(Schema.Array(JsonObject)) })),
        finishReason: Text,
        finishMessage: Text,
        continuationToken: Text
      })
    )
  )
})

export type Usage = typeof Usage.Type
export type PartialArgument = typeof PartialArgument.Type
export type FunctionCall = typeof FunctionCall.Type

export const chunk = reader("Gemini", Chunk)
export const part = reader("Gemini", Part)
