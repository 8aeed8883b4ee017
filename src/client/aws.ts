// Bedrock's two libraries. Each is loaded when a call first needs it, so that no other provider pays for them.
import { sha256 } from "@noble/hashes/sha2.js"
import { bytesToHex } from "@noble/hashes/utils.js"
import * as Clock from "effect/Clock"
import * as Effect from "effect/Effect"
import { reveal } from "../auth/secrets.js"
import { messageOf } from "../internal/json.js"
import { bytesOf } from "../internal/pieces.js"
import { EventStreamReader } from "../protocols/reply/eventStream.js"
import { CallError } from "../protocols/callError.js"
import type { Framing, Sign } from "./definition.js"

/** Signs a request with AWS Signature Version 4. The signature covers the body and every header. */
export const signer =
  (service: string, region: string): Sign =>
  ({ accessKeyId, secretAccessKey, sessionToken }, { method = "POST", url, headers, body }) =>
    Effect.flatMap(Clock.currentTimeMillis, (now) =>
      Effect.promise(async () => {
        const { AwsV4Signer } = await import("aws4fetch")
        const signed = await new AwsV4Signer({
          method,
          url,
          headers: {
            ...(body.length > 0 && { "content-type": "application/json" }),
            ...headers,
            "x-amz-content-sha256": bytesToHex(sha256(bytesOf(body)))
          },
          allHeaders: true,
          accessKeyId,
          secretAccessKey: reveal(secretAccessKey),
          ...(sessionToken !== undefined && { sessionToken: reveal(sessionToken) }),
          service,
          region,
          datetime: new Date(now).toISOString().replace(/[:-]|\.\d+/g, "")
        }).sign()
        return Object.fromEntries(signed.headers)
      })
    )

const notInstalled = (error: unknown): CallError =>
  new CallError(
    "RequestError",
    `Streaming from Bedrock needs a package: npm install @smithy/eventstream-codec (${messageOf(error)})`
  )

/** Loads the optional codec, and gives the reader of Bedrock's binary streams. */
export const eventStreamFraming: Effect.Effect<Framing, CallError> = Effect.promise(async () => {
  // Bundlers let an import of a package that is not installed pass only inside a `try`.
  try {
    return Effect.succeed(await import("@smithy/eventstream-codec"))
  } catch (error) {
    return Effect.fail(notInstalled(error))
  }
}).pipe(
  Effect.flatten,
  Effect.map(({ EventStreamCodec }): Framing => {
    const [decoder, encoder] = [new TextDecoder(), new TextEncoder()]
    const codec = new EventStreamCodec(
      (bytes: Uint8Array) => decoder.decode(bytes),
      (text) => encoder.encode(text)
    )
    // A gateway in front of Bedrock may answer in server-sent events.
    return (reader, contentType, limits) =>
      contentType?.includes("vnd.amazon.eventstream")
        ? new EventStreamReader((frame) => codec.decode(frame), reader, limits)
        : reader
  })
)
