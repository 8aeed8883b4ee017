// The client talks HTTP through callbacks, since a fiber and a Stream for each response cost more than parsing it.
// NodeTransport implements this interface directly, and any other HttpClient is adapted to it.
import type * as Effect from "effect/Effect"
import type { Body } from "./pieces.js"

export interface HttpRequest {
  /** Default: `POST`. */
  readonly method?: "GET" | "POST" | "DELETE"
  readonly url: string
  /** Their names are in lower case. */
  readonly headers: Readonly<Record<string, string>>
  readonly body: Body
}

/**
 * The later of two headers with one name wins. In Node 20, a literal that begins with a spread and then gains fields is
 * slow to build and to read, which shows in a small call.
 */
export const mergeHeaders = <Value>(...all: ReadonlyArray<Readonly<Record<string, Value>>>): Record<string, Value> => {
  const merged: Record<string, Value> = {}
  for (const headers of all) Object.assign(merged, headers)
  return merged
}

/** The status and headers of a response. */
export interface ResponseHead {
  readonly status: number
  readonly header: (name: string) => string | undefined
}

export interface TransportError {
  /**
   * `request` failed before the response began, and `reply` while its body came. An `unsendable` request cannot even
   * be made, so trying again will not help. A `defect` is a bug in the client.
   */
  readonly stage: "unsendable" | "request" | "reply" | "defect"
  readonly cause: unknown
}

/** Receives one response. No callback is called after `end` or `fail`. */
export interface ResponseListener {
  readonly head: (head: ResponseHead) => void
  /** Returning `false` pauses the response until `resume` is called. */
  readonly data: (bytes: Uint8Array) => boolean
  readonly end: () => void
  readonly fail: (error: TransportError) => void
}

/** A request that is under way. */
export interface ActiveRequest {
  readonly resume: () => void
  /** `orderly` says that the listener has all that it needs, so the connection may be kept for another request. */
  readonly close: (orderly: boolean) => Effect.Effect<void>
}

export type Transport = (request: HttpRequest, listener: ResponseListener) => Effect.Effect<ActiveRequest>

const TransportId: unique symbol = Symbol.for("effect-switchyard/Transport")

class Attached {
  constructor(readonly transport: Transport) {}
}

/**
 * Attaches a transport to the HttpClient that it stands behind. A client that is derived from that one does not inherit
 * it, so middleware is never bypassed.
 */
export const withTransport = <Client extends object>(client: Client, transport: Transport): Client =>
  Object.defineProperty(client, TransportId, { value: new Attached(transport) })

export const attachedTransport = (client: object): Transport | undefined =>
  TransportId in client && client[TransportId] instanceof Attached ? client[TransportId].transport : undefined
