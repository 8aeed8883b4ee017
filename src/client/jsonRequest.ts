import * as Effect from "effect/Effect"
import { isJsonObject, parseJson } from "../internal/json.js"
import { TextBuffer } from "../internal/textBuffer.js"
import type { HttpRequest } from "../internal/transport.js"
import { utf8Decoder } from "../internal/utf8.js"
import { CallError } from "../protocols/callError.js"
import { pastLimit, type SizeLimits } from "../protocols/reply/bodyReader.js"
import { errorInReply, excerpt } from "../protocols/reply/classify.js"
import { attempt } from "./errors.js"
import type { HttpSession } from "./httpSession.js"
import type { BodyParser } from "./responseReceiver.js"

const textParser = (limits: SizeLimits): BodyParser<TextBuffer> => {
  const text = new TextBuffer()
  const decode = utf8Decoder()
  let length = 0
  const push = (bytes: Uint8Array): void => {
    length += bytes.length
    if (length > limits.replyBytes) throw pastLimit("The reply", "replyBytes", limits)
    text.add(decode(bytes))
  }
  return { result: text, reader: { push, end: () => undefined }, progress: () => "open", deliver: () => Effect.void }
}

/** Sends a request whose answer is one JSON value, and hands that to `read`, which may throw a `CallError`. */
export const requestJson = <A>(
  session: HttpSession,
  request: HttpRequest,
  read: (body: unknown) => A
): Effect.Effect<A, CallError> => {
  const { limits } = session.endpoint
  return Effect.flatMap(session.send(request, { idle: limits.silence, open: () => textParser(limits) }), ({ text }) =>
    attempt(() => {
      const body = parseJson(text.trimStart())
      if (body === undefined)
        throw new CallError("ResponseError", `The reply is not JSON; check the address. It begins: ${excerpt(text)}`)
      if (isJsonObject(body) && body.error) throw errorInReply(body)
      return read(body)
    })
  )
}
