import * as Effect from "effect/Effect"
import * as Exit from "effect/Exit"
import type * as Stream from "effect/Stream"
import { streamOf } from "../internal/pull.js"
import type { ActiveRequest } from "../internal/transport.js"

/** The socket is paused while this many bytes are waiting to be read. */
const HIGH_WATER = 64 * 1024

/** Buffers the body of an `HttpClientResponse` until it is read. It can be read only once. */
export class Body {
  /** Whether anybody has begun to read it. */
  isClaimed = false
  #chunks: Array<Uint8Array> = []
  #unread = 0
  #outcome: Exit.Exit<void, unknown> | undefined
  readonly #arrived = Effect.unsafeMakeLatch(false)

  add(chunk: Uint8Array): boolean {
    this.#chunks.push(chunk)
    this.#unread += chunk.length
    this.#arrived.unsafeOpen()
    return this.#unread < HIGH_WATER
  }

  settle(outcome: Exit.Exit<void, unknown>): void {
    this.#outcome ??= outcome
    this.#arrived.unsafeOpen()
  }

  stream(active: ActiveRequest): Stream.Stream<Uint8Array, unknown> {
    return streamOf(
      Effect.succeed({
        take: () => this.#take(active),
        end: () => (this.#chunks.length === 0 ? this.#outcome : undefined),
        arrival: this.#arrived.await,
        close: (exit) => active.close(Exit.isSuccess(exit))
      })
    )
  }

  #take(active: ActiveRequest): ReadonlyArray<Uint8Array> | undefined {
    this.isClaimed = true
    const chunks = this.#chunks
    if (chunks.length === 0 && this.#outcome) return undefined
    this.#chunks = []
    this.#unread = 0
    this.#arrived.unsafeClose()
    active.resume()
    return chunks.length > 0 ? chunks : undefined
  }
}
