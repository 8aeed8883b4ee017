import { parseJson } from "./json.js"
import { fitsNumber } from "./exactJson.js"

interface Frame {
  readonly isObject: boolean
  readonly entries: Array<readonly [string, unknown]>
  /** The key whose value is being read. */
  key: string | undefined
}

/**
 * A snapshot copies the entries of every object and array that is still open. To keep the total work linear, each
 * character read earns this many copies, and a snapshot is made only when enough have been earned.
 */
const COPIES_PER_CHARACTER = 16

const close = ({ isObject }: Frame, entries: Frame["entries"]): unknown =>
  isObject ? Object.fromEntries(entries) : entries.map(([, value]) => value)

/**
 * Reads a JSON object as it arrives, each character once. Snapshots are immutable and share their finished parts.
 * Text before the first `{` and after the last `}` is skipped. It does not validate: the whole text is parsed strictly
 * at the end.
 */
export class PartialJson {
  readonly #open: Array<Frame> = []
  #whole: unknown
  #string: string | undefined
  #escape = ""
  #literal = ""
  #changed = false
  #entriesOpen = 0
  #credit = 0
  readonly #lists: boolean
  #previous = "\n"

  /** With `lists`, the value may also be a list that begins a line or follows a colon. */
  constructor(options?: { readonly lists?: boolean }) {
    this.#lists = options?.lists === true
  }

  /**
   * Reads more text. Returns the value so far, or `undefined` if it is unchanged or it is too soon for another
   * snapshot.
   */
  push(text: string): unknown {
    for (let at = 0; at < text.length && this.#whole === undefined; at++) {
      const character = text.charAt(at)
      if (this.#string !== undefined) this.#inString(this.#string, character)
      else if (this.#open.length > 0 || this.#begins(character)) this.#betweenStrings(character)
    }
    this.#credit += text.length * COPIES_PER_CHARACTER
    if (!this.#changed || this.#credit < this.#entriesOpen + this.#open.length) return undefined
    this.#changed = false
    this.#credit = 0
    return this.#whole ?? this.#snapshot()
  }

  #begins(character: string): boolean {
    if (character === "{" || (character === "[" && this.#lists && "\n:".includes(this.#previous))) return true
    if (character !== " ") this.#previous = character
    return false
  }

  #awaitsKey(): boolean {
    const frame = this.#open.at(-1)
    return frame?.isObject === true && frame.key === undefined
  }

  #inString(soFar: string, character: string): void {
    if (this.#escape !== "" || character === "\\") {
      this.#escape += character
      if (this.#escape.length < (this.#escape[1] === "u" ? 6 : 2)) return
      const unescaped = parseJson(`"${this.#escape}"`)
      this.#string = soFar + (typeof unescaped === "string" ? unescaped : "")
      this.#escape = ""
    } else if (character === '"') {
      this.#string = undefined
      const frame = this.#open.at(-1)
      if (frame && this.#awaitsKey()) frame.key = soFar
      else this.#add(soFar)
      return
    } else this.#string = soFar + character
    this.#changed ||= !this.#awaitsKey()
  }

  #betweenStrings(character: string): void {
    if (!'{}[]",: \t\r\n'.includes(character)) {
      this.#literal += character
      return
    }
    if (this.#literal !== "") {
      this.#add(
        /^-?[1-9]\d{15,}$/.test(this.#literal) && !fitsNumber(this.#literal) ? this.#literal : parseJson(this.#literal)
      )
      this.#literal = ""
      this.#changed = true
    }
    if (character === '"') {
      this.#string = ""
      this.#changed ||= !this.#awaitsKey()
    } else if (character === "{" || character === "[") {
      this.#open.push({ isObject: character === "{", entries: [], key: undefined })
      this.#changed = true
    } else if (character === "}" || character === "]") {
      const frame = this.#open.pop()
      if (frame === undefined) return
      this.#entriesOpen -= frame.entries.length
      this.#add(close(frame, frame.entries))
    }
  }

  #add(value: unknown): void {
    const frame = this.#open.at(-1)
    if (frame === undefined) {
      this.#whole = value
      return
    }
    frame.entries.push([frame.key ?? "", value])
    frame.key = undefined
    this.#entriesOpen++
  }

  #snapshot(): unknown {
    return this.#open.reduceRight<unknown>(
      (growing, frame) =>
        close(frame, growing === undefined ? frame.entries : [...frame.entries, [frame.key ?? "", growing]]),
      this.#awaitsKey() ? undefined : this.#string
    )
  }
}
