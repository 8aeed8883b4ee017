import type * as Http from "node:http"
import { pipeline, type Readable } from "node:stream"
import * as Zlib from "node:zlib"
import * as Effect from "effect/Effect"
import {
  type ActiveRequest,
  type HttpRequest,
  mergeHeaders,
  type ResponseListener,
  type TransportError
} from "../internal/transport.js"
import type { Pool, Route } from "./pool.js"
import { sendBody } from "./send.js"

/**
 * A reader may stop just before the end of a body. To keep the connection for reuse, we wait this long and discard this
 * many bytes for the end to come; past either limit the connection is closed.
 */
const LINGER_MS = 250
const LINGER_BYTES = 64 * 1024

const decompressed = (message: Http.IncomingMessage): Readable => {
  const encoding = message.headers["content-encoding"]?.trim().toLowerCase()
  if (encoding === undefined || !/^(x-gzip|gzip|deflate|br)$/.test(encoding)) return message
  // A failure on either side reaches the reader as an error of the last stream.
  return pipeline(message, encoding === "br" ? Zlib.createBrotliDecompress() : Zlib.createUnzip(), () => undefined)
}

/** llama.cpp promises to keep the connection of a stream, but closes it a moment after the end, under the next call. */
const closesUnannounced = ({ headers }: Http.IncomingMessage): boolean =>
  headers.server === "llama.cpp" && headers["transfer-encoding"] !== undefined

/** One request and its reply, from the queue of its origin to the last byte. */
export class NodeRequest implements ActiveRequest {
  message: Http.IncomingMessage | undefined
  #listener: ResponseListener | undefined
  #leaveQueue: (() => void) | undefined
  #request: Http.ClientRequest | undefined
  #source: Readable | undefined
  #chunks: Array<Buffer> = []
  #discarded = 0
  #ended = false

  constructor(pool: Pool, method: string, httpRequest: HttpRequest, listener: ResponseListener) {
    this.#listener = listener
    try {
      const route = pool.route(httpRequest.url)
      this.#leaveQueue = route.origin.enqueue((release) => this.#send(pool, route, method, httpRequest, release))
    } catch (cause) {
      this.#fail("unsendable", cause)
    }
  }

  #send(pool: Pool, route: Route, method: string, { headers, body }: HttpRequest, release: () => void): void {
    try {
      this.#request = pool.request(
        route,
        method,
        body.length > 0 ? mergeHeaders(headers, { "content-length": String(body.length) }) : headers
      )
    } catch (cause) {
      this.#fail("unsendable", cause)
      return queueMicrotask(release)
    }
    const fail = (cause: Error): void => this.#fail(this.message ? "reply" : "request", cause)
    this.#request.on("close", release).on("error", fail)
    this.#request.on("response", (message) => {
      this.message = message
      if (this.#request && closesUnannounced(message)) this.#request.shouldKeepAlive = false
      this.#source = decompressed(message)
        .on("data", (chunk: Buffer) => this.#add(chunk))
        .on("end", () => this.#end())
        .on("error", fail)
      this.#listener?.head({ status: message.statusCode ?? 0, header: (name) => message.headers[name]?.toString() })
    })
    sendBody(this.#request, body, pool.settings, fail)
  }

  /**
   * Node emits each chunk of a chunked transfer encoding separately. The chunks of one socket read are collected and
   * passed on together.
   */
  #add(chunk: Buffer): void {
    if (this.#listener === undefined) {
      this.#discarded += chunk.length
      if (this.#discarded > LINGER_BYTES) this.#request?.destroy()
    } else if (this.#chunks.push(chunk) === 1) process.nextTick(this.#flush)
  }

  readonly #flush = (): void => {
    const [first, second] = this.#chunks
    if (first === undefined) return
    const bytes = second === undefined ? first : Buffer.concat(this.#chunks)
    this.#chunks = []
    // A body that has arrived completely is not paused, so that its connection is free again before the next call.
    if (this.#listener?.data(bytes) === false && !(this.message?.complete && this.#source === this.message))
      this.#source?.pause()
  }

  #end(): void {
    this.#ended = true
    this.#flush()
    this.#listener?.end()
    this.#listener = undefined
  }

  #fail(stage: TransportError["stage"], cause: unknown): void {
    this.#flush()
    this.#listener?.fail({ stage, cause })
    this.#abort()
  }

  resume(): void {
    this.#source?.resume()
  }

  /** Aborts the request, unless it has ended or `close` has been called. */
  abortIfOpen(): void {
    if (this.#listener) this.#abort()
  }

  #abort(): void {
    this.#listener = undefined
    this.#leaveQueue?.()
    if (!this.#ended) this.#request?.destroy()
  }

  close(orderly: boolean): Effect.Effect<void> {
    if (!orderly || this.#ended || this.#request === undefined) this.#abort()
    else {
      // A reader that has what it needs stops just before the body's end. Waiting for that keeps the connection.
      this.#listener = undefined
      const timer = setTimeout(() => this.#abort(), LINGER_MS).unref()
      this.#request.once("close", () => clearTimeout(timer))
      this.resume()
    }
    return Effect.void
  }
}
