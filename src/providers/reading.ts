import type * as HttpClientResponse from "@effect/platform/HttpClientResponse"
import * as Channel from "effect/Channel"
import * as Effect from "effect/Effect"
import * as Either from "effect/Either"
import * as Option from "effect/Option"
import * as Stream from "effect/Stream"
import type { Reader } from "../protocols/shared/body.js"
import { Fault } from "../protocols/shared/fault.js"
import type { Reply } from "../protocols/shared/reply.js"
import { utf8Decoder } from "../protocols/shared/utf8.js"
import { transportFault } from "./errors.js"
import type { SilenceWatch } from "./silence.js"

/** How long a reply that is whole may take to add its usage, should the server keep the socket open. */
const USAGE_GRACE = "1 second"

/** Runs a protocol's pure code. Any exception other than a `Fault` is a bug of ours, and stays a defect. */
export const attempt = <A>(run: () => A): Effect.Effect<A, Fault> => {
  try {
    return Effect.succeed(run())
  } catch (error) {
    return error instanceof Fault ? Effect.fail(error) : Effect.die(error)
  }
}

/** The start of an error body. What could be read is enough, since the status already says what happened. */
export const readErrorBody = (
  response: HttpClientResponse.HttpClientResponse,
  maxBytes: number
): Effect.Effect<string> =>
  Effect.suspend(() => {
    const decode = utf8Decoder()
    let text = ""
    let left = maxBytes
    const read = Stream.runForEachWhile(response.stream, (bytes) =>
      Effect.sync(() => {
        text += decode(bytes.subarray(0, left))
        left -= bytes.length
        return left > 0
      })
    )
    return Effect.map(Effect.ignore(Effect.timeout(read, "5 seconds")), () => text)
  })

/**
 * Reads a body until its reply is complete. Each network chunk is parsed in one synchronous step, and `deliver` then
 * passes on its events, also those that came before a fault.
 */
export const readReply = (
  response: HttpClientResponse.HttpClientResponse,
  {
    reader,
    reply,
    watch,
    deliver
  }: { reader: Reader; reply: Reply; watch: SilenceWatch; deliver: () => Effect.Effect<void> }
): Effect.Effect<void, Fault> =>
  Effect.scopedWith((scope) =>
    Effect.flatMap(Channel.toPullIn(Stream.toChannel(response.stream), scope), (pull) => {
      const step = (parse: () => void, next: Effect.Effect<void, Fault>): Effect.Effect<void, Fault> => {
        watch.pause()
        const parsed = attempt(parse)
        return Effect.flatMap(deliver(), () => Effect.zipRight(parsed, next))
      }
      const end = (): Effect.Effect<void, Fault> => step(() => reader.end(), Effect.void)
      const feed = (next: Effect.Effect.Success<typeof pull>): Effect.Effect<void, Fault> =>
        Either.isLeft(next)
          ? end()
          : step(() => {
              for (const bytes of next.right) reader.push(bytes)
            }, loop)
      const whileOpen = Effect.matchEffect(pull, {
        onFailure: (error) => Effect.fail(transportFault(error)),
        onSuccess: feed
      })
      const whileFinishing = Effect.flatMap(
        Effect.option(Effect.timeout(pull, USAGE_GRACE)),
        Option.match({ onNone: end, onSome: feed })
      )
      const loop: Effect.Effect<void, Fault> = Effect.suspend(() => {
        watch.listen()
        return reply.progress === "open" ? whileOpen : reply.progress === "finishing" ? whileFinishing : end()
      })
      return loop
    })
  )
