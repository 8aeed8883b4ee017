import * as Data from "effect/Data"
import * as Duration from "effect/Duration"
import type { EngineError } from "../core/EngineError.js"

/** Whose keys go to the providers. */
export type Keys = "caller" | "server"

/** Why a request gets no answer, in terms that every client's format can carry. */
export class Rejection extends Data.TaggedError("Rejection")<{
  readonly status: number
  readonly code: string
  readonly message: string
  /** The field of the request that caused it. */
  readonly param?: string
  readonly headers?: Readonly<Record<string, string>>
}> {}

export const invalid = (message: string): Rejection => new Rejection({ status: 400, code: "invalid_request", message })

export const unsupported = (param: string, detail = ""): Rejection =>
  new Rejection({
    status: 400,
    code: "unsupported_parameter",
    param,
    message: `The gateway cannot honour ${JSON.stringify(param)}${detail}. Leave it out.`
  })

/** For a field that the answer depends on, so that the client must do something else than leave it out. */
export const refused = (param: string, remedy: string): Rejection =>
  new Rejection({
    status: 400,
    code: "unsupported_parameter",
    param,
    message: `The gateway cannot honour ${JSON.stringify(param)}. ${remedy}`
  })

export const internal = new Rejection({ status: 500, code: "internal_error", message: "The gateway failed." })

/** Both vendors' SDKs obey this header before they look at the status. */
const NO_RETRY = { "x-should-retry": "false" }

const retryHeaders = (
  error: Extract<EngineError, { _tag: "RateLimitError" | "TransientError" }>
): Record<string, string> => ({
  ...(error.retryAfter && { "retry-after": String(Math.ceil(Duration.toSeconds(error.retryAfter))) }),
  ...(error.retryable === false && NO_RETRY)
})

export const fromEngineError = (error: EngineError, keys: Keys): Rejection => {
  const { message } = error
  const statusAmong = (usual: number, ...others: ReadonlyArray<number>): number =>
    others.find((status) => status === error.status) ?? usual
  const reject = (status: number, code: string, headers: Rejection["headers"] = NO_RETRY): Rejection =>
    new Rejection({ status, code, message, headers })

  switch (error._tag) {
    case "RateLimitError":
      return reject(429, "rate_limit_exceeded", retryHeaders(error))
    case "TransientError":
      return reject(statusAmong(502, 500, 503, 504, 529), "provider_unavailable", retryHeaders(error))
    case "AuthError":
      if (keys === "caller") return reject(statusAmong(401, 403), "invalid_api_key")
      // The caller's own key is fine, so this is not a 401. The provider's message is withheld, since it may quote a
      // part of the server's key.
      return new Rejection({
        status: 502,
        code: "provider_key_refused",
        message: `${error.provider ?? "The provider"} refused the gateway's own key for this model.`,
        headers: NO_RETRY
      })
    case "QuotaError":
      return reject(statusAmong(402, 429), "insufficient_quota")
    case "BudgetError":
      return reject(402, "budget_exceeded")
    case "ContextOverflowError":
      return reject(400, "context_length_exceeded")
    case "RequestError":
      return reject(statusAmong(400, 404, 413, 422), error.status === 404 ? "model_not_found" : "invalid_request")
    case "ResponseError":
      return reject(502, "bad_provider_reply")
  }
}
