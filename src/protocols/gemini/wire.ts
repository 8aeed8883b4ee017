import * as Schema from "effect/Schema"
import { JsonObject } from "../../internal/json.js"
import { Count, maybe, reader, Text } from "../reply/wire.js"

const Flag = maybe(Schema.Boolean)

const ByModality = maybe(Schema.Array(Schema.Struct({ modality: Text, tokenCount: Count })))

const Usage = Schema.Struct({
  promptTokenCount: Count,
  toolUsePromptTokenCount: Count,
  cachedContentTokenCount: Count,
  candidatesTokenCount: Count,
  thoughtsTokenCount: Count,
  promptTokensDetails: ByModality,
  cacheTokensDetails: ByModality,
  candidatesTokensDetails: ByModality,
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

const Part = Schema.Struct({
  text: Text,
  thought: Flag,
  thoughtSignature: Text,
  functionCall: maybe(FunctionCall),
  inlineData: maybe(Schema.Struct({ mimeType: Text, data: Text }))
})

const Segment = Schema.Struct({ partIndex: Count, startIndex: Count, endIndex: Count, text: Text })
const Page = maybe(Schema.Struct({ uri: Text, title: Text, text: Text }))
const GroundingChunk = Schema.Struct({ web: Page, retrievedContext: Page, maps: Page })
const Support = Schema.Struct({ segment: maybe(Segment), groundingChunkIndices: maybe(Schema.Array(Schema.Number)) })
const Recited = maybe(Schema.Array(Schema.Struct({ startIndex: Count, endIndex: Count, uri: Text, title: Text })))

const Candidate = Schema.Struct({
  index: Count,
  content: maybe(Schema.Struct({ parts: maybe(Schema.Array(JsonObject)) })),
  finishReason: Text,
  finishMessage: Text,
  continuationToken: Text,
  groundingMetadata: maybe(
    Schema.Struct({
      webSearchQueries: maybe(Schema.Array(Schema.String)),
      groundingChunks: maybe(Schema.Array(GroundingChunk)),
      groundingSupports: maybe(Schema.Array(Support))
    })
  ),
  urlContextMetadata: maybe(Schema.Struct({ urlMetadata: maybe(Schema.Array(JsonObject)) })),
  // The Gemini API and Vertex have different names for this list.
  citationMetadata: maybe(Schema.Struct({ citationSources: Recited, citations: Recited }))
})

const Chunk = Schema.Struct({
  responseId: Text,
  modelVersion: Text,
  usageMetadata: maybe(Usage),
  promptFeedback: maybe(Schema.Struct({ blockReason: Text, blockReasonMessage: Text })),
  candidates: maybe(Schema.Array(Candidate))
})

export type Usage = typeof Usage.Type
export type Part = typeof Part.Type
export type Candidate = typeof Candidate.Type
export type Segment = typeof Segment.Type
export type GroundingChunk = typeof GroundingChunk.Type
export type PartialArgument = typeof PartialArgument.Type
export type FunctionCall = typeof FunctionCall.Type

export const chunk = reader("Gemini", Chunk)
export const part = reader("Gemini", Part)
