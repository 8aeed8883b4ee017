import * as Effect from "effect/Effect"
import type * as Scope from "effect/Scope"
import { Rejection } from "./rejection.js"

interface Load {
  requests: number
  bytes: number
}

const overloaded = (limit: string): Rejection =>
  new Rejection({
    status: 503,
    code: "overloaded",
    message: `The gateway is serving as much as it may at once (limits.${limit}). Try again shortly.`,
    headers: { "retry-after": "1" }
  })

const [tooManyRequests, tooManyBytes] = [overloaded("requestsInFlight"), overloaded("bytesInFlight")]

/** Raises a request's share to the size that its body has reached, or gives the rejection if there is no room. */
export type Grow = (bytes: number) => Rejection | undefined

/**
 * Counts the requests that are being served and the bytes of their bodies. What does not fit is refused at once, since a
 * queue would hold the very memory that the limits are there to save.
 */
export class InFlight {
  readonly load: Load = { requests: 0, bytes: 0 }

  constructor(readonly most: Readonly<Load>) {}

  /** Counts a request, with the size that it has announced, until the scope closes. */
  enter(announced: number): Effect.Effect<Grow, Rejection, Scope.Scope> {
    const { load, most } = this
    let share = 0
    const grow: Grow = (bytes) => {
      if (bytes <= share) return undefined
      if (load.bytes - share + bytes > most.bytes) return tooManyBytes
      load.bytes += bytes - share
      share = bytes
      return undefined
    }
    const take = Effect.suspend(() => {
      const rejection = load.requests >= most.requests ? tooManyRequests : grow(announced)
      if (rejection) return Effect.fail(rejection)
      load.requests++
      return Effect.succeed(grow)
    })
    return Effect.acquireRelease(take, () =>
      Effect.sync(() => {
        load.requests--
        load.bytes -= share
      })
    )
  }
}
