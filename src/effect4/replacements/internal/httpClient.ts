import * as Effect from "effect/Effect"
import { constTrue } from "effect/Function"
import * as HttpClient from "effect/http/HttpClient"
import {
  DecodeError,
  EncodeError,
  HttpClientError,
  isHttpClientError,
  TransportError
} from "effect/http/HttpClientError"
import type { HttpClientRequest } from "effect/http/HttpClientRequest"
import * as HttpClientResponse from "effect/http/HttpClientResponse"
import * as HttpIncomingMessage from "effect/http/HttpIncomingMessage"
import * as Pipeable from "effect/Pipeable"
import * as Inspectable from "effect/Inspectable"

export type { Json } from "effect/Schema"

export type RequestFailure = HttpClientError
export type ReplyFailure = HttpClientError

export const requestFailure = (
  reason: "Transport" | "Encode",
  facts: { readonly request: HttpClientRequest; readonly cause?: unknown; readonly description?: string }
): RequestFailure =>
  new HttpClientError({ reason: reason === "Encode" ? new EncodeError(facts) : new TransportError(facts) })

export const replyFailure = (response: HttpClientResponse.HttpClientResponse, cause: unknown): ReplyFailure =>
  new HttpClientError({ reason: new DecodeError({ request: response.request, response, cause }) })

export interface FailureFacts {
  readonly reason: string
  readonly description?: string | undefined
  readonly cause?: unknown
  readonly response?: HttpClientResponse.HttpClientResponse | undefined
}

export const factsOf = (error: unknown): FailureFacts | undefined => {
  if (!isHttpClientError(error)) return undefined
  const { _tag, description, cause } = error.reason
  return { reason: _tag.replace(/Error$/, ""), description, cause, response: error.response }
}

export const untraced = (client: HttpClient.HttpClient): HttpClient.HttpClient =>
  HttpClient.transformResponse(client, Effect.provideService(HttpClient.TracerDisabledWhen, constTrue))

export abstract class ResponseBase extends Pipeable.Class implements Inspectable.Inspectable {
  readonly [HttpClientResponse.TypeId]: typeof HttpClientResponse.TypeId = HttpClientResponse.TypeId
  readonly [HttpIncomingMessage.TypeId]: typeof HttpIncomingMessage.TypeId = HttpIncomingMessage.TypeId
  abstract readonly request: HttpClientRequest
  abstract toJSON(): unknown

  [Inspectable.NodeInspectSymbol](): unknown {
    return this.toJSON()
  }

  get url(): string {
    return this.request.url
  }

  get upgrade(): Effect.Effect<never, HttpClientError> {
    const description = "NodeTransport does not upgrade connections."
    return Effect.fail(requestFailure("Transport", { request: this.request, description }))
  }
}
