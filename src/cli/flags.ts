import * as Options from "@effect/cli/Options"
import * as Effect from "effect/Effect"
import * as Option from "effect/Option"
import { ConfigurationError } from "../core/EngineError.js"

export const usageError = (message: string): ConfigurationError => new ConfigurationError({ message })

export const optionalText = (name: string, description: string): Options.Options<string | undefined> =>
  Options.text(name).pipe(Options.withDescription(description), Options.optional, Options.map(Option.getOrUndefined))

export const flag = (name: string, description: string): Options.Options<boolean> =>
  Options.withDescription(Options.boolean(name), description)

export const encoding = optionalText(
  "encoding",
  "The encoding of text files and piped text, such as windows-1251. Detected if left out."
)

export const json = flag("json", "Print JSON.")

/** @effect/cli treats an unknown option as an argument, so a mistyped flag would be sent as a prompt and paid for. */
export const rejectUnknownOptions = (words: ReadonlyArray<string>): Effect.Effect<void, ConfigurationError> => {
  const stray = process.argv.includes("--") ? undefined : words.find((word) => /^--?[a-z][\w-]*(=|$)/i.test(word))
  return stray === undefined
    ? Effect.void
    : usageError(`Unknown or repeated option ${stray}. If it is meant as text, put -- before it.`)
}

const BOOLEAN_FLAGS = ["--json", "--interactive", "-i", "--yes", "-y", "--metrics"]

/**
 * Writes an explicit "true" after each boolean flag. @effect/cli would otherwise take a following "yes", "on" or "1" as
 * the flag's value, and drop the first word of the prompt.
 */
export const withExplicitBooleans = (argv: ReadonlyArray<string>): ReadonlyArray<string> => {
  const end = argv.includes("--") ? argv.indexOf("--") : argv.length
  return argv.flatMap((word, index) => (index < end && BOOLEAN_FLAGS.includes(word) ? [word, "true"] : word))
}
