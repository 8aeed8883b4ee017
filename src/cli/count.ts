import * as Command from "@effect/cli/Command"
import * as Options from "@effect/cli/Options"
import * as Effect from "effect/Effect"
import * as Struct from "effect/Struct"
import * as Engine from "../core/Engine.js"
import { engineNamed, withServices } from "./engine.js"
import { optionalText } from "./flags.js"
import { openHistory } from "./history.js"
import { callOptionsOf, model, questionFlags, userMessageOf } from "./question.js"
import { print, printJson, writeDim } from "./terminal.js"
import { instructions } from "./turn.js"

const flags = {
  model: Options.withDescription(model, "The model whose tokens are counted."),
  ...Struct.omit(questionFlags, "maxTokens"),
  conversation: Options.withAlias(
    optionalText("conversation", "A saved conversation that comes before the prompt."),
    "c"
  )
}

export const count = Command.make("count", flags, (given) =>
  Effect.gen(function* () {
    const question = { ...given, maxTokens: undefined }
    const earlier = yield* (yield* openHistory(given.conversation)).read
    const onlyHistory = earlier.length > 0 && given.words.length === 0 && given.attach.length === 0
    const asked = onlyHistory ? [] : [yield* userMessageOf(question)]
    const messages = [...earlier, ...instructions(given.system, earlier), ...asked]
    const result = yield* Effect.provide(
      Engine.countTokens(messages, yield* callOptionsOf(question)),
      engineNamed(given.model)
    )
    if (given.json) return yield* printJson(result)
    yield* print(String(result.inputTokens))
    if (result.estimated) yield* writeDim("This is an estimate, since the provider does not count such a request.\n")
  }).pipe(Effect.scoped, withServices)
).pipe(Command.withDescription("Count the tokens of a prompt, without asking the model"))
