import * as Effect from "effect/Effect"
import { clip } from "../internal/json.js"
import { isAboutOption } from "../protocols/request/leeway.js"
import type { ResolvedLimits } from "./config.js"
import type { ReadContext } from "./formats/format.js"
import { type Rejection, unsupported } from "./rejection.js"

/** A request can have any number of unknown fields, so both the reply and the log tell of only so many. */
const MOST_IN_A_REPLY = 50
const MOST_IN_THE_LOG = 1000

/** Collects what is changed in one request. */
export class Warnings implements ReadContext {
  readonly #warnings = new Set<string>()
  readonly #dropped = new Set<string>()
  #refusal: Rejection | undefined

  constructor(
    readonly limits: ResolvedLimits,
    readonly strict: boolean
  ) {}

  readonly warn = (warning: string): void => void this.#warnings.add(warning)

  readonly drop = (param: string, detail = ""): void => {
    const name = clip(param, 100)
    if (this.strict) this.#refusal ??= unsupported(name, detail.replace(/,$/, ""))
    else if (this.#dropped.size < MOST_IN_A_REPLY)
      this.#dropped.add(`${JSON.stringify(name)}${detail} was dropped: the gateway cannot honour it.`)
    else this.warn("More was dropped than is listed here.")
  }

  /** Fails if the gateway is strict and something would have been dropped. */
  get accepted(): Effect.Effect<void, Rejection> {
    return this.#refusal ?? Effect.void
  }

  get dropped(): ReadonlyArray<string> {
    return [...this.#dropped]
  }

  get all(): ReadonlyArray<string> {
    return [...this.#dropped, ...this.#warnings]
  }
}

/** Tells the operator what clients ask for in vain, once for each thing. */
export class DropLog {
  readonly #logged = new Set<string>()

  ofRequest(warnings: Warnings): Effect.Effect<void> {
    return this.#log(warnings.dropped)
  }

  ofModel(warnings: ReadonlyArray<string>): Effect.Effect<void> {
    return this.#log(warnings.filter(isAboutOption))
  }

  #log(warnings: ReadonlyArray<string>): Effect.Effect<void> {
    const fresh = warnings.filter((warning) => !this.#logged.has(warning)).slice(0, MOST_IN_THE_LOG - this.#logged.size)
    if (fresh.length === 0) return Effect.void
    for (const warning of fresh) this.#logged.add(warning)
    // The name of a field is the caller's text, which must not break a log line or command a terminal.
    return Effect.forEach(fresh, (warning) => Effect.logWarning(warning.replace(/[\p{Cc}\u2028\u2029]/gu, " ")), {
      discard: true
    })
  }
}
