import type * as Effect from "effect/Effect"
import type { State } from "../../core/batches.js"
import type { JsonObject } from "../../internal/json.js"
import type { HttpRequest, ResponseHead } from "../../internal/transport.js"
import { CallError } from "../../protocols/callError.js"
import type { Decoder, DecodingCall, PreparedCall, ProtocolName } from "../../protocols/protocol.js"
import type { ReplyBuilder } from "../../protocols/reply/replyBuilder.js"

/** All that tells one provider's batch service from another. The functions that read may throw a `CallError`. */
export interface BatchApi {
  readonly maxRequests: number
  readonly maxBytes: number
  /** By protocol, since the layer that collects a job need not speak the one that the job was sent in. */
  readonly decoders: Partial<Record<ProtocolName, (reply: ReplyBuilder, call: DecodingCall) => Decoder>>
  /** The JSON that stands before the body of a request in the job. A closing brace follows the body. */
  readonly opening: (id: string, path: string) => string
  /** The calls of the provider's own tools in a history, whose results the reply may bring. */
  readonly openCalls?: (call: PreparedCall) => ReadonlyArray<JsonObject>
  /** Does what must come before a batch is created, none of which costs money, and gives the request that creates it. */
  readonly stage: (http: Uploader, part: PartContent) => Effect.Effect<Creation, CallError>
  readonly pathOf: (batchId: string) => string
  readonly cancelling: (batchId: string) => { readonly path: string; readonly body?: Uint8Array }
  readonly readBatch: (body: unknown) => RemoteBatch
  /** Gives `undefined` for a line that names no request. */
  readonly readLine: (line: JsonObject) => ResultLine | undefined
}

export interface PartContent {
  /** Where `chat` would send these requests. */
  readonly path: string
  /** The requests as JSON Lines, or with another separator, in one piece with what stands before and after them. */
  readonly join: (frame?: Frame) => Uint8Array
}

export interface Frame {
  readonly before?: string
  readonly separator?: string
  readonly after?: string
}

export interface Creation {
  readonly path: string
  readonly body: Uint8Array
}

export interface Uploader {
  readonly address: (path: string) => string
  readonly send: (
    request: HttpRequest
  ) => Effect.Effect<{ readonly head: ResponseHead; readonly text: string }, CallError>
}

export interface RemoteBatch {
  readonly id: string
  readonly state: State
  readonly succeeded: number | undefined
  readonly failed: number | undefined
  /** The paths of its files of results. */
  readonly files: ReadonlyArray<string>
  /** Why the batch as a whole failed. */
  readonly error?: CallError | undefined
}

export interface ResultLine {
  readonly id: string
  /** The reply that `chat` would have got, or why there is none. */
  readonly outcome: JsonObject | CallError
  readonly status?: number | undefined
  readonly requestId?: string | undefined
}

export const expired = (): CallError =>
  new CallError("TransientError", "The batch expired before this request was answered. Submit it again.")

export const cancelled = (): CallError =>
  new CallError("RequestError", "The batch was cancelled before this request was answered.")

export const jsonBytes = (value: JsonObject): Uint8Array => new TextEncoder().encode(JSON.stringify(value))
