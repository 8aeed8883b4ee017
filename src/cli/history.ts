import * as Effect from "effect/Effect"
import * as Ref from "effect/Ref"
import { readIfPresent, writeAtomically } from "../internal/atomicFile.js"
import * as Conversation from "../core/Conversation.js"
import type { Message } from "../core/Message.js"

/** The finished turns of a chat. */
export interface History {
  readonly read: Effect.Effect<ReadonlyArray<Message>, Error>
  readonly append: (turn: ReadonlyArray<Message>) => Effect.Effect<void, Error>
}

const inMemory: Effect.Effect<History> = Effect.map(Ref.make<ReadonlyArray<Message>>([]), (kept) => ({
  read: Ref.get(kept),
  append: (turn) => Ref.update(kept, (messages) => [...messages, ...turn])
}))

/** The file is read again before each write, which keeps a turn that another chat has added in the meantime. */
const inFile = (path: string): History => {
  const failing = (action: string) =>
    Effect.mapError((error: Error) => new Error(`${path} cannot be ${action}: ${error.message}`))
  const read = readIfPresent(path).pipe(
    // An empty file is what `mktemp` and `touch` leave.
    Effect.flatMap((text) => (text?.trim() ? Conversation.fromJson(text) : Effect.succeed([]))),
    failing("continued")
  )
  return {
    read,
    append: (turn) =>
      Effect.flatMap(read, (messages) =>
        failing("saved")(writeAtomically(path, Conversation.toJson([...messages, ...turn])))
      )
  }
}

export const openHistory = (path: string | undefined): Effect.Effect<History, Error> =>
  path === undefined ? inMemory : Effect.tap(Effect.succeed(inFile(path)), ({ read }) => read)
