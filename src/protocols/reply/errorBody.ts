import { clip, isJsonObject, isList, type JsonObject, parseJson } from "../../internal/json.js"

/** The facts of an error body, from whichever of the hosts' shapes it has. */
export interface ErrorBody {
  readonly message: string
  /** Every type, code and reason in it. */
  readonly codes: ReadonlyArray<string>
  readonly status: number | undefined
  /** The request's field that the host blames. */
  readonly param: string | undefined
  /** The wait that it asks for, as a number of seconds or a text such as `34.4s`. */
  readonly wait: string | undefined
  /** The rate-limit headers that OpenRouter repeats in the body. */
  readonly headers: JsonObject
  /** What the model wrote, where the host rejected that. */
  readonly failedGeneration: string | undefined
}

/** Gateways wrap each other's errors, but never this deeply. */
const MAX_RELAYS = 4

export const objectsIn = (value: unknown): ReadonlyArray<JsonObject> =>
  (isList(value) ? value : [value]).filter(isJsonObject)

const isText = (value: unknown): value is string => typeof value === "string" && value !== ""

const textsOf = (values: ReadonlyArray<unknown>): ReadonlyArray<string> =>
  values.map((value) => (typeof value === "number" ? String(value) : value)).filter(isText)

/** Whether a body or an event with status 200 reports a failure. */
export const isErrorBody = ({ error, type, object, success, base_resp: minimax }: JsonObject): boolean =>
  (isJsonObject(error) ? Object.keys(error).length > 0 : isText(error)) ||
  type === "error" ||
  object === "error" ||
  success === false ||
  (isJsonObject(minimax) && Boolean(minimax.status_code))

/** Mistral and vLLM list the fields that failed validation. Each entry also echoes the input, which is left out. */
const validationFailures = (detail: unknown): string =>
  objectsIn(detail)
    .flatMap(({ loc, msg }) => (isText(msg) ? (isList(loc) ? `${textsOf(loc).join(".")}: ${msg}` : msg) : []))
    .join("; ")

/** Gateways, Ollama and LM Studio quote the JSON error of the server behind them inside a message of their own. */
const quotedIn = (text: string): JsonObject | undefined =>
  objectsIn(parseJson(text.slice(Math.max(0, text.indexOf("{")), text.lastIndexOf("}") + 1)))[0]

const textOf = (value: unknown): string | undefined =>
  value == null ? undefined : typeof value === "string" ? value : JSON.stringify(value)

export const readErrorBody = (body: JsonObject, relays = 0): ErrorBody => {
  const [error = body] = [body.error, body.errors, body.base_resp, body.message].flatMap(objectsIn)
  const [metadata = {}] = objectsIn(error.metadata)
  const details = objectsIn(error.details).concat(objectsIn(error.innererror))
  const words = [error.message, error.Message, error.msg, error.status_msg, body.error, error.detail, body.message]
    .concat(validationFailures(error.detail))
    .find(isText)
  // OpenRouter's own message says only that the upstream provider failed.
  const upstream = isJsonObject(metadata.raw) ? JSON.stringify(metadata.raw) : metadata.raw
  const message = [words, upstream].filter(isText).join(": ")
  const quoted = relays < MAX_RELAYS && quotedIn(message)
  const inner = quoted ? readErrorBody(quoted, relays + 1) : undefined
  const codes = textsOf([
    ...[error.status_code, error.code, error.status, error.type, error.error_type, error.__type, metadata.error_type],
    ...details.flatMap((detail) => [detail.reason, detail.error_code, detail.code]),
    ...details.flatMap((detail) => objectsIn(detail.violations)).map((violation) => violation.quotaId)
  ])
  const status = codes.find((code) => /^[45]\d\d$/.test(code))
  const waits = [metadata.retry_after_seconds, error.retry_after, ...details.map((detail) => detail.retryDelay)]
  return {
    message: message || clip(JSON.stringify(body), 500),
    codes: [...codes, ...(inner?.codes ?? [])],
    status: status === undefined ? inner?.status : Number(status),
    param: isText(error.param) ? error.param : inner?.param,
    wait: textsOf(waits)[0] ?? inner?.wait,
    headers: objectsIn(metadata.headers)[0] ?? {},
    failedGeneration: textOf(error.failed_generation) ?? inner?.failedGeneration
  }
}
