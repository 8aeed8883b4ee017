import type * as Command from "@effect/cli/Command"
import * as Options from "@effect/cli/Options"
import * as Effect from "effect/Effect"
import * as Option from "effect/Option"
import type * as Scope from "effect/Scope"
import { flag, optionalText, usageError } from "./flags.js"
import { type Respond, respondOnce } from "./turn.js"

export const toolFlags = {
  mcp: Options.withPseudoName(
    optionalText("mcp", "A JSON file of mcpServers, whose tools the model may call."),
    "file"
  ),
  yes: Options.withAlias(flag("yes", "Run every tool call without asking."), "y"),
  allow: Options.text("allow").pipe(
    Options.withPseudoName("tool"),
    Options.withDescription("Run this tool's calls without asking."),
    Options.repeated
  ),
  maxIterations: Options.integer("max-iterations").pipe(
    Options.withDescription("The most model calls in a turn with tools. Default: 10."),
    Options.optional,
    Options.map(Option.getOrUndefined)
  )
}

/** How the chat replies: with one model call, or with a tool loop over the servers of `--mcp`. */
export const responderFor = ({
  mcp,
  ...settings
}: Command.Command.ParseConfig<typeof toolFlags>): Effect.Effect<Respond, Error, Scope.Scope> =>
  Effect.gen(function* () {
    if (mcp === undefined) {
      const stray = settings.yes || settings.allow.length > 0 || settings.maxIterations !== undefined
      return stray ? yield* usageError("--yes, --allow and --max-iterations need --mcp.") : respondOnce
    }
    // It is loaded only here, so that a chat without tools starts no slower for it.
    const { withServers } = yield* Effect.promise(() => import("./toolTurn.js"))
    return yield* withServers(mcp, settings)
  })
