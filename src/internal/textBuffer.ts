const PIECES_PER_JOIN = 256

/** Text that arrives in pieces. They are joined in runs, since `+=` would keep every piece alive until the end. */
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
