import * as Effect from "effect/Effect"
import { TextBuffer } from "../../internal/textBuffer.js"
import type { HttpRequest } from "../../internal/transport.js"
import { utf8Decoder } from "../../internal/utf8.js"
import type { CallError } from "../../protocols/callError.js"
import { pastLimit, type Reader, type SizeLimits } from "../../protocols/reply/bodyReader.js"
import type { HttpSession } from "../httpSession.js"

const MAX_REDIRECTS = 5

export interface LineSink {
  /** `closed` is false for a last line that has no line end, and so may be cut off. It may throw a `CallError`. */
  readonly add: (line: string, closed: boolean) => void
  /** Passes on what the lines so far have given. The download pauses until that is done. */
  readonly deliver: () => Effect.Effect<void>
}

/** A file may be of any size, so the limit of one reply holds for each line. */
const lineReader = (sink: LineSink, limits: SizeLimits): Reader => {
  const decode = utf8Decoder()
  let line = new TextBuffer()
  let length = 0
  const finish = (closed: boolean): void => {
    const text = line.text.trim()
    line = new TextBuffer()
    length = 0
    if (text !== "") sink.add(text, closed)
  }
  const push = (bytes: Uint8Array): void =>
    decode(bytes)
      .split("\n")
      .forEach((piece, index) => {
        if (index > 0) finish(true)
        length += piece.length
        if (length > limits.replyBytes) throw pastLimit("One result", "replyBytes", limits)
        line.add(piece)
      })
  return { push, end: () => finish(false) }
}

const targetOf = (location: string | undefined, from: string): URL | undefined => {
  if (location === undefined || !URL.canParse(location, from)) return undefined
  const target = new URL(location, from)
  return target.protocol === "https:" || target.protocol === new URL(from).protocol ? target : undefined
}

/**
 * Reads a file line by line. Providers redirect downloads to where they store files, so a redirect is followed, but once
 * it has left the provider's origin the request has neither the key nor any of the caller's headers.
 */
export const downloadLines = (
  session: HttpSession,
  request: HttpRequest,
  sink: LineSink
): Effect.Effect<void, CallError> => {
  const { limits } = session.endpoint
  const { origin } = new URL(request.url)
  const get = (url: string, anonymous: boolean, redirects: number): Effect.Effect<void, CallError> =>
    Effect.catchAll(
      session.send(
        { ...request, url, ...(anonymous && { headers: {} }) },
        {
          anonymous,
          idle: limits.silence,
          open: () => ({
            result: undefined,
            reader: lineReader(sink, limits),
            progress: () => "open",
            deliver: sink.deliver
          })
        }
      ),
      (error) => {
        const target = redirects < MAX_REDIRECTS ? targetOf(error.advice.location, url) : undefined
        return target ? get(target.href, anonymous || target.origin !== origin, redirects + 1) : Effect.fail(error)
      }
    )
  return get(request.url, false, 0)
}
