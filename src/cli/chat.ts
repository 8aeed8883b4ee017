import * as Command from "@effect/cli/Command"
import * as Options from "@effect/cli/Options"
import * as Effect from "effect/Effect"
import { askAtTerminal } from "./askUser.js"
import { withServices } from "./engine.js"
import { flag, optionalText } from "./flags.js"
import { openHistory } from "./history.js"
import { runInteractive } from "./interactive.js"
import { callOptionsOf, model, questionFlags, userMessageOf } from "./question.js"
import { responderFor, toolFlags } from "./toolFlags.js"
import { takeTurn } from "./turn.js"

const flags = {
  model: Options.withDescription(model, "The model. `switchyard list agents` has the names."),
  ...questionFlags,
  conversation: Options.withAlias(optionalText("conversation", "A file to continue, saved after each turn."), "c"),
  interactive: Options.withAlias(
    flag("interactive", "Go on after the prompt, with a turn for each line of input."),
    "i"
  ),
  ...toolFlags
}

export const chat = Command.make("chat", flags, (given) =>
  Effect.gen(function* () {
    const { model, system, json } = given
    const session = {
      model,
      system,
      json,
      options: yield* callOptionsOf(given),
      history: yield* openHistory(given.conversation),
      respond: yield* responderFor(given),
      askUser: askAtTerminal
    }
    if (given.interactive || (given.words.length === 0 && process.stdin.isTTY)) yield* runInteractive(session, given)
    else yield* takeTurn(session, yield* userMessageOf(given))
  }).pipe(Effect.scoped, withServices)
).pipe(Command.withDescription("Ask a model, or talk with it if there is no prompt"))
