// All that `effect/ai` does differently from `@effect/ai`.
import * as AiError from "effect/ai/AiError"
import * as Embeddings from "effect/ai/EmbeddingModel"
import * as Language from "effect/ai/LanguageModel"
import type * as Response from "effect/ai/Response"
import * as Tool from "effect/ai/Tool"
import * as Effect from "effect/Effect"
import * as Layer from "effect/Layer"
import * as Schema from "effect/Schema"
import type * as Embedder from "../core/Embedder.js"
import type { EngineError, OutputError } from "../core/EngineError.js"
import type { JsonObject } from "../internal/json.js"
import type { Metadata } from "./metadata.js"

export type LanguageModel = Language.LanguageModel
export type EmbeddingModel = Embeddings.EmbeddingModel
export type Call = Language.ProviderOptions
export type Part = Response.PartEncoded
export type StreamPart = Response.StreamPartEncoded

/** The JSON Schema that the model is shown describes the JSON codec, so that codec must decode the answer. */
const codecTransformer: Language.CodecTransformer = (schema) =>
  Language.defaultCodecTransformer(Schema.toCodecJson(schema))

export const languageModel = (methods: Parameters<typeof Language.make>[0]): Layer.Layer<LanguageModel> =>
  Layer.effect(Language.LanguageModel, Language.make({ ...methods, codecTransformer }))

export const embeddingModel = (
  embed: (texts: ReadonlyArray<string>) => Effect.Effect<Embedder.Embeddings, AiError.AiError>
): Layer.Layer<EmbeddingModel> =>
  Layer.effect(
    Embeddings.EmbeddingModel,
    Embeddings.make({
      embedMany: ({ inputs }) =>
        Effect.map(embed(inputs), ({ vectors, usage }) => ({ results: vectors.map((vector) => [...vector]), usage }))
    })
  )

/** Any services that the Schema needs are in the context of the call, whose type asks for them. */
export const schemaOf = ({ ast }: Schema.Top): Schema.Codec<unknown> => Schema.make<Schema.Codec<unknown>>(ast)

export interface ToolDefinition {
  readonly name: string
  readonly description: string | undefined
  readonly parameters: Schema.Codec<unknown> | JsonObject
  readonly isProviderDefined: boolean
}

export const toolDefinition = (tool: Tool.Any): ToolDefinition => ({
  name: String(tool.name),
  description: Tool.getDescription(tool),
  parameters: (Tool.isDynamic(tool) ? tool.jsonSchema : undefined) ?? schemaOf(tool.parametersSchema),
  isProviderDefined: Tool.isProviderDefined(tool)
})

/** `Prompt.fromResponseParts` keeps the metadata of these parts as their options. */
const KEPT = new Set(["text", "text-end", "reasoning", "reasoning-end", "file", "tool-call"])

export const withTurnData = <P extends Part | StreamPart>(parts: ReadonlyArray<P>, turn: string): ReadonlyArray<P> => {
  const last = parts.findLast(({ type }) => KEPT.has(type))
  return parts.map((part) => (part === last ? { ...part, metadata: { switchyard: { turn } } } : part))
}

/** Metadata must be strict JSON, without a field that is `undefined`. */
const toJson = (value: object): Schema.MutableJson =>
  Schema.decodeUnknownSync(Schema.fromJsonString(Schema.MutableJson))(JSON.stringify(value))

export const finishPart = (reason: Response.FinishReason, metadata: Metadata): Response.FinishPartEncoded => {
  const { inputTokens: uncached, cacheReadTokens: cacheRead, cacheWriteTokens: cacheWrite } = metadata.usage
  const { outputTokens, reasoningTokens } = metadata.usage
  return {
    type: "finish",
    reason,
    usage: {
      inputTokens: { uncached, cacheRead, cacheWrite, total: uncached + cacheRead + cacheWrite },
      outputTokens: { text: outputTokens - reasoningTokens, reasoning: reasoningTokens, total: outputTokens }
    },
    metadata: { switchyard: toJson(metadata) }
  }
}

interface Origin {
  readonly module: string
  readonly method: string
}

const nearestReason = (error: EngineError | OutputError, { method }: Origin): AiError.AiErrorReason => {
  const { _tag, message: description, provider, model } = error
  // Some reasons have no description, so the provider's words are in the metadata too.
  const metadata = { switchyard: toJson({ _tag, message: description, provider, model }) }
  if (error._tag === "OutputError") {
    return method === "generateObject"
      ? new AiError.StructuredOutputError({ description, metadata, responseText: error.text })
      : new AiError.InvalidOutputError({ description, metadata })
  }
  const { status, requestId } = error
  const headers = requestId === undefined ? {} : { "x-request-id": requestId }
  const facts = { metadata, ...(status !== undefined && { http: { response: { status, headers } } }) }
  const described = { ...facts, description }
  // Their reasons say whether to retry, so one that the provider ruled out must not look retryable.
  if ("retryable" in error && error.retryable === false) return new AiError.UnknownError(described)
  switch (error._tag) {
    case "RateLimitError":
      return new AiError.RateLimitError({ ...facts, retryAfter: error.retryAfter })
    case "QuotaError":
    case "BudgetError":
      return new AiError.QuotaExhaustedError(facts)
    case "AuthError":
      return new AiError.AuthenticationError({
        ...described,
        kind: status === 403 ? "InsufficientPermissions" : status === 401 ? "InvalidKey" : "Unknown"
      })
    case "TransientError": {
      if (status !== undefined) return new AiError.InternalProviderError(described)
      // Our errors hold no address, so the model's name stands for it.
      const url = [provider, model].filter(Boolean).join("/")
      return new AiError.NetworkError({ reason: "TransportError", method: "POST", url, description })
    }
    case "RequestError":
    case "ContextOverflowError":
      return new AiError.InvalidRequestError(described)
    case "ResponseError":
      return new AiError.InvalidResponseError(described)
  }
}

/** The cause of an `AiError` is its reason, so ours is the cause of that. */
export const toAiError = (error: EngineError | OutputError, origin: Origin): AiError.AiError =>
  AiError.make({ ...origin, reason: Object.assign(nearestReason(error, origin), { cause: error }) })
