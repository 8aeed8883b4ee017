import { clip, type JsonObject, parseJson } from "../../internal/json.js"
import type { ResponseHead } from "../../internal/transport.js"
import { CallError } from "../callError.js"
import { type ErrorBody, objectsIn, readErrorBody } from "./errorBody.js"
import { kindOf } from "./errorTable.js"
import { waitForReset, waitInBody, waitInHeaders } from "./retryAfter.js"

/** An error body can be a megabyte long, and what matters in it stands at the start. */
const SEARCHED_LENGTH = 20_000

const classOf = ({ codes, message }: ErrorBody, status: number | undefined, awsType = ""): CallError["kind"] =>
  kindOf({
    status: String(status ?? ""),
    code: [...codes, awsType].join(" "),
    message: message.slice(0, SEARCHED_LENGTH)
  })

/** The host's words, followed by the field that it blames where the words do not name it. */
const messageOf = ({ message, param }: ErrorBody): string =>
  param === undefined || message.includes(param) ? message : `${message} (param: ${param})`

/** How Groq, Ollama and Bedrock say that they checked what the model wrote, and found it malformed. */
const MODEL_MISTAKE =
  /tool_use_failed|output_parse_failed|json_validate_failed|tool call validation failed|error parsing tool call|invalid sequence as part of ToolUse/i

const failedGenerationOf = ({ codes, message, failedGeneration }: ErrorBody): string | undefined =>
  failedGeneration ?? (MODEL_MISTAKE.test(`${codes.join(" ")} ${message.slice(0, SEARCHED_LENGTH)}`) ? "" : undefined)

/** The error for a failure that is reported inside a reply with status 200. */
export const errorInReply = (json: JsonObject): CallError => {
  const body = readErrorBody(json)
  return new CallError(classOf(body, body.status), messageOf(body), {
    retryAfterMs: waitInBody(body),
    failedGeneration: failedGenerationOf(body)
  })
}

/** The first words of a web page or a plain text, for an error message. */
export const excerpt = (text: string): string =>
  clip(
    text
      .slice(0, SEARCHED_LENGTH)
      .replace(/<[^<>]*>/g, " ")
      .replace(/\s+/g, " ")
      .trim(),
    300
  )

/** Some servers answer a streamed request with an error status and the error as a server-sent event. */
const jsonIn = (text: string): JsonObject | undefined =>
  objectsIn(parseJson(text) ?? parseJson(/^data: ?(.*)/m.exec(text)?.[1] ?? ""))[0]

/** The error for a reply whose status is not 2xx. */
export const errorOfStatus = ({ status, header }: ResponseHead, text: string, now: number): CallError => {
  if (status < 400) {
    const location = header("location")
    const target = location === undefined ? "" : ` to ${location}`
    return new CallError(
      "ResponseError",
      `The server redirected${target}. The key never follows a redirect; set baseUrl.`,
      { location }
    )
  }
  const body = readErrorBody(jsonIn(text) ?? { message: `HTTP ${status}: ${excerpt(text) || "(no body)"}` })
  if (text.trimStart().startsWith("<") && [403, 404, 405, 407].includes(status)) {
    return new CallError("ResponseError", `A web page answered in place of the API; check the address. ${body.message}`)
  }
  const kind = classOf(body, status, header("x-amzn-errortype"))
  const throttled = kind === "RateLimitError"
  const verdict = header("x-should-retry")
  return new CallError(verdict === "true" && !throttled ? "TransientError" : kind, messageOf(body), {
    retryAfterMs:
      waitInHeaders(header, now) ?? waitInBody(body) ?? (throttled ? waitForReset(header, body, now) : undefined),
    retryable: verdict === "false" ? false : undefined,
    failedGeneration: failedGenerationOf(body)
  })
}
