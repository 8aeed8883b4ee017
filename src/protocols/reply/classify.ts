import { clip, isJsonObject, isList, type JsonObject, parseJson } from "../../internal/json.js"
import type { ResponseHead } from "../../internal/transport.js"
import { CallError } from "../callError.js"

/** The facts of an error body, from whichever of the vendors' shapes it has. */
interface ErrorBody {
  readonly message: string
  /** Every type, code and reason in it, joined by spaces. */
  readonly codes: string
  readonly status: number | undefined
  readonly retryDelayMs: number | undefined
}

const objectsIn = (value: unknown): ReadonlyArray<JsonObject> => (isList(value) ? value : [value]).filter(isJsonObject)
const isText = (value: unknown): value is string => typeof value === "string" && value !== ""
const asStatus = (value: unknown): number | undefined => (/^[45]\d\d$/.test(String(value)) ? Number(value) : undefined)

const readErrorBody = (body: JsonObject): ErrorBody => {
  const error = isJsonObject(body.error) ? body.error : body
  const details = objectsIn(error.details)
  const violations = details.flatMap((detail) => objectsIn(detail.violations))
  const words = [error.message, error.Message, body.error, body.detail].find(isText) ?? clip(JSON.stringify(body), 500)
  // OpenRouter's own message says only that the upstream provider failed.
  const upstream = objectsIn(error.metadata)[0]?.raw
  const delay = details.map((detail) => detail.retryDelay).find(isText)
  return {
    message: isText(upstream) ? `${words}: ${upstream}` : words,
    codes: [error.type, error.code, error.status]
      .concat(details.flatMap((detail) => [detail.reason, detail.error_code]))
      .concat(violations.map((violation) => violation.quotaId))
      .filter(isText)
      .join(" "),
    status: asStatus(error.status_code) ?? asStatus(error.code) ?? asStatus(error.status),
    retryDelayMs: delay === undefined ? undefined : toMillis(delay.replace(/s$/, ""), 1000)
  }
}

const toMillis = (text: string | undefined, unit: number): number | undefined =>
  text !== undefined && /^\d+(\.\d+)?$/.test(text.trim()) ? Math.round(Number(text) * unit) : undefined

// Words such as "quota" and "billing" prove nothing: Gemini uses them for a per-minute limit too.
const QUOTA_CODE =
  /insufficient_quota|credit_balance_exhausted|spend_limit|exceeded_current_quota|billing_(error|hard_limit|not_active)|PerDay/
const QUOTA_WORDS =
  /credit balance is too low|insufficient balance|used all available credits|specified API usage limits|Too many tokens per day/i
const BAD_KEY = /API_KEY_INVALID|invalid_api_key|Incorrect API key|API key (not valid|expired)/i
const OVERFLOW = new RegExp(
  [
    "context_length_exceeded|request_too_large|exceed_context_size",
    "(prompt|input) is too long|exceeds? the (available )?context (window|size)|exceed context limit",
    "input token count.{0,40}exceeds the maximum|maximum (prompt|context) length|exceeded model token limit",
    "greater than the context length|reduce the length of the messages"
  ].join("|"),
  "i"
)

/** An error inside a 200 has no status of its own, so its code must say. */
const STATUS_BY_CODE: ReadonlyArray<readonly [RegExp, number]> = [
  [/rate_limit|too_many_requests|RESOURCE_EXHAUSTED|throttling/i, 429],
  [/authentication|UNAUTHENTICATED|permission|access_?denied/i, 401],
  [/invalid|validation|not_found|unsupported|FAILED_PRECONDITION|bad_?request|_policy|content_filter|image_/i, 400]
]

const kindOf = ({ message, codes }: ErrorBody, status: number): CallError["kind"] => {
  if (status === 402 || QUOTA_CODE.test(codes) || QUOTA_WORDS.test(message)) return "QuotaError"
  if (status === 429) return "RateLimitError"
  if (status === 401 || status === 403 || BAD_KEY.test(`${codes} ${message}`)) return "AuthError"
  if (OVERFLOW.test(`${codes} ${message}`)) return "ContextOverflowError"
  return status === 408 || status === 409 || status >= 500 ? "TransientError" : "RequestError"
}

/** An error that came inside a reply with status 200. One that names no cause broke off a reply, and is transient. */
export const errorInReply = (body: JsonObject): CallError => {
  const details = readErrorBody(body)
  const status = details.status ?? STATUS_BY_CODE.find(([code]) => code.test(details.codes))?.[1] ?? 500
  return new CallError(kindOf(details, status), details.message, { retryAfterMs: details.retryDelayMs })
}

/** The words of a page or a plain text, for an error message. */
export const excerpt = (text: string): string =>
  clip(
    text
      .slice(0, 20_000)
      .replace(/<[^<>]*>/g, " ")
      .replace(/\s+/g, " ")
      .trim(),
    300
  )

const retryAfter = (header: ResponseHead["header"], now: number): number | undefined => {
  const date = Date.parse(header("retry-after") ?? "")
  return (
    toMillis(header("retry-after-ms"), 1) ??
    toMillis(header("retry-after"), 1000) ??
    (Number.isNaN(date) ? undefined : Math.max(0, date - now))
  )
}

/** A reply whose status is not 2xx. */
export const errorOfStatus = ({ status, header }: ResponseHead, text: string, now: number): CallError => {
  if (status < 400) {
    const location = header("location")
    const target = location === undefined ? "" : ` to ${location}`
    return new CallError(
      "ResponseError",
      `The server redirected${target}. The key never follows a redirect; set baseUrl.`
    )
  }
  const [body] = objectsIn(parseJson(text))
  const details = readErrorBody(body ?? { message: `HTTP ${status}: ${excerpt(text) || "(no body)"}` })
  const kind = kindOf(details, status)
  if (text.trimStart().startsWith("<") && [403, 404, 405, 407].includes(status)) {
    return new CallError(
      "ResponseError",
      `A web page answered in place of the API; check the address. ${details.message}`
    )
  }
  const verdict = header("x-should-retry")
  return new CallError(verdict === "true" && kind !== "RateLimitError" ? "TransientError" : kind, details.message, {
    retryAfterMs: retryAfter(header, now) ?? details.retryDelayMs,
    retryable: verdict === "false" ? false : undefined
  })
}
