import * as Duration from "effect/Duration"
import * as Effect from "effect/Effect"
import * as Predicate from "effect/Predicate"
import type * as Redacted from "effect/Redacted"
import { scrub } from "../core/scrub.js"
import * as Errors from "../core/EngineError.js"
import { clip, messageOf } from "../core/json.js"
import type { Breakdown } from "../core/link.js"
import { Fault } from "../protocols/shared/fault.js"

export interface Circumstances {
  readonly provider: string
  readonly model: string
  status?: number | undefined
  requestId?: string | undefined
  secrets: ReadonlyArray<Redacted.Redacted>
}

const MAX_MESSAGE = 4000

/** The error has no `cause`, since those of HTTP clients hold the request with its headers. */
export const toEngineError = (fault: Fault, { secrets, requestId, ...who }: Circumstances): Errors.EngineError => {
  const facts = {
    ...who,
    ...(requestId !== undefined && { requestId: scrub(requestId, secrets) }),
    message: clip(scrub(fault.message, secrets), MAX_MESSAGE)
  }
  if (fault.kind !== "RateLimitError" && fault.kind !== "TransientError") return new Errors[fault.kind](facts)
  const { retryAfterMs, retryable } = fault.advice
  return new Errors[fault.kind]({
    ...facts,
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

/** Failures that the same request would meet again. */
const LASTING = /CERT|ERR_TLS_|ERR_SSL_WRONG_VERSION|UNABLE_TO_VERIFY|\bEPROTO\b|HPE_INVALID_CONSTANT|Z_DATA_ERROR/

export const transportFault = ({ stage, cause }: Breakdown, url: string): Fault => {
  const reason = causesOf(cause).filter(Boolean).join(": ")
  if (stage === "unsendable") return new Fault("RequestError", reason)
  const { origin } = new URL(url)
  const what = stage === "request" ? `The request to ${origin} failed` : `The reply from ${origin} broke off`
  return new Fault(LASTING.test(reason) ? "ResponseError" : "TransientError", `${what}: ${reason}`)
}

/** Runs a protocol's pure code. Any exception other than a `Fault` is a bug of ours, and stays a defect. */
export const attempt = <A>(run: () => A): Effect.Effect<A, Fault> => {
  try {
    return Effect.succeed(run())
  } catch (error) {
    return error instanceof Fault ? Effect.fail(error) : Effect.die(error)
  }
}
