/**
 * A source of credentials that expire, for the `credentials` option of any provider layer.
 *
 * @since 0.1.0
 */
import * as Cause from "effect/Cause"
import * as Clock from "effect/Clock"
import * as Duration from "effect/Duration"
import * as Effect from "effect/Effect"
import * as Exit from "effect/Exit"
import * as Fiber from "effect/Fiber"
import type * as Redacted from "effect/Redacted"
import type * as Scope from "effect/Scope"
import { AuthError, TransientError } from "../core/EngineError.js"
import { messageOf } from "../internal/json.js"
import { scrub } from "../internal/scrub.js"
import { type Credential, secretsOf } from "./secrets.js"

export type { Credential }

const TypeId: unique symbol = Symbol.for("effect-switchyard/Credentials")

/**
 * Built by `make` and `fixed` alone, so that it can grow. Layers that are given the same one share its cache.
 *
 * @since 0.1.0
 */
export interface Credentials {
  readonly [TypeId]: true
  readonly get: Effect.Effect<Credential, AuthError | TransientError>
  /** Forgets a result of `get` that was refused, and says whether `get` can give another. */
  readonly discard: (refused: Credential) => Effect.Effect<boolean>
}

/** @since 0.1.0 */
export interface Options<R = never> {
  /**
   * Gets a credential. `previous` is the one to replace, because it is about to expire or was refused. A failure
   * becomes an `AuthError` with its message, unless it is a `TransientError`.
   */
  readonly fetch: (state: { readonly previous: Credential | undefined }) => Effect.Effect<Credential, unknown, R>
  /** How long before its expiry a credential is replaced, but never in the first half of its life. Default: 1 minute. */
  readonly refreshBefore?: Duration.DurationInput | undefined
  /** How long `fetch` may take. Default: 1 minute. */
  readonly timeout?: Duration.DurationInput | undefined
}

interface Held {
  readonly credential: Credential
  readonly refreshAt: number
  readonly expiresAt: number
}

/** Only the message is kept: the errors of HTTP clients and auth libraries hold the request with its secrets. */
const failureOf = (error: unknown, previous: Credential | undefined): AuthError | TransientError => {
  const words = messageOf(Cause.isUnknownException(error) ? error.error : error)
  const message = scrub(words, previous ? secretsOf(previous) : [])
  if (error instanceof TransientError) return new TransientError({ message })
  return new AuthError({ message: error instanceof AuthError ? message : `No credential could be had: ${message}` })
}

const fetchOnce = <R>(
  { fetch, refreshBefore = "1 minute", timeout = "1 minute" }: Options<R>,
  previous: Credential | undefined
): Effect.Effect<Held, AuthError | TransientError, R> =>
  Effect.suspend(() => fetch({ previous })).pipe(
    Effect.mapError((error) => failureOf(error, previous)),
    // The timeout forks, and Effect would log a defect of that fiber with all that it holds.
    Effect.exit,
    Effect.timeoutFail({
      duration: timeout,
      onTimeout: () => new TransientError({ message: `No credential came in ${Duration.format(timeout)} (timeout).` })
    }),
    Effect.flatten,
    Effect.zipWith(Clock.currentTimeMillis, (credential, now) => {
      const expiresAt = credential.expiresAt?.getTime() ?? Infinity
      const margin = Math.min(Duration.toMillis(refreshBefore), (expiresAt - now) / 2)
      return { credential, expiresAt, refreshAt: expiresAt - margin }
    })
  )

/**
 * Caches what `fetch` gives, and fetches again when a call finds it near its expiry. Calls that come meanwhile wait for
 * that one fetch, which runs in the scope and so outlives any of them. If it fails, a credential that has not yet
 * expired stays in use.
 *
 * @since 0.1.0
 */
export const make = <R = never>(options: Options<R>): Effect.Effect<Credentials, never, R | Scope.Scope> =>
  Effect.gen(function* () {
    const scope = yield* Effect.scope
    const context = yield* Effect.context<R>()
    const starting = yield* Effect.makeSemaphore(1)
    let held: Held | undefined
    let flight: Fiber.RuntimeFiber<Exit.Exit<Credential, AuthError | TransientError>> | undefined

    const heldUntil = (limit: "refreshAt" | "expiresAt"): Effect.Effect<Credential | undefined> =>
      Effect.map(Clock.currentTimeMillis, (now) => (held && now < held[limit] ? held.credential : undefined))

    const refresh = Effect.suspend(() => fetchOnce(options, held?.credential)).pipe(
      Effect.provide(context),
      Effect.map((fresh) => (held = fresh).credential),
      Effect.catchAll((error) =>
        Effect.flatMap(heldUntil("expiresAt"), (valid) => (valid ? Effect.succeed(valid) : Effect.fail(error)))
      )
    )

    const joinFlight = Effect.gen(function* () {
      const fresh = yield* heldUntil("refreshAt")
      if (fresh !== undefined) return Fiber.succeed(Exit.succeed(fresh))
      if (flight?.unsafePoll() !== null)
        flight = yield* Effect.forkIn(Effect.interruptible(Effect.exit(refresh)), scope)
      return flight
    }).pipe(Effect.uninterruptible, starting.withPermits(1))

    const refreshed = Effect.gen(function* () {
      const outcome = Exit.flatten(yield* Fiber.await(yield* joinFlight))
      if (!Exit.isInterrupted(outcome)) return yield* outcome
      return yield* new AuthError({ message: "The credentials were used after their scope had closed." })
    })

    return {
      [TypeId]: true,
      get: Effect.flatMap(heldUntil("refreshAt"), (fresh) => (fresh ? Effect.succeed(fresh) : refreshed)),
      discard: (refused) =>
        Effect.sync(() => {
          if (held?.credential === refused) held = { credential: refused, refreshAt: -Infinity, expiresAt: -Infinity }
          return true
        })
    }
  })

/**
 * One credential that is never replaced, such as the keys of an IAM user.
 *
 * @since 0.1.0
 */
export const fixed = (credential: Credential): Credentials => ({
  [TypeId]: true,
  get: Effect.succeed(credential),
  discard: () => Effect.succeed(false)
})
