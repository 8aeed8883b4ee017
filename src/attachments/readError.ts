import * as Data from "effect/Data"
import * as Effect from "effect/Effect"
import * as Schema from "effect/Schema"

export const Reason = Schema.Literal("TooLarge", "Empty", "Damaged", "Encrypted", "Unsupported", "Unreadable")

/** An `AttachmentError` that lacks its filename. `predicate` continues a sentence that starts with the name. */
export class ReadError extends Data.TaggedError("ReadError")<{
  readonly reason: typeof Reason.Type
  readonly predicate: string
}> {}

export const messageOf = (cause: unknown): string => (cause instanceof Error ? cause.message : String(cause))

export const damaged = (detail: string): ReadError =>
  new ReadError({ reason: "Damaged", predicate: `is damaged or truncated: ${detail}` })

export const unsupported = (what: string, advice: string): ReadError =>
  new ReadError({ reason: "Unsupported", predicate: `is ${what}, which is not supported; ${advice}` })

export const encrypted = (): ReadError =>
  new ReadError({ reason: "Encrypted", predicate: "is password-protected; save a copy without the password" })

/**
 * Runs a step of a parser. Our own parsers throw a `ReadError`; anything that a library throws means a damaged file.
 */
export const parsing = <A>(step: () => A): Effect.Effect<A, ReadError> =>
  Effect.try({ try: step, catch: (cause) => (cause instanceof ReadError ? cause : damaged(messageOf(cause))) })
