import * as Clock from "effect/Clock"
import * as Duration from "effect/Duration"
import * as Effect from "effect/Effect"
import type * as Scope from "effect/Scope"
import { Failure } from "./failure.js"
import type { Session } from "./session.js"

const RESTART_WINDOW_MS = 60_000

export interface ConnectionSettings {
  readonly open: Effect.Effect<Session, Failure>
  readonly connectTimeout: Duration.DurationInput
  /** The most times in a minute that a session which has closed by itself is opened again. */
  readonly maxRestarts: number
  /** Called when a session has taken the place of an earlier one. */
  readonly onReopen: () => void
}

/** A server for the length of a scope, over as many sessions as that takes. */
export interface Connection {
  /** Whether the session has reported a change of its tools, or is new, since this was last asked. */
  readonly takeChanged: () => boolean
  /** Runs a request. It is sent again only if the server refused it because the session had expired. */
  readonly use: <A>(request: (session: Session) => Effect.Effect<A, Failure>) => Effect.Effect<A, Failure>
}

/** A session, and the number of requests that are under way on it. */
interface Held {
  readonly session: Session
  requests: number
  expired: boolean
}

export const within =
  (duration: Duration.DurationInput) =>
  <A>(work: Effect.Effect<A, Failure>): Effect.Effect<A, Failure> =>
    Effect.timeoutFail(work, {
      duration,
      onTimeout: () =>
        new Failure({ outcome: "unsent", message: `no answer in ${Duration.format(duration)} (connectTimeout)` })
    })

export const makeConnection = ({
  open,
  connectTimeout,
  maxRestarts,
  onReopen
}: ConnectionSettings): Effect.Effect<Connection, never, Scope.Scope> =>
  Effect.gen(function* () {
    const opening = yield* Effect.makeSemaphore(1)
    const ended = yield* Effect.makeLatch(false)
    const unclosed = new Set<Held>()
    let hasEnded = false
    let current: Held | undefined
    let restarts: ReadonlyArray<number> = []

    const close = (held: Held): Effect.Effect<void> =>
      Effect.suspend(() => (unclosed.delete(held) ? held.session.close : Effect.void))
    const closeAll = Effect.suspend(() => Effect.forEach([...unclosed], close))
    yield* Effect.addFinalizer(() =>
      Effect.suspend(() => {
        hasEnded = true
        return Effect.zipRight(ended.open, opening.withPermits(1)(closeAll))
      })
    )
    const afterEnd = Effect.zipRight(ended.await, new Failure({ outcome: "unsent", message: "its scope is closed" }))

    const countRestart = Effect.flatMap(Clock.currentTimeMillis, (now) => {
      restarts = restarts.filter((time) => time > now - RESTART_WINDOW_MS)
      if (restarts.length >= maxRestarts) {
        const message = `it has stopped, and is restarted at most ${maxRestarts} times a minute (maxRestarts)`
        return new Failure({ outcome: "unsent", message })
      }
      restarts = [...restarts, now]
      return Effect.void
    })

    const live = Effect.gen(function* () {
      if (hasEnded) return yield* afterEnd
      if (current && !current.expired && !current.session.isClosed()) return current
      if (current && !current.expired) yield* Effect.zipRight(close(current), countRestart)
      const opened = Effect.map(open, (session) => {
        const held = { session, requests: 0, expired: false }
        unclosed.add(held)
        return held
      })
      const next = yield* within(connectTimeout)(Effect.raceFirst(opened, afterEnd)).pipe(
        Effect.mapError(({ message }) => new Failure({ outcome: "unsent", message }))
      )
      if (current) onReopen()
      return (current = next)
    })

    const once = <A>(request: (session: Session) => Effect.Effect<A, Failure>): Effect.Effect<A, Failure> =>
      Effect.flatMap(opening.withPermits(1)(live), (held) =>
        Effect.acquireUseRelease(
          Effect.sync(() => held.requests++),
          () =>
            Effect.tapError(request(held.session), ({ outcome }) =>
              Effect.sync(() => (held.expired ||= outcome === "expired"))
            ),
          // Closing an expired session at once would cut off the other requests before they learn their own outcome.
          () => (--held.requests === 0 && held.expired ? close(held) : Effect.void)
        )
      )

    return {
      takeChanged: () => current?.session.takeChanged() ?? false,
      use: (request) => Effect.retry(once(request), { times: 1, while: ({ outcome }) => outcome === "expired" })
    }
  })
