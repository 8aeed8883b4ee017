import { digest } from "../../internal/hash.js"
import type { HistoryRules } from "../protocol.js"

const SAFE_NAME = /^[A-Za-z_][\w-]{0,63}$/

/** A tool name that every provider takes. It depends on the name alone, so adding a tool renames no other. */
export const safeName = (name: string): string =>
  SAFE_NAME.test(name)
    ? name
    : `${name
        .replace(/[^\w-]/g, "_")
        .replace(/^(?![A-Za-z_])/, "_")
        .slice(0, 55)}_${digest(name).slice(0, 8)}`

/** Gives each call of a history an id that the target takes. An id depends only on the calls before it. */
export class CallIds {
  readonly #rules: HistoryRules
  readonly #taken = new Set<string>()

  constructor(rules: HistoryRules) {
    this.#rules = rules
  }

  assign(id: string, own: boolean): string {
    const { callId, idLength, keepsOwnIds } = this.#rules
    const acceptable = id !== "" && ((own && keepsOwnIds) || callId.test(id))
    let sent = acceptable ? id : digest(id).slice(0, idLength)
    // Some servers number their calls from zero in every turn.
    while (this.#taken.has(sent)) sent = digest(`${this.#taken.size} ${sent}`).slice(0, idLength)
    this.#taken.add(sent)
    return sent
  }
}
