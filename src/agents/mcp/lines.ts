import { type JsonObject, withoutBom } from "../../internal/json.js"
import { Failure } from "./failure.js"
import { messagesIn, tooLarge } from "./messages.js"

const NEWLINE = 0x0a

/** Splits a subprocess's output into messages. Its methods are those of the SDK's `ReadBuffer`. */
class LineReader {
  #line: Array<Buffer> = []
  #size = 0
  readonly #messages: Array<JsonObject> = []

  constructor(readonly maxBytes: number) {}

  append(chunk: Buffer): void {
    let start = 0
    for (let end = chunk.indexOf(NEWLINE); end >= 0; end = chunk.indexOf(NEWLINE, start)) {
      this.#add(chunk.subarray(start, end))
      this.#messages.push(...messagesIn(withoutBom(Buffer.concat(this.#line).toString())))
      this.clear()
      start = end + 1
    }
    this.#add(chunk.subarray(start))
  }

  #add(piece: Buffer): void {
    this.#size += piece.length
    if (this.#size > this.maxBytes) throw new Failure({ outcome: "unknown", message: tooLarge(this.maxBytes) })
    this.#line.push(piece)
  }

  readMessage(): JsonObject | null {
    return this.#messages.shift() ?? null
  }

  clear(): void {
    this.#line = []
    this.#size = 0
  }
}

/**
 * Makes the SDK's stdio transport read through `messagesIn`. It has no option for that, and is worth keeping for the
 * way it starts and stops programs on Windows.
 */
export const readingLines = <Transport extends object>(transport: Transport, maxBytes: number): Transport =>
  Object.assign(transport, { _readBuffer: new LineReader(maxBytes) })
