const PIECES_PER_JOIN = 256

/** Where text goes as it arrives, and what has become of it at the end. */
export interface TextSink {
  add(piece: string): void
  readonly text: string
}

/**
 * Collects text that arrives in pieces. The pieces are joined in batches, because a string built with `+=` keeps every
 * piece in memory until it is read.
 */
export class TextBuffer implements TextSink {
  #joined = ""
  #recent: Array<string> = []

  add(piece: string): void {
    if (this.#recent.push(piece) >= PIECES_PER_JOIN) this.#join()
  }

  #join(): void {
    this.#joined += this.#recent.join("")
    this.#recent = []
  }

  get text(): string {
    if (this.#recent.length > 0) this.#join()
    return this.#joined
  }
}
