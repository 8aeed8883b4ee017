// All that `@effect/ai` does differently from `effect/ai`. The Effect 4 edition replaces this file.
import * as AiError from "@effect/ai/AiError"
import * as Embeddings from "@effect/ai/EmbeddingModel"
import * as Language from "@effect/ai/LanguageModel"
import type * as Response from "@effect/ai/Response"
import * as Tool from "@effect/ai/Tool"
import * as Duration from "effect/Duration"
import * as Effect from "effect/Effect"
import * as Layer from "effect/Layer"
import * as Option from "effect/Option"
import * as Schema from "effect/Schema"
import type * as AST from "effect/SchemaAST"
import type * as Embedder from "../core/Embedder.js"
import type { EngineError, OutputError } from "../core/EngineError.js"
import type { JsonObject } from "../internal/json.js"
import type { Metadata } from "./metadata.js"

export type LanguageModel = Language.LanguageModel
export type EmbeddingModel = Embeddings.EmbeddingModel
export type Call = Language.ProviderOptions
export type Part = Response.PartEncoded
export type StreamPart = Response.StreamPartEncoded

export const languageModel = (methods: Language.ConstructorParams): Layer.Layer<LanguageModel> =>
  Layer.effect(Language.LanguageModel, Language.make(methods))

export const embeddingModel = (
  embed: (texts: ReadonlyArray<string>) => Effect.Effect<Embedder.Embeddings, AiError.AiError>
): Layer.Layer<EmbeddingModel> =>
  Layer.effect(
    Embeddings.EmbeddingModel,
    Embeddings.make({
      embedMany: (texts) =>
        Effect.map(embed(texts), ({ vectors }) => vectors.map((vector, index) => ({ index, embeddings: [...vector] })))
    })
  )

/** Any services that the Schema needs are in the context of the call, whose type asks for them. */
export const schemaOf = ({ ast }: { readonly ast: AST.AST }): Schema.Schema<unknown> => Schema.make(ast)

export interface ToolDefinition {
  readonly name: string
  readonly description: string | undefined
  readonly parameters: Schema.Schema<unknown> | JsonObject
  readonly isProviderDefined: boolean
}

export const toolDefinition = (tool: Tool.Any): ToolDefinition => ({
  name: tool.name,
  description: tool.description ?? Tool.getDescriptionFromSchemaAst(tool.parametersSchema.ast),
  parameters: schemaOf(tool.parametersSchema),
  isProviderDefined: Tool.isProviderDefined(tool)
})

/** `Prompt.fromResponseParts` drops all metadata, so the only place for a turn's data is the id of a call. */
export const withTurnData = <P extends Part | StreamPart>(parts: ReadonlyArray<P>, turn: string): ReadonlyArray<P> => {
  const first = parts.find(({ type }) => type === "tool-call")
  return parts.map((part) => (part === first && "id" in part ? { ...part, id: `${part.id ?? ""}${turn}` } : part))
}

export const finishPart = (reason: Response.FinishReason, metadata: Metadata): Response.FinishPartEncoded => {
  const { inputTokens, cacheReadTokens, cacheWriteTokens, outputTokens, reasoningTokens, totalTokens } = metadata.usage
  return {
    type: "finish",
    reason,
    usage: {
      inputTokens: inputTokens + cacheReadTokens + cacheWriteTokens,
      cachedInputTokens: cacheReadTokens,
      outputTokens,
      reasoningTokens,
      totalTokens
    },
    metadata: { switchyard: metadata }
  }
}

interface Origin {
  readonly module: string
  readonly method: string
}

const nearestError = (error: EngineError | OutputError, origin: Origin): AiError.AiError => {
  const fields = { ...origin, description: error.message }
  if (error._tag === "OutputError" || error._tag === "ResponseError") return new AiError.MalformedOutput(fields)

  // Our errors hold no address, so the model's name stands for it.
  const url = [error.provider, error.model].filter(Boolean).join("/")
  const request = { method: "POST", url, urlParams: [], hash: Option.none(), headers: {} } as const
  // A limit that is reported inside a stream has no status of its own, but programs know it by 429.
  const status = error._tag === "RateLimitError" ? 429 : error.status
  if (status !== undefined && status >= 400) {
    const wait = "retryAfter" in error ? error.retryAfter : undefined
    const headers = {
      ...(wait && { "retry-after": String(Math.ceil(Duration.toMillis(wait) / 1000)) }),
      ...(error.requestId !== undefined && { "x-request-id": error.requestId })
    }
    return new AiError.HttpResponseError({ ...fields, reason: "StatusCode", request, response: { status, headers } })
  }
  if (error._tag === "TransientError") return new AiError.HttpRequestError({ ...fields, reason: "Transport", request })
  return error._tag === "RequestError" || error._tag === "ContextOverflowError"
    ? new AiError.MalformedInput(fields)
    : new AiError.UnknownError(fields)
}

/** `HttpResponseError` takes no cause, so it is set afterwards on all of them. */
export const toAiError = (error: EngineError | OutputError, origin: Origin): AiError.AiError =>
  Object.assign(nearestError(error, origin), { cause: error })
