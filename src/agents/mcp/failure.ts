import * as Data from "effect/Data"
import * as Predicate from "effect/Predicate"
import { clip, isJsonObject, messageOf, parseJson } from "../../internal/json.js"

/** Why a request has no result. */
export class Failure extends Data.TaggedError("Failure")<{
  readonly message: string
  /**
   * What became of the request. The server did not act on one that was `unsent`, `refused`, or that named an `expired`
   * session. It may have acted on one whose outcome is `unknown`.
   */
  readonly outcome: "unsent" | "refused" | "expired" | "unknown"
  /** The HTTP status, if that is how the server refused. */
  readonly status?: number
}> {}

const EXCERPT_LENGTH = 300

/** What the body of an HTTP error says, on one line. */
export const excerptOf = (body: string): string => {
  const json = parseJson(body)
  const said = isJsonObject(json) && Predicate.hasProperty(json.error, "message") ? messageOf(json.error) : body
  return clip(said.replace(/\s+/g, " ").trim(), EXCERPT_LENGTH)
}

/** The innermost cause. Node reports a host with several addresses as a list of errors without a message. */
export const rootCause = (error: unknown): unknown =>
  error instanceof AggregateError
    ? rootCause(error.errors[0])
    : error instanceof Error && error.cause !== undefined
      ? rootCause(error.cause)
      : error
