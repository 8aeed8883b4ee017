// How the engine talks HTTP: by callbacks, since a fiber and a Stream for each reply cost more than parsing it.
// NodeTransport offers this directly, and any other HttpClient is adapted to it.
import type * as Effect from "effect/Effect"

export interface HttpRequest {
  readonly url: string
  /** Their names are in lower case. */
  readonly headers: Readonly<Record<string, string>>
  readonly body: Uint8Array
}

export interface ResponseHead {
  readonly status: number
  readonly header: (name: string) => string | undefined
}

export interface TransportError {
  /** `unsendable`: the same request would fail again before it left. */
  readonly stage: "unsendable" | "request" | "reply" | "defect"
  readonly cause: unknown
}

/** Hears nothing more after `end` or `fail`. */
export interface ResponseListener {
  readonly head: (head: ResponseHead) => void
  /** `false` pauses the reply. */
  readonly data: (bytes: Uint8Array) => boolean
  readonly end: () => void
  readonly fail: (error: TransportError) => void
}

export interface ActiveRequest {
  readonly resume: () => void
  /** `orderly`: the listener has had all that it needs, so the connection may serve another call. */
  readonly close: (orderly: boolean) => Effect.Effect<void>
}

export type Transport = (request: HttpRequest, listener: ResponseListener) => Effect.Effect<ActiveRequest>

const TransportId: unique symbol = Symbol.for("effect-switchyard/Transport")

class Attached {
  constructor(readonly transport: Transport) {}
}

/** A client that is derived from this one does not inherit the transport, so nothing that it adds can be bypassed. */
export const withTransport = <Client extends object>(client: Client, transport: Transport): Client =>
  Object.defineProperty(client, TransportId, { value: new Attached(transport) })

export const attachedTransport = (client: object): Transport | undefined =>
  TransportId in client && client[TransportId] instanceof Attached ? client[TransportId].transport : undefined
