import * as CliConfig from "@effect/cli/CliConfig"
import * as CommandDescriptor from "@effect/cli/CommandDescriptor"
import * as HelpDoc from "@effect/cli/HelpDoc"
import * as Console from "effect/Console"
import type * as Effect from "effect/Effect"
import { stripVTControlCharacters } from "node:util"
import { table } from "./table.js"
import { hasColour, report } from "./terminal.js"

interface Described {
  readonly descriptor: CommandDescriptor.Command<unknown>
}

/** A command's help opens with a heading and then its description. */
const descriptionOf = ({ descriptor }: Described): string =>
  stripVTControlCharacters(HelpDoc.toAnsiText(CommandDescriptor.getHelp(descriptor, CliConfig.defaultConfig)))
    .split("\n")
    .filter(Boolean)[1] ?? ""

const nameOf = ({ descriptor }: Described): string => [...CommandDescriptor.getNames(descriptor)].join()

/**
 * Our own list of commands. That of @effect/cli pads every command to the longest usage line, which is wider than a
 * screen.
 */
export const overview = (version: string, commands: ReadonlyArray<Described>): string =>
  `Switchyard ${version}: any model, from the shell or over HTTP

Usage: switchyard <command> [--help]

${table(
  [
    { title: "COMMAND", cell: nameOf },
    { title: "", cell: descriptionOf }
  ],
  commands
)}

Examples:
  switchyard chat -m anthropic/claude-sonnet-5-5 "Name a railway pass in the Alps."
  git diff | switchyard chat -m openai/gpt-6-luna "Write the commit message."
  switchyard doctor -m llamacpp/qwen3-8b
  switchyard list agents --ready

Keys come from <PROVIDER>_API_KEY. SWITCHYARD_LOG_LEVEL and NO_COLOR are honoured.`

/** Sentences that @effect/cli adds to every option, and that only repeat the usage line. */
const BOILERPLATE =
  /^ {2}(A user-defined piece of text|A true or false value|An integer|This setting is optional)\.\n\n?/gm

const trimmed = (help: string): string => help.replace(BOILERPLATE, "").replace(/\n\n(?= {2})/g, "\n")

/**
 * Tidies the output of @effect/cli, which always writes in colour, spreads an error over several lines, and quotes
 * arguments without escaping their control characters.
 */
export const withPlainConsole = <A, E, R>(effect: Effect.Effect<A, E, R>): Effect.Effect<A, E, R> =>
  Console.consoleWith((console) =>
    Console.withConsole(effect, {
      ...console,
      log: (text: string) => console.log(trimmed(hasColour(process.stdout) ? text : stripVTControlCharacters(text))),
      error: (text: string) => report("error", stripVTControlCharacters(text).trim())
    })
  )
