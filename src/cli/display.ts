import * as Effect from "effect/Effect"
import type * as Scope from "effect/Scope"
import type { EngineEvent } from "../core/EngineEvent.js"
import { writeDim, write } from "./terminal.js"
import { showWaiting } from "./waiting.js"

/** A delta may end in the first half of a CRLF or of a surrogate pair, which is held back until the rest arrives. */
const UNFINISHED = /[\r\ud800-\udbff]$/

/**
 * Writes text that arrives in pieces to standard output or standard error, and tracks whether its last line is open.
 */
class StreamedText {
  #held = ""
  #midLine = false

  constructor(readonly output: (text: string) => Effect.Effect<void, Error>) {}

  add(delta: string): Effect.Effect<void, Error> {
    return Effect.suspend(() => {
      const text = this.#held + delta
      this.#held = UNFINISHED.exec(text)?.[0] ?? ""
      this.#midLine = !text.endsWith("\n")
      return this.output(text.slice(0, text.length - this.#held.length))
    })
  }

  readonly endLine: Effect.Effect<void, Error> = Effect.suspend(() => (this.#midLine ? this.add("\n") : Effect.void))
}

export interface Display {
  readonly show: (event: EngineEvent) => Effect.Effect<void, Error>
  /** Stops the spinner and ends any open line, so that something else can be written. */
  readonly makeRoom: Effect.Effect<void, Error>
}

/**
 * Shows a reply as it comes: the answer on standard output, the reasoning on standard error. Closing the scope ends
 * their lines, also after a failure.
 */
export const makeDisplay: Effect.Effect<Display, never, Scope.Scope> = Effect.gen(function* () {
  const [answer, reasoning] = [new StreamedText(write), new StreamedText(writeDim)]
  const endLines = Effect.zipRight(reasoning.endLine, answer.endLine)
  yield* Effect.addFinalizer(() => Effect.exit(endLines))
  let doing = "waiting"
  const stopWaiting = yield* showWaiting(() => doing)

  return {
    makeRoom: Effect.zipRight(stopWaiting, endLines),
    show: (event) => {
      if (event._tag === "Text") {
        return Effect.all([stopWaiting, reasoning.endLine, answer.add(event.text)], { discard: true })
      }
      if (event._tag === "ProviderToolCall") return Effect.sync(() => void (doing = `using ${event.call.name}`))
      if (event._tag !== "Reasoning") return Effect.void
      if (event.synthetic) return Effect.sync(() => void (doing = "reasoning"))
      return Effect.zipRight(stopWaiting, reasoning.add(event.text))
    }
  }
})
