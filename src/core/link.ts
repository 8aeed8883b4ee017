// How the engine talks HTTP: by callbacks, since a fiber and a Stream for each reply cost more than parsing it.
// NodeTransport offers this directly, and any other HttpClient is adapted to it.
import type * as Effect from "effect/Effect"

export interface Post {
  readonly url: string
  /** Their names are in lower case. */
  readonly headers: Readonly<Record<string, string>>
  readonly body: Uint8Array
}

export interface Head {
  readonly status: number
  readonly header: (name: string) => string | undefined
}

export interface Breakdown {
  /** `unsendable`: the same request would fail again before it left. */
  readonly stage: "unsendable" | "request" | "reply" | "defect"
  readonly cause: unknown
}

/** Hears nothing more after `end` or `fail`. */
export interface Listener {
  readonly head: (head: Head) => void
  /** `false` pauses the reply. */
  readonly data: (bytes: Uint8Array) => boolean
  readonly end: () => void
  readonly fail: (breakdown: Breakdown) => void
}

export interface Transfer {
  readonly resume: () => void
  /** `orderly`: the listener has had all that it needs, so the connection may serve another call. */
  readonly close: (orderly: boolean) => Effect.Effect<void>
}

export type Link = (post: Post, listener: Listener) => Effect.Effect<Transfer>

const Direct: unique symbol = Symbol.for("effect-switchyard/Link")

class Offer {
  constructor(readonly link: Link) {}
}

/** A client that is derived from this one does not inherit the link, so nothing that it adds can be bypassed. */
export const offerLink = <Client extends object>(client: Client, link: Link): Client =>
  Object.defineProperty(client, Direct, { value: new Offer(link) })

export const offeredLink = (client: object): Link | undefined =>
  Direct in client && client[Direct] instanceof Offer ? client[Direct].link : undefined
