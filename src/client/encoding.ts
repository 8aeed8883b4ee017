import * as Either from "effect/Either"
import * as ParseResult from "effect/ParseResult"
import * as Schema from "effect/Schema"
import { explain, messageOf } from "../internal/json.js"
import { Message } from "../core/Message.js"
import type { Request } from "../core/options.js"
import { CallError, refuse } from "../protocols/callError.js"
import type { Protocol } from "../protocols/protocol.js"
import { type KeptBytes, writeBody } from "../protocols/request/bodyWriter.js"
import { prepare, type Prepared, type PrepareSettings } from "../protocols/request/prepare.js"
import { merge } from "../protocols/request/serialize.js"
import type { Headers } from "./definition.js"
import type { HttpRequest } from "../internal/transport.js"

export interface Encoded extends Prepared {
  readonly httpRequest: HttpRequest
  /** Below the base URL. */
  readonly path: string
}

interface EncodeSettings extends PrepareSettings {
  readonly address: (path: string) => string
  /** Default: nothing is kept. */
  readonly kept?: KeptBytes
  /** Makes a request for another endpoint out of the whole one, with `extra` in it. */
  readonly reroute?: Protocol["counting"]
}

export const withCallersHeaders = (ours: Headers, theirs: Headers): Headers => {
  const headers = new Map(Object.entries(ours))
  for (const [given, value] of Object.entries(theirs)) {
    const name = given.toLowerCase()
    if (!/^[\w!#$%&'*+.^`|~-]+$/.test(name) || /[^\t\x20-\x7e\x80-\xff]/.test(value)) {
      refuse(`The header ${JSON.stringify(given)} has a character that HTTP does not allow.`)
    }
    const beta = name === "anthropic-beta" ? headers.get(name) : undefined
    headers.set(name, beta === undefined ? value : `${value},${beta}`)
  }
  return Object.fromEntries(headers)
}

/** Messages are checked only once encoding has failed on them, since typed callers should not pay for it. */
const blame = (error: unknown, { messages }: Request): CallError =>
  error instanceof CallError
    ? error
    : new CallError(
        "RequestError",
        Either.match(ParseResult.validateEither(Schema.Array(Message))(messages), {
          onLeft: (issue) => `These are not Switchyard messages (see Conversation.fromOpenAI): ${explain(issue)}`,
          onRight: () => `The request cannot be encoded: ${messageOf(error)}`
        })
      )

/** From a request to the bytes that go out. Throws a `CallError`. */
export const encodeRequest = (request: Request, settings: EncodeSettings): Encoded => {
  try {
    const prepared = prepare(request, settings)
    const { call } = prepared
    const ours = settings.protocol.encode(call)
    const whole = call.extra ? { ...ours, body: merge(ours.body, call.extra) } : ours
    const { path, headers = {}, body } = settings.reroute?.(whole, call) ?? whole
    const httpRequest = {
      url: settings.address(path),
      headers: request.options.headers ? withCallersHeaders(headers, request.options.headers) : headers,
      body: writeBody(body, prepared.owners, settings.kept ?? new WeakMap())
    }
    // The map holds every item of the body, which would otherwise be kept alive while the reply is awaited.
    prepared.owners.clear()
    return { httpRequest, path, ...prepared }
  } catch (error) {
    throw blame(error, request)
  }
}
