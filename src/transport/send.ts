import type * as Http from "node:http"
import type * as HttpBody from "@effect/platform/HttpBody"
import * as Effect from "effect/Effect"
import * as Stream from "effect/Stream"
import { type Body, bytesOf, type Piece, Pieces } from "../internal/pieces.js"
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

/**
 * Large pieces are cut and small ones are joined, since a write costs more than copying a few kilobytes. They are joined
 * in one buffer, so each slice must have been written before the next is asked for.
 */
function* slicesOf(body: Body): Generator<Piece, undefined> {
  const joined = Buffer.allocUnsafe(Math.min(SLICE, body.length))
  let length = 0
  for (const piece of body instanceof Pieces ? body.pieces : [body]) {
    const large = typeof piece === "string" || piece.length >= SLICE
    if (length > 0 && (large || length + piece.length > SLICE)) {
      yield joined.subarray(0, length)
      length = 0
    }
    if (large) {
      for (let start = 0; start < piece.length; start += SLICE)
        yield typeof piece === "string" ? piece.slice(start, start + SLICE) : piece.subarray(start, start + SLICE)
    } else {
      joined.set(piece, length)
      length += piece.length
    }
  }
  if (length > 0) yield joined.subarray(0, length)
}

/** Writes a request's body, and calls `fail` where connecting or sending takes too long. */
export const sendBody = (
  request: Http.ClientRequest,
  body: Body,
  { connectMs, sendMs }: PoolSettings,
  fail: (error: Error) => void
): void => {
  let timer: NodeJS.Timeout | undefined
  const startTimer = (millis: number, message: string): void => {
    clearTimeout(timer)
    if (millis < 2 ** 31) timer = setTimeout(() => fail(new Error(message)), millis)
  }
  const done = (): void => clearTimeout(timer)
  const slices = slicesOf(body)
  let left = body.length
  const writeNext = (): void => {
    if (request.destroyed) return
    const slice = slices.next().value ?? ""
    left -= slice.length
    startTimer(sendMs, `no progress in sending for ${sendMs} ms (sendTimeout)`)
    if (left === 0) request.end(slice, "latin1", done)
    else request.write(slice, "latin1", writeNext)
  }

  if (request.reusedSocket && body.length <= SMALL) return void request.end(bytesOf(body))
  request.once("close", done)
  if (request.reusedSocket) return writeNext()
  startTimer(connectMs, `no connection within ${connectMs} ms (connectTimeout)`)
  request.once("socket", (socket) => {
    if ("encrypted" in socket) socket.once("secureConnect", writeNext)
    else if (socket.connecting) socket.once("connect", writeNext)
    else writeNext()
  })
}
