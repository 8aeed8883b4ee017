import * as Effect from "effect/Effect"

/** Shows control characters as escapes, so that a file or a model cannot give the terminal commands. */
const harmless = (text: string): string =>
  text.replace(/[^\P{Cc}\t\n]/gu, (control) => `\\x${control.charCodeAt(0).toString(16).padStart(2, "0")}`)

/** Waits until the stream has taken the text, so that exiting cannot cut it short. */
const writeLine = (stream: NodeJS.WriteStream, text: string): Effect.Effect<void, NodeJS.ErrnoException> =>
  Effect.async((resume) => {
    stream.write(`${harmless(text)}\n`, (error) => resume(error ? Effect.fail(error) : Effect.void))
  })

/** Writes to standard output. When the reader has gone, as `head` does, the command stops without complaint. */
export const print = (text: string): Effect.Effect<void, Error> =>
  Effect.catchIf(
    writeLine(process.stdout, text),
    ({ code }) => code === "EPIPE",
    () => Effect.interrupt
  )

/** Writes one line to standard error. */
export const report = (level: "warning" | "error", message: string): Effect.Effect<void> =>
  Effect.ignore(writeLine(process.stderr, `${level}: ${message.replace(/[\r\n]+/g, " ")}`))

/** A failed write is also emitted as an event, which ends the process with a stack trace unless someone listens. */
export const muteStreamErrors: Effect.Effect<void> = Effect.sync(() => {
  for (const stream of [process.stdout, process.stderr]) stream.on("error", () => undefined)
})
