import type * as Effect from "effect/Effect"
import type * as Exit from "effect/Exit"
import type { EngineError } from "../EngineError.js"
import type { Pricing } from "../pricing.js"
import type { Cost } from "../Response.js"

/**
 * The options of one call. A layer takes the same ones as defaults.
 *
 * @since 0.2.0
 */
export interface Options {
  /** Which side of a search the texts are on. Gemini's models embed the two differently, and the others alike. */
  readonly purpose?: "query" | "document" | undefined
  /** The length of each vector, for a model that can shorten them. Default: the model's own. */
  readonly dimensions?: number | undefined
}

/**
 * The vectors of some texts, and what they cost.
 *
 * @since 0.2.0
 */
export interface Embeddings {
  readonly provider: string
  readonly model: string
  /** One for each text, in the order of the texts. */
  readonly vectors: ReadonlyArray<Float32Array>
  /** `estimated` is set where the provider gave no count. */
  readonly usage: { readonly inputTokens: number; readonly estimated?: true }
  /** In US dollars. Absent when the price or the provider's count is unknown. */
  readonly cost?: Cost
  readonly warnings: ReadonlyArray<string>
}

/**
 * The vectors of a run of texts that begins at the index `offset`.
 *
 * @since 0.2.0
 */
export interface Slice extends Embeddings {
  readonly offset: number
}

/**
 * An embedding model, its price, and what one request to it may hold. A limit that is left out does not apply.
 *
 * @since 0.2.0
 */
export interface ModelInfo {
  readonly provider: string
  readonly model: string
  readonly pricing?: Pricing | undefined
  /** The tokens of one text. */
  readonly contextWindow?: number | undefined
  readonly textsPerRequest?: number | undefined
  readonly tokensPerRequest?: number | undefined
}

/**
 * Texts that fit in one request. None of them is empty.
 *
 * @since 0.2.0
 */
export interface Request {
  readonly texts: ReadonlyArray<string>
  readonly options: Options
}

export type Send = (request: Request) => Effect.Effect<Embeddings, EngineError>

export interface Sender {
  readonly model: ModelInfo
  /** Makes one request. Policies wrap this, so a retry repeats only the request that failed. */
  readonly send: Send
  /** How many requests of one call run at once. */
  readonly concurrency: number
}

/**
 * What `Embedder.make` takes.
 *
 * @since 0.2.0
 */
export interface MakeOptions extends Omit<Sender, "concurrency"> {
  /** How many requests of one call run at once. Default: 4. */
  readonly concurrency?: number | undefined
}

export interface SingleText extends Options {
  readonly text: string
}

export type EmbedOne = (input: SingleText) => Effect.Effect<Embeddings, EngineError>

/** A call for one text that waits for its batch. Only its first outcome counts. */
export interface WaitingText {
  readonly input: SingleText
  readonly complete: (exit: Exit.Exit<Embeddings, EngineError>) => Effect.Effect<void>
}
