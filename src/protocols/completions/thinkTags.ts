const OPEN = "<think>"
const CLOSE = "</think>"

/** The length of the longest end of `text` that could be the start of the closing tag. */
const partialClose = (text: string): number => {
  const start = text.lastIndexOf("<")
  return start >= 0 && CLOSE.startsWith(text.slice(start)) ? text.length - start : 0
}

/** Splits off the reasoning that local servers send in leading `<think>` tags, wherever the chunks cut a tag. */
export class ThinkTags {
  readonly #reasoning: (text: string) => void
  readonly #content: (text: string) => void
  #state: "undecided" | "inside" | "after" | "content" = "undecided"
  #held = ""

  constructor(sinks: { reasoning: (text: string) => void; content: (text: string) => void }) {
    this.#reasoning = sinks.reasoning
    this.#content = sinks.content
  }

  push(incoming: string): void {
    if (this.#state === "content") return this.#content(incoming)
    const text = this.#held + incoming
    this.#held = ""
    if (this.#state === "inside") return this.#inside(text)
    const start = text.trimStart()
    if (this.#state === "undecided" && start.startsWith(OPEN)) {
      this.#state = "inside"
      this.#inside(start.slice(OPEN.length))
    } else if (this.#state === "undecided" && OPEN.startsWith(start)) this.#held = text
    else if (start !== "") {
      // The blank line after the closing tag is not part of the answer.
      const content = this.#state === "after" ? start : text
      this.#state = "content"
      this.#content(content)
    }
  }

  /** Gives up what was held back in case it became a tag. */
  flush(): void {
    const held = this.#held
    this.#held = ""
    if (this.#state === "inside") this.#reasoning(held)
    else this.#content(held)
  }

  #inside(text: string): void {
    const end = text.indexOf(CLOSE)
    const certain = end >= 0 ? end : text.length - partialClose(text)
    this.#reasoning(text.slice(0, certain))
    if (end < 0) this.#held = text.slice(certain)
    else {
      this.#state = "after"
      this.push(text.slice(end + CLOSE.length))
    }
  }
}
