import * as Either from "effect/Either"
import * as Encoding from "effect/Encoding"
import { isJsonObject, messageOf, parseJson } from "../../internal/json.js"
import { pastLimit, type Reader, type SizeLimits } from "./bodyReader.js"
import { errorInReply } from "./classify.js"
import { CallError } from "../callError.js"

export interface Frame {
  readonly headers: Readonly<Record<string, { readonly value: unknown }>>
  readonly body: Uint8Array
}

/** A frame begins with its own length. */
const LENGTH_BYTES = 4

const decoder = new TextDecoder()
const encoder = new TextEncoder()

const damaged = (why: string): CallError =>
  new CallError("ResponseError", `The reply is not an AWS event stream: ${why}`)

const joined = (chunks: ReadonlyArray<Uint8Array>, length: number): Uint8Array => {
  const whole = new Uint8Array(length)
  let offset = 0
  for (const chunk of chunks) {
    whole.set(chunk, offset)
    offset += chunk.length
  }
  return whole
}

/** The server-sent event that a frame stands for. Frames that we do not know become comments. */
const eventOf = ({ headers, body }: Frame): string => {
  const payload = parseJson(decoder.decode(body))
  const fields = isJsonObject(payload) ? payload : {}
  if (headers[":message-type"]?.value !== "event") {
    const type = (headers[":exception-type"] ?? headers[":error-code"])?.value
    throw errorInReply({ type, message: headers[":error-message"]?.value, ...fields })
  }
  if (typeof fields.bytes !== "string") return ":\n"
  const json = Either.getOrThrowWith(Encoding.decodeBase64String(fields.bytes), () => damaged("a chunk is not base64."))
  return `data: ${json.replace(/[\r\n]/g, " ")}\n\n`
}

/** Unwraps the binary frames in which Bedrock streams, and passes their events on as server-sent events. */
export class EventStreamReader implements Reader {
  #chunks: Array<Uint8Array> = []
  #held = 0
  #needed = LENGTH_BYTES

  constructor(
    readonly decodeFrame: (bytes: Uint8Array) => Frame,
    readonly events: Reader,
    readonly limits: SizeLimits
  ) {}

  push(bytes: Uint8Array): void {
    this.#chunks.push(bytes)
    this.#held += bytes.length
    if (this.#held < this.#needed) return
    let rest = joined(this.#chunks, this.#held)
    while (rest.length >= (this.#needed = this.#nextLength(rest))) {
      this.events.push(encoder.encode(eventOf(this.#decode(rest.subarray(0, this.#needed)))))
      rest = rest.subarray(this.#needed)
    }
    this.#chunks = [rest]
    this.#held = rest.length
  }

  end(): void {
    this.events.end()
  }

  #nextLength(bytes: Uint8Array): number {
    if (bytes.length < LENGTH_BYTES) return LENGTH_BYTES
    const length = new DataView(bytes.buffer, bytes.byteOffset).getUint32(0)
    if (length > this.limits.eventBytes) throw pastLimit("A stream event", "eventBytes", this.limits)
    return length
  }

  #decode(frame: Uint8Array): Frame {
    try {
      return this.decodeFrame(frame)
    } catch (error) {
      throw damaged(messageOf(error))
    }
  }
}
