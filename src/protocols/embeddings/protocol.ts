import type { ModelInfo, Request } from "../../core/embedding/types.js"
import type { JsonObject } from "../../internal/json.js"
import type { TextSink } from "../../internal/textBuffer.js"

export interface EmbeddingReply {
  readonly vectors: ReadonlyArray<Float32Array>
  readonly model?: string | undefined
  readonly inputTokens?: number | undefined
  /** The dollars that the provider says it charged. */
  readonly statedCost?: number | undefined
}

export interface ReplyReader {
  /** Takes the reply's text as it arrives, where the protocol can do better than to hold all of it. */
  readonly sink?: TextSink
  readonly decode: (body: unknown) => EmbeddingReply
}

export type RequestLimits = Pick<ModelInfo, "textsPerRequest" | "tokensPerRequest">

/** How one model is asked for embeddings. Like a chat protocol it is pure, and throws a `CallError`. */
export interface EmbeddingProtocol extends RequestLimits {
  readonly encode: (request: Request) => { readonly path: string; readonly body: JsonObject }
  /** Makes the reader for one reply. */
  readonly reader: () => ReplyReader
  /** The index of the text that an error's message blames. */
  readonly blamedIn?: (message: string) => number | undefined
  /** The server embeds only the start of a text that is too long, and does not say so. */
  readonly truncates?: true
}
