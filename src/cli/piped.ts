import * as NodeStream from "@effect/platform-node/NodeStream"
import * as Effect from "effect/Effect"
import * as Stream from "effect/Stream"
import { fstatSync } from "node:fs"
import type { Readable } from "node:stream"
import * as Attachment from "../attachments/Attachment.js"
import { limitOf } from "../attachments/limits.js"
import { messageOf } from "../internal/json.js"
import { report } from "./terminal.js"

/** Reads a stream, but stops just past `limit` bytes, so that an endless pipe gets the error that names the limit. */
export const readUpTo = (open: () => Readable, limit: number): Effect.Effect<Uint8Array, unknown> =>
  Effect.suspend(() => {
    let size = 0
    return NodeStream.fromReadable(open, (error) => error).pipe(
      Stream.takeUntil((chunk) => (size += chunk.length) > limit),
      Stream.runCollect,
      Effect.map((chunks) => Buffer.concat([...chunks]))
    )
  })

const readAll: Effect.Effect<Uint8Array, Error> = Effect.mapError(
  readUpTo(() => process.stdin, limitOf({}, "document")),
  (error) => new Error(`Standard input cannot be read: ${messageOf(error)}`)
)

const firstInput = Effect.async((resume) => {
  const onReadable = (): void => resume(Effect.void)
  process.stdin.once("readable", onReadable)
  return Effect.sync(() => process.stdin.destroy())
})

/**
 * Whether standard input is a socket that stays silent. A program that starts this command often leaves it a socket
 * that it never writes to. A shell's pipe is not a socket, and is waited for however long it takes.
 */
const isSilentSocket: Effect.Effect<boolean> = Effect.suspend(() =>
  fstatSync(0).isSocket() ? Effect.isFailure(Effect.timeout(firstInput, "2 seconds")) : Effect.succeed(false)
)

/** Standard input as a file of any kind and encoding, or nothing where it is a terminal or empty. */
export const readPiped = (options: {
  readonly encoding: string | undefined
  /** `true` if a prompt was given, so that the command can go on without standard input. */
  readonly optional: boolean
}): Effect.Effect<Attachment.Attachment | undefined, Error> =>
  Effect.gen(function* () {
    if (process.stdin.isTTY) return undefined
    if (options.optional && (yield* isSilentSocket)) {
      yield* report("warning", "Standard input is open but gave nothing in 2 seconds, so it was left out.")
      return undefined
    }
    const data = yield* readAll
    return yield* Effect.catchIf(
      Attachment.fromBytes({ data, filename: "stdin", encoding: options.encoding }),
      ({ reason }) => reason === "Empty",
      () => Effect.succeed(undefined)
    )
  })
