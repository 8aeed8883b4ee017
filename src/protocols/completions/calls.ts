import { keepArgumentsText } from "../reply/openAi.js"
import type { CallDraft, ReplyBuilder } from "../reply/replyBuilder.js"
import { filled } from "../reply/wire.js"
import type { CallFragment } from "./wire.js"

interface Open {
  readonly draft: CallDraft
  readonly index: number | undefined
  readonly id: string | undefined
  name: string | undefined
}

/**
 * Sends each fragment to the call that it identifies. Servers reuse an index, start at any, leave out the index or the
 * id, repeat the name on every fragment, or give each fragment a new id.
 */
export class Calls {
  readonly #reply: ReplyBuilder
  readonly #all: Array<Open> = []
  readonly #byIndex = new Map<number, Open>()
  readonly #byId = new Map<string, Open>()

  constructor(reply: ReplyBuilder) {
    this.#reply = reply
  }

  /** In a reply that is not streamed, each entry is a call of its own. */
  add(fragment: CallFragment, whole: boolean): void {
    if (fragment.function == null && fragment.type != null && fragment.type !== "function") return
    const index = fragment.index ?? undefined
    const id = filled(fragment.id)
    const name = filled(fragment.function?.name)
    const given = fragment.function?.arguments
    const text = typeof given === "string" ? given : given == null ? "" : this.#reply.exact.textOf(given)

    const call = (whole ? undefined : this.#find(index, id, name, text)) ?? this.#open(index, id, name)
    if (call.name === undefined && name !== undefined) {
      call.name = name
      this.#reply.nameCall(call.draft, name)
    }
    if (fragment.extra_content != null) call.draft.opaque = { extra_content: fragment.extra_content }
    this.#reply.appendArguments(call.draft, text)
  }

  get isEmpty(): boolean {
    return this.#all.length === 0
  }

  flush(): void {
    for (const { draft } of this.#all) keepArgumentsText(draft)
  }

  #find(index: number | undefined, id: string | undefined, name: string | undefined, text: string): Open | undefined {
    const known = id === undefined ? undefined : this.#byId.get(id)
    const atIndex = index === undefined ? this.#all.at(-1) : this.#byIndex.get(index)
    if (atIndex !== undefined && id !== undefined && atIndex.id === id) return atIndex
    if (known && (name === undefined || index === undefined || known.index === index)) return known
    if (name === undefined) {
      const opens = id !== undefined && (text === "" || (atIndex !== undefined && startsAnew(atIndex, text)))
      return opens ? undefined : (atIndex ?? (id === undefined && text !== "" ? this.#all.at(-1) : undefined))
    }
    if (atIndex === undefined || atIndex.name === undefined) return atIndex
    const another = id !== undefined || name !== atIndex.name || startsAnew(atIndex, text)
    // Without an id, a name with no arguments after finished ones opens the next call.
    return another || (text === "" && atIndex.id === undefined && isClosed(atIndex)) ? undefined : atIndex
  }

  #open(index: number | undefined, id: string | undefined, name: string | undefined): Open {
    const call = { draft: this.#reply.openCall(id, name ?? ""), index, id, name }
    this.#all.push(call)
    if (index !== undefined) this.#byIndex.set(index, call)
    if (id !== undefined) this.#byId.set(id, call)
    return call
  }
}

const isClosed = ({ draft }: Open): boolean => draft.buffer.text.trimEnd().endsWith("}")

/** A call that was opened with an id and `{}` may still be waiting for its real arguments. */
const startsAnew = (call: Open, text: string): boolean =>
  text.startsWith("{") && isClosed(call) && !(call.draft.placeholder && call.id !== undefined && text !== "{}")
