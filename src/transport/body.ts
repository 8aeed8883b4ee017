import type * as Http from "node:http"
import { pipeline, type Readable } from "node:stream"
import * as Zlib from "node:zlib"
import * as Channel from "effect/Channel"
import * as Chunk from "effect/Chunk"
import * as Effect from "effect/Effect"
import * as Exit from "effect/Exit"
import * as Stream from "effect/Stream"

/** With this much unread, the socket is paused. */
const HIGH_WATER = 64 * 1024
/** How long the end of a body may trail its last useful byte before the connection is given up. */
const LINGER_MS = 250

export const ACCEPTED_ENCODINGS = "gzip, deflate, br"

const decompressed = (message: Http.IncomingMessage): Readable => {
  const encoding = message.headers["content-encoding"]?.trim().toLowerCase()
  if (encoding === undefined || !/^(x-gzip|gzip|deflate|br)$/.test(encoding)) return message
  // A failure on either side reaches the reader as an error of the last stream.
  return pipeline(message, encoding === "br" ? Zlib.createBrotliDecompress() : Zlib.createUnzip(), () => undefined)
}

/** The body of a response, which is read once. */
export class Body {
  readonly #message: Http.IncomingMessage
  readonly #source: Readable
  #chunks: Array<Buffer> = []
  #unread = 0
  #outcome: Error | "ended" | undefined
  #wake: (() => void) | undefined
  #released = false

  constructor(message: Http.IncomingMessage) {
    this.#message = message
    this.#source = decompressed(message)
      .on("data", (chunk: Buffer) => this.#add(chunk))
      .on("end", () => this.#settle("ended"))
      .on("error", (error) => this.#settle(error))
  }

  #add(chunk: Buffer): void {
    this.#unread += chunk.length
    if (!this.#released) this.#chunks.push(chunk)
    if (this.#unread > HIGH_WATER) {
      if (this.#released) this.#message.destroy()
      else this.#source.pause()
    }
    if (!this.#released) this.#notify()
  }

  #settle(outcome: Error | "ended"): void {
    this.#outcome ??= outcome
    this.#notify()
  }

  #notify(): void {
    const wake = this.#wake
    this.#wake = undefined
    wake?.()
  }

  #take(): Buffer {
    const [only, more] = this.#chunks
    const bytes = only !== undefined && more === undefined ? only : Buffer.concat(this.#chunks)
    if (this.#unread > HIGH_WATER) this.#source.resume()
    this.#chunks = []
    this.#unread = 0
    return bytes
  }

  /** Closes the connection, unless the reader has already let go of it in good order. */
  abort(): void {
    if (this.#released || this.#outcome === "ended") return
    this.#message.destroy()
    this.#settle(new Error("aborted"))
  }

  /**
   * A reader that has what it needs stops just before the body's end. Waiting a moment for that end keeps the
   * connection for the next call. The reader itself waits one turn of the event loop at most.
   */
  readonly #letGo = Effect.async((resume) => {
    this.#released = true
    this.#take()
    if (this.#outcome !== undefined) return resume(Effect.void)
    const turn = setImmediate(() => {
      const timer = setTimeout(() => this.#message.destroy(), LINGER_MS).unref()
      this.#wake = () => clearTimeout(timer)
      resume(Effect.void)
    })
    this.#wake = () => {
      clearImmediate(turn)
      // The agent frees the socket on the next tick.
      process.nextTick(resume, Effect.void)
    }
  })

  stream<E>(onError: (error: Error) => E): Stream.Stream<Uint8Array, E> {
    const arrival = Channel.fromEffect(
      Effect.async((resume) => {
        if (this.#chunks.length > 0 || this.#outcome !== undefined) resume(Effect.void)
        else this.#wake = () => resume(Effect.void)
      })
    )
    const read: Channel.Channel<Chunk.Chunk<Uint8Array>, unknown, E> = Channel.flatMap(arrival, () => {
      if (this.#chunks.length > 0) return Channel.flatMap(Channel.write(Chunk.of(this.#take())), () => read)
      return this.#outcome instanceof Error ? Channel.fail(onError(this.#outcome)) : Channel.void
    })
    return Stream.fromChannel(
      Channel.ensuringWith(read, (exit) => (Exit.isSuccess(exit) ? this.#letGo : Effect.sync(() => this.abort())))
    )
  }
}
