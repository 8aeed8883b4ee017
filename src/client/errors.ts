import * as Duration from "effect/Duration"
import * as Effect from "effect/Effect"
import * as Predicate from "effect/Predicate"
import type * as Redacted from "effect/Redacted"
import { scrub } from "../internal/scrub.js"
import * as Errors from "../core/EngineError.js"
import { clip, messageOf } from "../internal/json.js"
import type { TransportError } from "../internal/transport.js"
import { CallError } from "../protocols/callError.js"

/** Who was called and what has come back so far, for the fields of an error. */
export interface ErrorContext {
  readonly provider: string
  readonly model?: string
  status?: number | undefined
  requestId?: string | undefined
  secrets: ReadonlyArray<Redacted.Redacted>
}

const MAX_MESSAGE = 4000

/** The error has no `cause`, since those of HTTP clients hold the request with its headers. */
export const toEngineError = (error: CallError, { secrets, requestId, ...who }: ErrorContext): Errors.EngineError => {
  const facts = {
    ...who,
    ...(requestId !== undefined && { requestId: scrub(requestId, secrets) }),
    message: clip(scrub(error.message, secrets), MAX_MESSAGE)
  }
  const { retryAfterMs, retryable, failedGeneration, unsupported } = error.advice
  const rejected = failedGeneration !== undefined && {
    failedGeneration: clip(scrub(failedGeneration, secrets), MAX_MESSAGE)
  }
  if (error.kind === "RequestError")
    return new Errors.RequestError({ ...facts, ...rejected, ...(unsupported && { unsupported }) })
  if (error.kind !== "RateLimitError" && error.kind !== "TransientError") return new Errors[error.kind](facts)
  return new Errors[error.kind]({
    ...facts,
    ...(error.kind === "TransientError" && rejected),
    ...(retryAfterMs !== undefined && { retryAfter: Duration.millis(retryAfterMs) }),
    ...(retryable !== undefined && { retryable })
  })
}

const causesOf = (error: unknown, depth = 0): ReadonlyArray<string> => {
  if (error == null || depth > 5) return []
  const code = Predicate.hasProperty(error, "code") && typeof error.code === "string" ? error.code : ""
  const words = messageOf(error)
  const own = words.includes(code) ? words : `${words} (${code})`.trim()
  return [own, ...causesOf(Predicate.hasProperty(error, "cause") ? error.cause : undefined, depth + 1)]
}

/** Failures of TLS and of HTTP itself, which the same request would meet again. */
const LASTING = /CERT|ERR_TLS_|ERR_SSL_WRONG_VERSION|UNABLE_TO_VERIFY|\bEPROTO\b|HPE_INVALID_CONSTANT|Z_DATA_ERROR/

export const fromTransportError = ({ stage, cause }: TransportError, url: string): CallError => {
  const reason = causesOf(cause).filter(Boolean).join(": ")
  if (stage === "unsendable") return new CallError("RequestError", reason)
  const { origin } = new URL(url)
  const what = stage === "request" ? `The request to ${origin} failed` : `The reply from ${origin} broke off`
  // Node's `fetch` has a limit of its own, which a healthy call that is not streamed can pass.
  if (reason.includes("UND_ERR_HEADERS_TIMEOUT")) {
    const advice = "Node's fetch waits only 300 seconds for an answer; stream the call, or use NodeTransport."
    return new CallError("TransientError", `${what}: ${reason}. ${advice}`, { retryable: false })
  }
  return new CallError(LASTING.test(reason) ? "ResponseError" : "TransientError", `${what}: ${reason}`)
}

/** Runs a protocol's pure code. Any exception other than a `CallError` is a bug of ours, and stays a defect. */
export const attempt = <A>(run: () => A): Effect.Effect<A, CallError> => {
  try {
    return Effect.succeed(run())
  } catch (error) {
    return error instanceof CallError ? Effect.fail(error) : Effect.die(error)
  }
}
