import { type Limits, limitOf, tooLarge } from "./limits.js"

/** The text of a file. Each warning continues a sentence that starts with the file's name. */
export interface ExtractedText {
  readonly text: string
  readonly warnings: ReadonlyArray<string>
}

/** Collects the text of a document, line by line. It throws a `ReadError` at `limits.extracted`. */
export class TextCollector {
  private readonly lines: Array<string> = []
  private readonly warnings = new Set<string>()
  private length = 0
  private hasContent = false
  private pendingHeading: string | undefined

  constructor(private readonly limits: Limits) {}

  /** A blank line is kept only between two that are not. */
  add(line: string): void {
    this.ensureRoom(line.length)
    if (line.trim() === "") {
      this.separate()
      return
    }
    if (this.pendingHeading !== undefined) this.heading(this.pendingHeading)
    this.hasContent = true
    this.push(line)
  }

  heading(title: string): void {
    this.pendingHeading = undefined
    this.separate()
    this.push(`## ${title}`)
  }

  /** A heading that appears only if a line follows it. */
  section(title: string): void {
    this.pendingHeading = title
  }

  /** Throws if this many more characters would exceed the limit, so that a reader need not build the line first. */
  ensureRoom(characters: number): void {
    if (this.length + characters > limitOf(this.limits, "extracted")) throw tooLarge(this.limits, "extracted")
  }

  warn(warning: string): void {
    this.warnings.add(warning)
  }

  /** Gives the collected text, which is empty if the document had nothing but headings. */
  finish(): ExtractedText {
    // A provider refuses a request that holds half of a surrogate pair.
    const text = this.hasContent ? this.lines.join("\n").trimEnd().toWellFormed() : ""
    return { text, warnings: [...this.warnings] }
  }

  private separate(): void {
    if (this.lines.at(-1)) this.push("")
  }

  private push(line: string): void {
    this.length += line.length + 1
    this.lines.push(line)
  }
}
