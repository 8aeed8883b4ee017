import * as Effect from "effect/Effect"
import { isJsonObject, parseJson } from "../internal/json.js"
import { TextBuffer, type TextSink } from "../internal/textBuffer.js"
import type { HttpRequest, ResponseHead } from "../internal/transport.js"
import { utf8Decoder } from "../internal/utf8.js"
import { CallError } from "../protocols/callError.js"
import { pastLimit, type SizeLimits } from "../protocols/reply/bodyReader.js"
import { errorInReply, excerpt } from "../protocols/reply/classify.js"
import { attempt } from "./errors.js"
import type { HttpSession } from "./httpSession.js"
import type { IdleLimit } from "./limits.js"
import type { BodyParser } from "./responseReceiver.js"

const textParser = (
  head: ResponseHead,
  limits: SizeLimits,
  buffer: TextSink = new TextBuffer()
): BodyParser<{ readonly head: ResponseHead; readonly buffer: TextSink }> => {
  const decode = utf8Decoder()
  let length = 0
  const push = (bytes: Uint8Array): void => {
    length += bytes.length
    if (length > limits.replyBytes) throw pastLimit("The reply", "replyBytes", limits)
    buffer.add(decode(bytes))
  }
  return {
    result: { head, buffer },
    reader: { push, end: () => undefined },
    progress: () => "open",
    deliver: () => Effect.void
  }
}

/** Sends a request whose answer is read whole. */
export const requestText = (
  session: HttpSession,
  request: HttpRequest,
  idle: IdleLimit = session.endpoint.limits.silence,
  sink?: TextSink
): Effect.Effect<{ readonly head: ResponseHead; readonly text: string }, CallError> =>
  Effect.map(
    session.send(request, { idle, open: (head) => textParser(head, session.endpoint.limits, sink) }),
    ({ head, buffer }) => ({ head, text: buffer.text })
  )

/** Throws a `CallError` unless the text is JSON. */
export const jsonIn = (text: string): unknown => {
  const body = parseJson(text.trimStart())
  if (body === undefined)
    throw new CallError("ResponseError", `The reply is not JSON; check the address. It begins: ${excerpt(text)}`)
  return body
}

/** Like `jsonIn`, but also throws the error that the JSON reports. */
export const answerIn = (text: string): unknown => {
  const body = jsonIn(text)
  if (isJsonObject(body) && body.error) throw errorInReply(body)
  return body
}

/** Sends a request whose answer is one JSON value, and hands that to `read`, which may throw a `CallError`. */
export const requestJson = <A>(
  session: HttpSession,
  request: HttpRequest,
  read: (body: unknown) => A,
  sink?: TextSink
): Effect.Effect<A, CallError> =>
  Effect.flatMap(requestText(session, request, undefined, sink), ({ text }) => attempt(() => read(answerIn(text))))
