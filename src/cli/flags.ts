import * as Options from "@effect/cli/Options"
import * as Effect from "effect/Effect"
import * as Option from "effect/Option"
import { ConfigurationError } from "../core/EngineError.js"

export const mistake = (message: string): ConfigurationError => new ConfigurationError({ message })

export const optionalText = (name: string, description: string): Options.Options<string | undefined> =>
  Options.text(name).pipe(Options.withDescription(description), Options.optional, Options.map(Option.getOrUndefined))

export const flag = (name: string, description: string): Options.Options<boolean> =>
  Options.withDescription(Options.boolean(name), description)

export const encoding = optionalText(
  "encoding",
  "The encoding of text files and piped text, such as windows-1251. Detected if left out."
)

export const json = flag("json", "Print JSON.")

/** @effect/cli takes an option that it does not know for an argument, and a typing error would be sent and paid for. */
export const refuseStrayOptions = (words: ReadonlyArray<string>): Effect.Effect<void, ConfigurationError> => {
  const stray = process.argv.includes("--") ? undefined : words.find((word) => /^--?[a-z][\w-]*(=|$)/i.test(word))
  return stray === undefined
    ? Effect.void
    : mistake(`Unknown or repeated option ${stray}. If it is meant as text, put -- before it.`)
}

const BEFORE_A_PROMPT = ["--json", "--interactive", "-i"]

/** @effect/cli takes a "yes", "on" or "1" after a switch for its value, which would drop the first word of a prompt. */
export const withSwitchesSet = (argv: ReadonlyArray<string>): ReadonlyArray<string> => {
  const end = argv.includes("--") ? argv.indexOf("--") : argv.length
  return argv.flatMap((word, index) => (index < end && BEFORE_A_PROMPT.includes(word) ? [word, "true"] : word))
}
