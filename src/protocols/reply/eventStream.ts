import * as Either from "effect/Either"
import * as Encoding from "effect/Encoding"
import { isJsonObject, type JsonObject, messageOf, parseJson } from "../../internal/json.js"
import { pastLimit, type Reader, type SizeLimits } from "./bodyReader.js"
import { errorInReply } from "./classify.js"
import { CallError } from "../callError.js"

export interface Frame {
  readonly headers: Readonly<Record<string, { readonly value: unknown }>>
  readonly body: Uint8Array
}

/** A frame begins with its own length, in this many bytes. */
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

const fieldsOf = (json: string): JsonObject => {
  const payload = parseJson(json)
  return isJsonObject(payload) ? payload : {}
}

/**
 * The JSON of the event in a frame. InvokeModel wraps the model's own event in a `chunk`, as base64. Converse names
 * its event in a header, which becomes the one key of an object, as in AWS's SDKs.
 */
const eventOf = ({ headers, body }: Frame): string => {
  const payload = decoder.decode(body)
  if (headers[":message-type"]?.value !== "event") {
    const type = (headers[":exception-type"] ?? headers[":error-code"])?.value
    throw errorInReply({ type, message: headers[":error-message"]?.value, ...fieldsOf(payload) })
  }
  const type = String(headers[":event-type"]?.value)
  if (type !== "chunk") return `{${JSON.stringify(type)}:${payload.startsWith("{") ? payload : "{}"}}`
  const { bytes } = fieldsOf(payload)
  if (typeof bytes !== "string") return "{}"
  return Either.getOrThrowWith(Encoding.decodeBase64String(bytes), () => damaged("a chunk is not base64."))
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
      const event = eventOf(this.#decode(rest.subarray(0, this.#needed)))
      this.events.push(encoder.encode(`data: ${event.replace(/[\r\n]/g, " ")}\n\n`))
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
