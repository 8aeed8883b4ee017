import * as Effect from "effect/Effect"
import * as Option from "effect/Option"
import * as Stream from "effect/Stream"
import * as Engine from "../core/Engine.js"
import type { EngineEvent } from "../core/EngineEvent.js"
import * as Message from "../core/Message.js"
import type { Response } from "../core/Response.js"
import type { AskUser } from "./askUser.js"
import { makeDisplay } from "./display.js"
import { engineNamed, type Services } from "./engine.js"
import { summaryOf, warningsOf } from "./figures.js"
import { saveFiles, sourceLines } from "./findings.js"
import type { History } from "./history.js"
import { writeDim, printJson, report, reportWarnings, write } from "./terminal.js"
import { showWaiting } from "./waiting.js"

export interface Session {
  readonly model: string
  readonly options: Engine.Options
  readonly system: string | undefined
  readonly history: History
  readonly json: boolean
  readonly respond: Respond
  readonly askUser: AskUser
}

export interface Reply {
  readonly response: Response
  /** What the reply adds to the history. */
  readonly messages: ReadonlyArray<Message.Message>
}

/** Gets and shows the reply to a turn. What it passes to `keep` is saved even if the turn then fails or is aborted. */
export type Respond = (
  session: Session,
  messages: ReadonlyArray<Message.Message>,
  keep: (messages: ReadonlyArray<Message.Message>) => void
) => Effect.Effect<Reply, Error, Services>

/** Calls the model. The reply is always streamed, since only a stream shows latency and speed separately. */
export const ask = (
  { model, options }: Pick<Session, "model" | "options">,
  messages: ReadonlyArray<Message.Message>,
  onEvent: (event: EngineEvent) => Effect.Effect<void, Error> = () => Effect.void
): Effect.Effect<Response, Error, Services> =>
  Engine.stream(messages, options).pipe(
    Stream.tap(onEvent),
    Stream.filterMap((event) => (event._tag === "Done" ? Option.some(event.response) : Option.none())),
    Stream.runLast,
    Effect.flatten,
    Effect.provide(engineNamed(model))
  )

/**
 * The system message to add, if any. It is left out if it equals the latest one in the history, so the same command
 * can be run many times on one conversation file.
 */
export const instructions = (
  system: string | undefined,
  earlier: ReadonlyArray<Message.Message> = []
): ReadonlyArray<Message.Message> =>
  system === undefined || earlier.findLast((message) => message.role === "system")?.content === system
    ? []
    : [Message.system(system)]

/** Replies with one model call. */
export const respondOnce: Respond = (session, messages) =>
  Effect.gen(function* () {
    if (session.json) yield* showWaiting(() => "waiting")
    const response = yield* ask(session, messages, session.json ? undefined : (yield* makeDisplay).show)
    return { response, messages: [response.message] }
  }).pipe(Effect.scoped)

/**
 * Asks, shows the reply and saves the turn. A turn that fails or is aborted leaves the history as it was, unless it has
 * run a tool, which the model must know of.
 */
export const takeTurn = (session: Session, question: Message.User): Effect.Effect<void, Error, Services> =>
  Effect.gen(function* () {
    const earlier = yield* session.history.read
    const added = [...instructions(session.system, earlier), question]
    const save = (reply: ReadonlyArray<Message.Message>) => session.history.append([...added, ...reply])
    let kept: ReadonlyArray<Message.Message> = []
    const reply = session.respond(session, [...earlier, ...added], (messages) => (kept = messages))
    const saveKept = Effect.suspend(() =>
      kept.length === 0 ? Effect.void : Effect.catchAll(save(kept), ({ message }) => report("error", message))
    )
    const [{ response, messages }, saving] = yield* Effect.uninterruptibleMask((restore) =>
      restore(reply).pipe(
        Effect.onError(() => saveKept),
        Effect.flatMap((given) => Effect.map(Effect.either(save(given.messages)), (saved) => [given, saved] as const))
      )
    )
    // An answer that is paid for is shown even where it could not be saved.
    const savingFiles = yield* Effect.either(saveFiles(messages))
    yield* session.json ? printJson(response) : write(sourceLines(messages))
    yield* reportWarnings(warningsOf(response))
    yield* writeDim(`${summaryOf(response)}\n`)
    yield* saving
    yield* savingFiles
  })
