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
import type * as Scope from "effect/Scope"
import { AuthError, TransientError } from "../core/EngineError.js"
import { messageOf } from "../internal/json.js"
import { scrub } from "../internal/scrub.js"
import { type Credential, secretsOf } from "./secrets.js"
import { isRunning } from "../internal/runtime.js"

export type { Credential }

const TypeId: unique symbol = Symbol.for("effect-switchyard/Credentials")

/**
 * A cached source of credentials. Only `make` and `fixed` can build one, so that later releases can add members. Layers
 * that are given the same one share its cache.
 *
 * @since 0.1.0
 */
export interface Credentials {
  readonly [TypeId]: true
  /** The current credential, fetched first if there is none or it is about to expire. */
  readonly get: Effect.Effect<Credential, AuthError | TransientError>
  /** Drops a credential that the provider refused, and returns whether `get` can give another. */
  readonly discard: (refused: Credential) => Effect.Effect<boolean>
}

/**
 * How `Credentials.make` fetches a credential, and when it replaces one.
 *
 * @since 0.1.0
 */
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

interface Cached {
  readonly credential: Credential
  readonly refreshAt: number
  readonly expiresAt: number
}

/** Only the message is kept: the errors of HTTP clients and auth libraries hold the request with its secrets. */
const failureOf = (error: unknown, previous: Credential | undefined): AuthError | TransientError => {
  const text = messageOf(Cause.isUnknownException(error) ? error.cause : error)
  const message = scrub(text, previous ? secretsOf(previous) : [])
  if (error instanceof TransientError) return new TransientError({ message })
  return new AuthError({ message: error instanceof AuthError ? message : `No credential could be had: ${message}` })
}

const fetchOnce = <R>(
  { fetch, refreshBefore = "1 minute", timeout = "1 minute" }: Options<R>,
  previous: Credential | undefined
): Effect.Effect<Cached, AuthError | TransientError, R> =>
  Effect.suspend(() => fetch({ previous })).pipe(
    Effect.mapError((error) => failureOf(error, previous)),
    // The timeout runs this in a fiber of its own. If that fiber died, Effect would log the defect with any secret in
    // it, so its outcome is passed on as a value.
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
 * Caches the credential that `fetch` gives, and fetches again when a call finds it near its expiry. Concurrent calls
 * share one fetch, which runs in the scope, so interrupting a call does not cancel it. If the fetch fails, a credential
 * that has not yet expired stays in use.
 *
 * @since 0.1.0
 */
export const make = <R = never>(options: Options<R>): Effect.Effect<Credentials, never, R | Scope.Scope> =>
  Effect.gen(function* () {
    const scope = yield* Effect.scope
    const context = yield* Effect.context<R>()
    const starting = yield* Effect.makeSemaphore(1)
    let cached: Cached | undefined
    let fetching: Fiber.RuntimeFiber<Exit.Exit<Credential, AuthError | TransientError>> | undefined

    const cachedUntil = (limit: "refreshAt" | "expiresAt"): Effect.Effect<Credential | undefined> =>
      Effect.map(Clock.currentTimeMillis, (now) => (cached && now < cached[limit] ? cached.credential : undefined))

    const refresh = Effect.suspend(() => fetchOnce(options, cached?.credential)).pipe(
      Effect.provide(context),
      Effect.map((fresh) => (cached = fresh).credential),
      Effect.catchAll((error) =>
        Effect.flatMap(cachedUntil("expiresAt"), (valid) => (valid ? Effect.succeed(valid) : Effect.fail(error)))
      )
    )

    const joinFetch = Effect.gen(function* () {
      const fresh = yield* cachedUntil("refreshAt")
      if (fresh !== undefined) return Fiber.succeed(Exit.succeed(fresh))
      if (fetching === undefined || !isRunning(fetching))
        fetching = yield* Effect.forkIn(Effect.interruptible(Effect.exit(refresh)), scope)
      return fetching
    }).pipe(Effect.uninterruptible, starting.withPermits(1))

    const refreshed = Effect.gen(function* () {
      const outcome = Exit.flatten(yield* Fiber.await(yield* joinFetch))
      if (!Exit.isInterrupted(outcome)) return yield* outcome
      return yield* new AuthError({ message: "The credentials were used after their scope had closed." })
    })

    return {
      [TypeId]: true,
      get: Effect.flatMap(cachedUntil("refreshAt"), (fresh) => (fresh ? Effect.succeed(fresh) : refreshed)),
      discard: (refused) =>
        Effect.sync(() => {
          if (cached?.credential === refused)
            cached = { credential: refused, refreshAt: -Infinity, expiresAt: -Infinity }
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
