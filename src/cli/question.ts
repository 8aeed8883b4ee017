// What `chat` and `compare` both take: a prompt, piped input, files and the options of a call.
import * as Args from "@effect/cli/Args"
import type * as Command from "@effect/cli/Command"
import * as Options from "@effect/cli/Options"
import * as Effect from "effect/Effect"
import * as Option from "effect/Option"
import * as Attachment from "../attachments/Attachment.js"
import type { ConfigurationError } from "../core/EngineError.js"
import * as Message from "../core/Message.js"
import { LEVELS, type Options as CallOptions, type Reasoning } from "../core/options.js"
import { encoding, flag, json, usageError, optionalText, rejectUnknownOptions } from "./flags.js"
import { readPiped } from "./piped.js"
import { reportWarnings } from "./terminal.js"

const NAMED_REASONING = ["off", "auto", ...LEVELS] as const

export const model = Options.text("model").pipe(Options.withAlias("m"), Options.withPseudoName("provider/model"))

export const questionFlags = {
  words: Args.text({ name: "prompt" }).pipe(
    Args.withDescription("The prompt. Piped input is attached to it, or is the prompt where there is none."),
    Args.repeated
  ),
  system: Options.withAlias(optionalText("system", "Instructions for the model."), "s"),
  attach: Options.text("attach").pipe(
    Options.withAlias("a"),
    Options.withPseudoName("file"),
    Options.withDescription("An image, recording, PDF, Office document or text file."),
    Options.repeated
  ),
  reasoning: Options.withAlias(optionalText("reasoning", `${NAMED_REASONING.join(", ")}, or a number of tokens.`), "r"),
  maxTokens: Options.integer("max-tokens").pipe(
    Options.withDescription("The cap on output, reasoning included."),
    Options.optional,
    Options.map(Option.getOrUndefined)
  ),
  search: flag("search", "Let the model search the web, and list its sources."),
  image: flag("image", "Let the model make images, which are saved in the current folder."),
  encoding,
  json
}

export type Question = Command.Command.ParseConfig<typeof questionFlags>

export const reasoningFrom = (text: string): Effect.Effect<Reasoning, ConfigurationError> => {
  if (/^\d+$/.test(text)) return Effect.succeed({ budgetTokens: Number(text) })
  return Effect.mapError(Option.fromNullable(NAMED_REASONING.find((name) => name === text.toLowerCase())), () =>
    usageError(`"${text}" is no reasoning level. Give ${NAMED_REASONING.join(", ")}, or a number of tokens.`)
  )
}

export const callOptionsOf = (question: Question): Effect.Effect<CallOptions, ConfigurationError> => {
  const { reasoning, maxTokens, search, image } = question
  const options = { maxTokens, providerTools: { webSearch: search, imageGeneration: image } }
  return reasoning === undefined
    ? Effect.succeed(options)
    : Effect.map(reasoningFrom(reasoning), (level) => ({ ...options, reasoning: level }))
}

export const attachmentAt = (
  location: string,
  options: Pick<Question, "encoding">
): Effect.Effect<Attachment.Attachment, Attachment.AttachmentError> =>
  (/^https?:\/\//i.test(location) ? Attachment.fromUrl : Attachment.fromFile)(location, { encoding: options.encoding })

export const promptOf = ({ words }: Question): Effect.Effect<string, ConfigurationError> =>
  Effect.as(rejectUnknownOptions(words), words.join(" "))

export const userMessageOf = (question: Question): Effect.Effect<Message.User, Error> =>
  Effect.gen(function* () {
    const prompt = yield* promptOf(question)
    const files = yield* Effect.forEach(question.attach, (location) => attachmentAt(location, question))
    const piped = yield* readPiped({ encoding: question.encoding, optional: prompt !== "" })
    if (prompt === "" && piped?.kind === "text" && piped.text !== undefined) {
      yield* reportWarnings(piped.warnings)
      return Message.user(piped.text, { attachments: files })
    }
    const attachments = piped ? [piped, ...files] : files
    if (prompt.trim() === "" && attachments.length === 0)
      return yield* usageError("There is no prompt: give one, or pipe it in.")
    return Message.user(prompt, { attachments })
  })
