import type * as Http from "node:http"
import type * as HttpBody from "@effect/platform/HttpBody"
import * as Effect from "effect/Effect"
import * as Stream from "effect/Stream"
import type { PoolSettings } from "./pool.js"

/** A large body is written in slices, so that progress can be told from a stall. */
const SLICE = 256 * 1024
/** A body of this size fits in the socket's buffer, so it cannot stall. */
const SMALL = 4096

interface Payload {
  readonly bytes: Uint8Array
  readonly contentType?: string | undefined
}

const fromWeb = (body: BodyInit): Effect.Effect<Payload, unknown> =>
  Effect.tryPromise(async () => {
    const encoded = new Response(body)
    return {
      bytes: new Uint8Array(await encoded.arrayBuffer()),
      contentType: encoded.headers.get("content-type") ?? undefined
    }
  })

export const payloadOf = (body: HttpBody.HttpBody): Effect.Effect<Payload, unknown> => {
  switch (body._tag) {
    case "Uint8Array":
      return Effect.succeed({ bytes: body.body })
    case "Empty":
      return Effect.succeed({ bytes: new Uint8Array() })
    case "FormData":
      return fromWeb(body.formData)
    case "Stream":
      return Effect.map(Stream.runCollect(body.stream), (chunks) => ({ bytes: Buffer.concat([...chunks]) }))
    case "Raw": {
      const raw = body.body
      if (raw instanceof Uint8Array) return Effect.succeed({ bytes: raw })
      const known =
        typeof raw === "string" || raw instanceof Blob || raw instanceof URLSearchParams || raw instanceof ArrayBuffer
      return known ? fromWeb(raw) : Effect.fail(new TypeError("this kind of raw body is not supported"))
    }
  }
}

/** Writes a request's body, and calls `fail` where connecting or sending takes too long. */
export const sendBody = (
  request: Http.ClientRequest,
  bytes: Uint8Array,
  { connectMs, sendMs }: PoolSettings,
  fail: (error: Error) => void
): void => {
  let timer: NodeJS.Timeout | undefined
  const startTimer = (millis: number, message: string): void => {
    clearTimeout(timer)
    if (millis < 2 ** 31) timer = setTimeout(() => fail(new Error(message)), millis)
  }
  const done = (): void => clearTimeout(timer)
  const writeFrom = (start: number): void => {
    if (request.destroyed) return
    const end = start + SLICE
    startTimer(sendMs, `no progress in sending for ${sendMs} ms (sendTimeout)`)
    if (end >= bytes.length) request.end(bytes.subarray(start), done)
    else request.write(bytes.subarray(start, end), () => writeFrom(end))
  }

  if (request.reusedSocket && bytes.length <= SMALL) return void request.end(bytes)
  request.once("close", done)
  if (request.reusedSocket) return writeFrom(0)
  startTimer(connectMs, `no connection within ${connectMs} ms (connectTimeout)`)
  request.once("socket", (socket) => {
    if ("encrypted" in socket) socket.once("secureConnect", () => writeFrom(0))
    else if (socket.connecting) socket.once("connect", () => writeFrom(0))
    else writeFrom(0)
  })
}
