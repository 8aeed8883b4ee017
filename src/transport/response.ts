import type * as Http from "node:http"
import * as Cookies from "@effect/platform/Cookies"
import * as Headers from "@effect/platform/Headers"
import type * as HttpClientRequest from "@effect/platform/HttpClientRequest"
import type * as HttpClientResponse from "@effect/platform/HttpClientResponse"
import * as UrlParams from "@effect/platform/UrlParams"
import * as Effect from "effect/Effect"
import * as Option from "effect/Option"
import * as Stream from "effect/Stream"
import { type Json, type ReplyFailure, replyFailure, ResponseBase } from "../internal/httpClient.js"

export class NodeResponse extends ResponseBase implements HttpClientResponse.HttpClientResponse {
  readonly status: number
  readonly headers: Headers.Headers
  readonly #message: Http.IncomingMessage
  readonly #body: Stream.Stream<Uint8Array, unknown>
  #whole: Uint8Array<ArrayBuffer> | undefined

  constructor(
    readonly request: HttpClientRequest.HttpClientRequest,
    message: Http.IncomingMessage,
    body: Stream.Stream<Uint8Array, unknown>
  ) {
    super()
    this.#message = message
    this.#body = body
    this.status = message.statusCode ?? 0
    this.headers = Headers.fromInput(message.headers)
  }

  readonly #failure = (cause: unknown): ReplyFailure => replyFailure(this, cause)

  get stream(): Stream.Stream<Uint8Array, ReplyFailure> {
    // Middleware may have read the body already, to log it.
    return Stream.suspend(() => (this.#whole ? Stream.make(this.#whole) : Stream.mapError(this.#body, this.#failure)))
  }

  #decoded<A>(decode: (body: Response) => Promise<A>): Effect.Effect<A, ReplyFailure> {
    const bytes = Effect.suspend(() =>
      this.#whole
        ? Effect.succeed(this.#whole)
        : Effect.map(Stream.runCollect(this.stream), (chunks) => (this.#whole = Buffer.concat([...chunks])))
    )
    const headers = { "content-type": this.headers["content-type"] ?? "" }
    return Effect.flatMap(bytes, (whole) =>
      Effect.tryPromise({ try: () => decode(new Response(whole, { headers })), catch: this.#failure })
    )
  }

  get arrayBuffer(): Effect.Effect<ArrayBuffer, ReplyFailure> {
    return this.#decoded((body) => body.arrayBuffer())
  }

  get text(): Effect.Effect<string, ReplyFailure> {
    return this.#decoded((body) => body.text())
  }

  get json(): Effect.Effect<Json, ReplyFailure> {
    return this.#decoded(async (body): Promise<Json> => JSON.parse((await body.text()) || "null"))
  }

  get formData(): Effect.Effect<FormData, ReplyFailure> {
    return this.#decoded((body) => body.formData())
  }

  get urlParamsBody(): Effect.Effect<UrlParams.UrlParams, ReplyFailure> {
    return Effect.map(this.text, (text) => UrlParams.fromInput(new URLSearchParams(text)))
  }

  get cookies(): Cookies.Cookies {
    return Cookies.fromSetCookie(this.#message.headers["set-cookie"] ?? [])
  }

  get remoteAddress(): Option.Option<string> {
    return Option.fromNullable(this.#message.socket.remoteAddress)
  }

  toJSON(): unknown {
    return { _id: "effect-switchyard/NodeTransport/Response", status: this.status }
  }
}
