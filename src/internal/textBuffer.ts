const PIECES_PER_JOIN = 256

/**
 * Collects text that arrives in pieces. The pieces are joined in batches, because a string built with `+=` keeps every
 * piece in memory until it is read.
 */
export class TextBuffer {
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
