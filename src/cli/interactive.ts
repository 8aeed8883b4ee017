import * as Effect from "effect/Effect"
import * as Layer from "effect/Layer"
import * as Option from "effect/Option"
import type { Attachment } from "../core/attachment.js"
import * as Message from "../core/Message.js"
import { engineNamed, type Services } from "./engine.js"
import { usageError } from "./flags.js"
import { type Keyboard, openKeyboard } from "./keyboard.js"
import { attachmentAt, promptOf, type Question, reasoningFrom } from "./question.js"
import { writeDim, oneLine, report } from "./terminal.js"
import { type Session, takeTurn } from "./turn.js"

const HELP = `/model provider/model   go on with another model
/reasoning [level]      set the reasoning, or leave it to the model
/attach file            add a file to the next message
/exit                   leave, as Ctrl-D does
Ctrl-C aborts an answer.
`

interface State extends Session {
  /** The files that `/attach` has added for the next message. */
  readonly attachments: ReadonlyArray<Attachment>
}

/** Matches a slash command. A path such as `/etc/hosts` at the start of a message does not match. */
const COMMAND = /^\/([a-z]+)(?: +(.*))?$/

const checkModel = (model: string): Effect.Effect<unknown, Error, Services> =>
  Effect.scoped(Layer.build(engineNamed(model)))

const runCommand = (
  state: State,
  name: string,
  argument: string,
  question: Question
): Effect.Effect<State, Error, Services> => {
  const withReasoning = (reasoning: Session["options"]["reasoning"]): State => ({
    ...state,
    options: { ...state.options, reasoning }
  })
  switch (name) {
    case "model":
      if (argument === "") return Effect.as(writeDim(`${state.model}\n`), state)
      return Effect.as(checkModel(argument), { ...state, model: argument })
    case "reasoning":
      return argument === ""
        ? Effect.succeed(withReasoning(undefined))
        : Effect.map(reasoningFrom(argument), withReasoning)
    case "attach":
      if (argument === "") return usageError("Name the file: /attach file")
      return Effect.map(attachmentAt(argument.replace(/^(["'])(.*)\1$/, "$2"), question), (file) => ({
        ...state,
        attachments: [...state.attachments, file]
      }))
    case "help":
      return Effect.as(writeDim(HELP), state)
    default:
      return usageError(`There is no command /${name}. /help lists them.`)
  }
}

const sendMessage = (state: State, text: string, keyboard: Keyboard): Effect.Effect<State, Error, Services> =>
  Effect.gen(function* () {
    const turn = Effect.as(takeTurn(state, Message.user(text, { attachments: state.attachments })), true)
    if (yield* Effect.raceFirst(turn, Effect.as(keyboard.ctrlC, false))) return { ...state, attachments: [] }
    yield* writeDim("Aborted.\n")
    return state
  })

/** Runs an interactive chat. An error ends only its own turn, not the chat. */
export const runInteractive = (session: Session, question: Question): Effect.Effect<void, Error, Services> =>
  Effect.gen(function* () {
    yield* checkModel(session.model)
    const attachments = yield* Effect.forEach(question.attach, (location) => attachmentAt(location, question))
    const opening = yield* promptOf(question)
    const keyboard = yield* openKeyboard
    if (process.stdin.isTTY) yield* writeDim("/help lists the commands. Ctrl-D leaves.\n")

    let state: State = {
      ...session,
      attachments,
      ...(process.stdin.isTTY && process.stderr.isTTY && { askUser: keyboard.ask })
    }
    let entry = Option.some(opening)
    while (Option.isSome(entry)) {
      const text = entry.value
      const [, name, argument = ""] = COMMAND.exec(text.trim()) ?? []
      if (name === "exit" || name === "quit") return
      if (text.trim() !== "") {
        const step =
          name === undefined ? sendMessage(state, text, keyboard) : runCommand(state, name, argument, question)
        state = yield* Effect.catchAll(step, ({ message }) => Effect.as(report("error", message), state))
      }
      entry = yield* keyboard.read(`${oneLine(state.model)}> `)
    }
  }).pipe(Effect.scoped)
