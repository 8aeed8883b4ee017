#!/usr/bin/env node
import * as CliConfig from "@effect/cli/CliConfig"
import * as Command from "@effect/cli/Command"
import * as ValidationError from "@effect/cli/ValidationError"
import * as NodeContext from "@effect/platform-node/NodeContext"
import * as NodeRuntime from "@effect/platform-node/NodeRuntime"
import * as Cause from "effect/Cause"
import * as Effect from "effect/Effect"
import * as Schema from "effect/Schema"
import { createRequire } from "node:module"
import { extract } from "./extract.js"
import { login, logout } from "./login.js"
import { muteStreamErrors, report } from "./terminal.js"

const Manifest = Schema.Struct({ version: Schema.String })
const { version } = Schema.decodeUnknownSync(Manifest)(createRequire(import.meta.url)("effect-switchyard/package.json"))

const switchyard = Command.make("switchyard").pipe(Command.withSubcommands([extract, login, logout]))

const run = Command.run(switchyard, { name: "Switchyard", version })

const explain = (cause: Cause.Cause<unknown>): Effect.Effect<void> => {
  const error = Cause.squash(cause)
  // @effect/cli has already explained a mistake in the arguments.
  if (Cause.isInterruptedOnly(cause) || ValidationError.isValidationError(error)) return Effect.void
  return report("error", error instanceof Error ? error.message : String(error))
}

muteStreamErrors.pipe(
  Effect.andThen(run(process.argv.length > 2 ? process.argv : [...process.argv, "--help"])),
  Effect.tapErrorCause(explain),
  Effect.provide([NodeContext.layer, CliConfig.layer({ showBuiltIns: false })]),
  NodeRuntime.runMain({ disableErrorReporting: true })
)
