// What differs between the HTTP clients of Effect 3 and 4. The Effect 4 edition replaces this file.
import * as HttpClient from "@effect/platform/HttpClient"
import * as HttpClientError from "@effect/platform/HttpClientError"
import type { HttpClientRequest } from "@effect/platform/HttpClientRequest"
import * as HttpClientResponse from "@effect/platform/HttpClientResponse"
import * as HttpIncomingMessage from "@effect/platform/HttpIncomingMessage"
import { constTrue } from "effect/Function"
import * as Inspectable from "effect/Inspectable"

export type RequestFailure = HttpClientError.RequestError
export type ReplyFailure = HttpClientError.ResponseError

export const requestFailure = (
  reason: "Transport" | "Encode",
  facts: { readonly request: HttpClientRequest; readonly cause?: unknown; readonly description?: string }
): RequestFailure => new HttpClientError.RequestError({ reason, ...facts })

export const replyFailure = (response: HttpClientResponse.HttpClientResponse, cause: unknown): ReplyFailure =>
  new HttpClientError.ResponseError({ request: response.request, response, reason: "Decode", cause })

export interface FailureFacts {
  /** By Effect 3's names, such as `Transport` or `StatusCode`. */
  readonly reason: string
  readonly description?: string | undefined
  readonly cause?: unknown
  readonly response?: HttpClientResponse.HttpClientResponse
}

/** It is `undefined` for an error that is not an HTTP client's, such as one of middleware. */
export const factsOf = (error: unknown): FailureFacts | undefined =>
  HttpClientError.isHttpClientError(error) ? error : undefined

export const untraced = (client: HttpClient.HttpClient): HttpClient.HttpClient =>
  HttpClient.withTracerDisabledWhen(client, constTrue)

/** What a response's `json` gives. */
export type Json = unknown

/** The members that mark an object as a response. */
export abstract class ResponseBase extends Inspectable.Class {
  readonly [HttpClientResponse.TypeId]: HttpClientResponse.TypeId = HttpClientResponse.TypeId
  readonly [HttpIncomingMessage.TypeId]: HttpIncomingMessage.TypeId = HttpIncomingMessage.TypeId
  abstract readonly request: HttpClientRequest
}
