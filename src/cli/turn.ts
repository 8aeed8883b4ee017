import * as Effect from "effect/Effect"
import * as Option from "effect/Option"
import * as Stream from "effect/Stream"
import * as Engine from "../core/Engine.js"
import type { EngineEvent } from "../core/EngineEvent.js"
import * as Message from "../core/Message.js"
import type { Response } from "../core/Response.js"
import { makeDisplay } from "./display.js"
import { engineNamed, type Services } from "./engine.js"
import { summaryOf, warningsOf } from "./figures.js"
import type { History } from "./history.js"
import { writeDim, printJson, reportWarnings } from "./terminal.js"
import { showWaiting } from "./waiting.js"

export interface Session {
  readonly model: string
  readonly options: Engine.Options
  readonly system: string | undefined
  readonly history: History
  readonly json: boolean
}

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

/** Asks, shows the reply and saves the turn. A turn that fails or is aborted leaves the history as it was. */
export const takeTurn = (session: Session, question: Message.User): Effect.Effect<void, Error, Services> =>
  Effect.gen(function* () {
    const earlier = yield* session.history.read
    const added = [...instructions(session.system, earlier), question]
    const display = session.json
      ? Effect.as(
          showWaiting(() => "waiting"),
          undefined
        )
      : makeDisplay
    const reply = Effect.scoped(Effect.flatMap(display, (show) => ask(session, [...earlier, ...added], show)))
    const [response, saving] = yield* Effect.uninterruptibleMask((restore) =>
      Effect.flatMap(restore(reply), (response) =>
        Effect.map(
          Effect.either(session.history.append([...added, response.message])),
          (saved) => [response, saved] as const
        )
      )
    )
    // An answer that is paid for is shown even where it could not be saved.
    if (session.json) yield* printJson(response)
    yield* reportWarnings(warningsOf(response))
    yield* writeDim(`${summaryOf(response)}\n`)
    yield* saving
  })
