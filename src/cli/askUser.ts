import * as Effect from "effect/Effect"
import type * as Option from "effect/Option"
import { openSync } from "node:fs"
import * as Readline from "node:readline"
import { ReadStream } from "node:tty"
import { writeRaw } from "./terminal.js"

/** Asks the person at the terminal. It gives none if there is nobody to ask. */
export type AskUser = (question: string) => Effect.Effect<Option.Option<string>>

/** The next line that is typed. The end of input is an empty answer. */
export const answerTo = (lines: Readline.Interface, question: string): ReturnType<AskUser> =>
  Effect.async((resume, signal) => {
    const onClose = (): void => resume(Effect.zipRight(writeRaw("\n"), Effect.succeedSome("")))
    lines.once("close", onClose)
    lines.question(question, { signal }, (answer) => {
      lines.off("close", onClose)
      resume(Effect.succeedSome(answer))
    })
    return Effect.sync(() => lines.off("close", onClose))
  })

const TERMINAL = process.platform === "win32" ? "\\\\.\\CONIN$" : "/dev/tty"

/** Reads from the terminal itself, so that it works when standard input is a pipe, and no piped text can answer. */
export const askAtTerminal: AskUser = (question) =>
  process.stderr.isTTY
    ? Effect.acquireUseRelease(
        Effect.try(() => new ReadStream(openSync(TERMINAL, "r"))),
        (input) => answerTo(Readline.createInterface({ input, output: process.stderr, terminal: false }), question),
        (input) => Effect.sync(() => input.destroy())
      ).pipe(Effect.orElse(() => Effect.succeedNone))
    : Effect.succeedNone
