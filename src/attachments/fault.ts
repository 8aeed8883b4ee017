import * as Data from "effect/Data"
import * as Effect from "effect/Effect"
import * as Schema from "effect/Schema"

export const Reason = Schema.Literal("TooLarge", "Empty", "Damaged", "Encrypted", "Unsupported", "Unreadable")

/** An `AttachmentError` that lacks its filename. `predicate` continues a sentence that starts with the name. */
export class Fault extends Data.TaggedError("Fault")<{
  readonly reason: typeof Reason.Type
  readonly predicate: string
}> {}

export const messageOf = (cause: unknown): string => (cause instanceof Error ? cause.message : String(cause))

export const damaged = (detail: string): Fault =>
  new Fault({ reason: "Damaged", predicate: `is damaged or truncated: ${detail}` })

export const unsupported = (what: string, advice: string): Fault =>
  new Fault({ reason: "Unsupported", predicate: `is ${what}, which is not supported; ${advice}` })

export const encrypted = (): Fault =>
  new Fault({ reason: "Encrypted", predicate: "is password-protected; save a copy without the password" })

/** Runs a step of a parser. Ours throw a `Fault`; what a third party's throws is its complaint about the bytes. */
export const parsing = <A>(step: () => A): Effect.Effect<A, Fault> =>
  Effect.try({ try: step, catch: (cause) => (cause instanceof Fault ? cause : damaged(messageOf(cause))) })
