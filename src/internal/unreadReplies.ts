import * as Context from "effect/Context"

/** A reply whose body may never be read. `discard` frees its connection, and does nothing once reading has begun. */
export interface UnreadReply {
  readonly discard: () => void
  /** Whether a further request to this address shows that the reply has been given up. */
  readonly isReplacedBy?: (url: string) => boolean
}

/**
 * The replies that an `HttpClient` has received for one of our requests. Middleware may drop any of them, as
 * `retryTransient` does, and only the garbage collector would then close its connection.
 */
export class UnreadReplies extends Context.Tag("effect-switchyard/UnreadReplies")<UnreadReplies, Set<UnreadReply>>() {}
