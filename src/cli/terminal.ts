import * as Effect from "effect/Effect"

const hex = (character: string, digits: number): string => character.charCodeAt(0).toString(16).padStart(digits, "0")

/** Shows control characters as escapes, so that a file or a model cannot give the terminal commands. */
export const escapeControls = (text: string): string =>
  text.replaceAll("\r\n", "\n").replace(/[^\P{Cc}\t\n]/gu, (character) => `\\x${hex(character, 2)}`)

export const oneLine = (text: string): string => escapeControls(text.replace(/[\r\n]+/g, " "))

export const isScreen = (stream: NodeJS.WriteStream): boolean => stream.isTTY && process.env.TERM !== "dumb"

export const hasColour = (stream: NodeJS.WriteStream): boolean => isScreen(stream) && !process.env.NO_COLOR

/** Waits until the stream has taken the text, so that exiting cannot cut it short. */
const send = (stream: NodeJS.WriteStream, text: string): Effect.Effect<void, NodeJS.ErrnoException> =>
  Effect.async((resume) => {
    stream.write(text, (error) => resume(error ? Effect.fail(error) : Effect.void))
  })

/** Writes to standard output. When the reader has gone, as `head` does, the command stops without complaint. */
export const write = (text: string): Effect.Effect<void, Error> =>
  Effect.catchIf(
    send(process.stdout, escapeControls(text)),
    ({ code }) => code === "EPIPE",
    () => Effect.interrupt
  )

export const print = (text: string): Effect.Effect<void, Error> => write(`${text}\n`)

/**
 * `JSON.stringify` does not escape DEL and the C1 control characters, so they get `\u` escapes here, which keep the
 * JSON valid.
 */
const printableJson = (value: unknown, indent?: number): string =>
  JSON.stringify(value, null, indent).replace(/[\x7f-\x9f]/g, (character) => `\\u${hex(character, 4)}`)

export const printJson = (value: unknown): Effect.Effect<void, Error> => print(printableJson(value, 2))

/** Prints a value as one line of JSON Lines. */
export const printJsonLine = (value: unknown): Effect.Effect<void, Error> => print(printableJson(value))

/**
 * Writes to standard error without escaping, so it is only for our own control sequences and text that is already
 * escaped.
 */
export const writeRaw = (sequence: string): Effect.Effect<void> => Effect.ignore(send(process.stderr, sequence))

/** Writes text that is not part of the result, such as reasoning, to standard error in a dim colour. */
export const writeDim = (text: string): Effect.Effect<void> =>
  writeRaw(hasColour(process.stderr) ? `\x1b[2m${escapeControls(text)}\x1b[22m` : escapeControls(text))

/** Writes one line to standard error. */
export const report = (level: "warning" | "error", message: string): Effect.Effect<void> =>
  writeRaw(`${level}: ${oneLine(message)}\n`)

export const reportWarnings = (warnings: ReadonlyArray<string> = []): Effect.Effect<void> =>
  Effect.forEach(warnings, (warning) => report("warning", warning), { discard: true })

/** A failed write is also emitted as an event, which ends the process with a stack trace unless someone listens. */
export const muteStreamErrors: Effect.Effect<void> = Effect.sync(() => {
  for (const stream of [process.stdout, process.stderr]) stream.on("error", () => undefined)
})
