import * as Effect from "effect/Effect"
import * as Exit from "effect/Exit"
import * as Mailbox from "effect/Mailbox"
import type * as Option from "effect/Option"
import type * as Scope from "effect/Scope"
import * as Readline from "node:readline"
import { answerTo, type AskUser } from "./askUser.js"
import { writeRaw, isScreen } from "./terminal.js"

export interface Keyboard {
  /** The next entry, or none at the end of input. A pasted text is one entry, however many lines it has. */
  readonly read: (prompt: string) => Effect.Effect<Option.Option<string>>
  /** Asks a question. An entry that was typed before it appeared is not taken as the answer. */
  readonly ask: AskUser
  /** Waits for Ctrl-C. While nobody waits, that key clears the line, or ends the input if the line is empty. */
  readonly ctrlC: Effect.Effect<void>
}

/** Switches the terminal's bracketed paste mode, in which it marks the start and end of pasted text. */
const BRACKETED_PASTE = { on: "\x1b[?2004h", off: "\x1b[?2004l" }

export const openKeyboard: Effect.Effect<Keyboard, never, Scope.Scope> = Effect.gen(function* () {
  const entries = yield* Mailbox.make<string>()
  const terminal = process.stdin.isTTY && isScreen(process.stderr)
  const lines = yield* Effect.acquireRelease(
    Effect.sync(() =>
      Readline.createInterface({ input: process.stdin, output: process.stderr, terminal, crlfDelay: Infinity })
    ),
    (opened) => Effect.sync(() => opened.close())
  )
  if (terminal) yield* Effect.acquireRelease(writeRaw(BRACKETED_PASTE.on), () => writeRaw(`${BRACKETED_PASTE.off}\n`))

  const pending: Array<string> = []
  let pasting = false
  let closed = false
  let onCtrlC: (() => void) | undefined
  process.stdin.on("keypress", (_: unknown, { name }: Readline.Key) => {
    if (name === "paste-start" || name === "paste-end") pasting = name === "paste-start"
  })
  lines.on("line", (line) => {
    pending.push(line)
    if (!pasting) entries.unsafeOffer(pending.splice(0).join("\n"))
  })
  lines.on("close", () => {
    closed = true
    entries.unsafeDone(Exit.void)
  })
  lines.on("SIGINT", () => {
    if (onCtrlC) return onCtrlC()
    if (lines.line === "" && pending.length === 0) return lines.close()
    pending.length = 0
    lines.write(null, { ctrl: true, name: "e" })
    lines.write(null, { ctrl: true, name: "u" })
  })

  return {
    read: (prompt) =>
      Effect.suspend(() => {
        if (process.stdin.isTTY && !closed) {
          lines.setPrompt(prompt)
          lines.prompt(true)
        }
        return Effect.option(entries.take)
      }),
    ask: (question) => Effect.suspend(() => (closed ? Effect.succeedNone : answerTo(lines, question))),
    ctrlC: Effect.async((resume) => {
      onCtrlC = () => {
        onCtrlC = undefined
        resume(Effect.void)
      }
      return Effect.sync(() => (onCtrlC = undefined))
    })
  }
})
