#!/usr/bin/env node
import * as CliConfig from "@effect/cli/CliConfig"
import * as Command from "@effect/cli/Command"
import * as ValidationError from "@effect/cli/ValidationError"
import * as NodeContext from "@effect/platform-node/NodeContext"
import * as NodeRuntime from "@effect/platform-node/NodeRuntime"
import * as Cause from "effect/Cause"
import * as Effect from "effect/Effect"
import * as Exit from "effect/Exit"
import * as Schema from "effect/Schema"
import { createRequire } from "node:module"
import { constants } from "node:os"
import { messageOf } from "../internal/json.js"
import { batch } from "./batch/command.js"
import { chat } from "./chat.js"
import { compare } from "./compare.js"
import { count } from "./count.js"
import { doctor } from "./doctor/command.js"
import { embed } from "./embed.js"
import { extract } from "./extract.js"
import { withExplicitBooleans } from "./flags.js"
import { keys } from "./gateway/keys.js"
import { serve } from "./gateway/serve.js"
import { usage } from "./gateway/usage.js"
import { overview, withPlainConsole } from "./help.js"
import { list } from "./list.js"
import { logging } from "./logging.js"
import { login, logout } from "./login.js"
import { runs } from "./runs/command.js"
import { muteStreamErrors, print, report } from "./terminal.js"

const Manifest = Schema.Struct({ version: Schema.String })
const { version } = Schema.decodeUnknownSync(Manifest)(createRequire(import.meta.url)("../../package.json"))

const commands = [
  chat,
  compare,
  count,
  embed,
  batch,
  doctor,
  list,
  runs,
  serve,
  keys,
  usage,
  extract,
  login,
  logout
] as const

const run = Command.run(Command.withSubcommands(Command.make("switchyard"), commands), { name: "Switchyard", version })

const [first = "--help"] = process.argv.slice(2)
const main = ["--help", "-h", "help"].includes(first)
  ? print(overview(version, commands))
  : withPlainConsole(run(withExplicitBooleans(process.argv)))

const explain = (cause: Cause.Cause<unknown>): Effect.Effect<void> => {
  const error = Cause.squash(cause)
  // @effect/cli has already explained a mistake in the arguments.
  if (Cause.isInterruptedOnly(cause) || ValidationError.isValidationError(error)) return Effect.void
  return report("error", messageOf(error))
}

/** Sets the conventional exit code on a signal, so that a script can tell an interrupted answer from a complete one. */
const noteSignals = Effect.sync(() => {
  for (const signal of ["SIGINT", "SIGTERM"] as const) {
    process.prependOnceListener(signal, () => (process.exitCode = 128 + constants.signals[signal]))
  }
})

Effect.all([muteStreamErrors, noteSignals]).pipe(
  Effect.zipRight(Effect.provide(main, [NodeContext.layer, CliConfig.layer({ showBuiltIns: false }), logging])),
  Effect.tapErrorCause(explain),
  NodeRuntime.runMain({
    disableErrorReporting: true,
    disablePrettyLogger: true,
    teardown: (exit, end) =>
      end(Exit.isFailure(exit) && !Cause.isInterruptedOnly(exit.cause) ? 1 : Number(process.exitCode ?? 0))
  })
)
