import * as Effect from "effect/Effect"
import type { RateLimitOptions } from "../rateLimit.js"
import { MINUTE, type Window } from "../window.js"
import type { Database } from "./database.js"
import type { Leases } from "./leases.js"
import type { Numeric } from "./tables.js"

/**
 * A window in the store. The requests of one second share a row and leave the window with the last of them, so that
 * reading it costs the same however high the limit is.
 */
export const sqlWindow = (
  { sql, locking }: Database,
  leases: Leases,
  name: string,
  { concurrency }: RateLimitOptions
): Window => {
  const transact = locking(`rate limit:${name}`)
  let sweptIn: number | undefined

  const readLoad = Effect.fnUntraced(function* (now: number) {
    const [sums] = yield* sql<Record<"requests" | "tokens" | "expiry" | "running", Numeric>>`
      SELECT SUM(requests) AS requests, SUM(tokens) AS tokens, MIN(expires_at) AS expiry,
        (SELECT COUNT(*) FROM switchyard_running WHERE rate_limit = ${name} AND expires_at > ${now}) AS running
      FROM switchyard_requests WHERE rate_limit = ${name} AND expires_at > ${now}`
    return {
      requests: Number(sums?.requests),
      tokens: Number(sums?.tokens),
      running: Number(sums?.running),
      nextExpiry: Number(sums?.expiry ?? Infinity) - now
    }
  })

  const count = Effect.fnUntraced(function* (second: number, now: number, tokens: number) {
    if (sweptIn !== second) {
      sweptIn = second
      yield* sql`DELETE FROM switchyard_requests WHERE rate_limit = ${name} AND expires_at <= ${now}`
      // A process that was only cut off gets a while to renew its rows.
      yield* sql`DELETE FROM switchyard_running WHERE rate_limit = ${name} AND expires_at <= ${now - 10 * MINUTE}`
    }
    yield* sql`
      INSERT INTO switchyard_requests AS old VALUES (${name}, ${second}, ${now + MINUTE}, 1, ${tokens})
      ON CONFLICT (rate_limit, started_in) DO UPDATE SET
        expires_at = excluded.expires_at, requests = old.requests + 1, tokens = old.tokens + excluded.tokens`
  })

  return {
    isShared: true,
    open: (estimatedTokens) => {
      const estimate = Math.ceil(estimatedTokens)
      const id = crypto.randomUUID()
      let startedIn: number | undefined
      let finished = false
      return {
        admit: (decide) =>
          transact(
            Effect.fnUntraced(function* (now) {
              const [result, admit] = decide(yield* readLoad(now))
              // A transaction that has timed out can get here after its call has ended.
              if (!admit || finished) return result
              startedIn = Math.floor(now / 1000)
              if (concurrency !== undefined)
                yield* sql`INSERT INTO switchyard_running VALUES (${id}, ${leases.take("switchyard_running", id, now)}, ${name})`
              yield* count(startedIn, now, estimate)
              return result
            })
          ),
        finish: Effect.fnUntraced(function* (used = estimate) {
          finished = true
          const second = startedIn
          if (second === undefined) return
          if (used !== estimate) {
            const correction = transact(
              () => sql`UPDATE switchyard_requests SET tokens = tokens + ${Math.ceil(used) - estimate}
                WHERE rate_limit = ${name} AND started_in = ${second}`
            )
            // It is not tried again, since it might then be applied twice.
            yield* Effect.catchAll(correction, ({ message }) =>
              Effect.logWarning(`A call counts by its estimated tokens. ${message}`)
            )
          }
          if (concurrency === undefined) return
          const remove = transact(() => Effect.asVoid(sql`DELETE FROM switchyard_running WHERE id = ${id}`))
          yield* leases.end("switchyard_running", id, remove)
        })
      }
    }
  }
}
