import { TextBuffer, type TextSink } from "../../internal/textBuffer.js"
import { toVector } from "./vector.js"

const OPENING = /"embedding"\s*:\s*"/

/** How much text is held back in the hope that it ends in a whole embedding. */
const MAX_PENDING = 100_000

const [encoder, decoder] = [new TextEncoder(), new TextDecoder("utf-8", { ignoreBOM: true })]

/** V8 keeps the whole of a string alive for as long as a slice of it is. */
const copyOf = (slice: string): string => decoder.decode(encoder.encode(slice))

/**
 * Decodes each base64 embedding as it arrives, and leaves its index in `vectors` in its place. A reply of 17 MB would
 * otherwise be in memory three times. An embedding that this misses stays in the text, and is read from there.
 */
export class VectorExtractor implements TextSink {
  readonly vectors: Array<Float32Array> = []
  readonly #kept = new TextBuffer()
  #pending = ""

  add(piece: string): void {
    let rest = this.#pending + piece
    let kept = ""
    for (let opening = OPENING.exec(rest); opening; opening = OPENING.exec(rest)) {
      const start = opening.index + opening[0].length
      const end = rest.indexOf('"', start)
      if (end < 0) break
      const base64 = rest.slice(start, end)
      kept += base64.includes("\\")
        ? rest.slice(0, end + 1)
        : `${rest.slice(0, start - 1)}${this.vectors.push(toVector(base64)) - 1}`
      rest = rest.slice(end + 1)
    }
    if (kept !== "") this.#kept.add(copyOf(kept))
    if (rest.length > MAX_PENDING) this.#kept.add(rest)
    this.#pending = rest.length > MAX_PENDING ? "" : rest
  }

  get text(): string {
    return this.#kept.text + this.#pending
  }
}
