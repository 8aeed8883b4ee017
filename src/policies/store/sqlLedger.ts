import type { SqlClient } from "@effect/sql/SqlClient"
import type { SqlError } from "@effect/sql/SqlError"
import * as Effect from "effect/Effect"
import { makeUsage } from "../../core/spending.js"
import { type Charge, dayOf, firstDayOf, type Ledger, type Period, Tally, type Totals } from "../ledger.js"
import type { Database } from "./database.js"
import type { Leases } from "./leases.js"
import type { DailySpending, SpendingFilter } from "./service.js"
import type { Numeric } from "./tables.js"

type SpendingRow = Record<"budget" | "day" | "provider" | "model", string> &
  Record<"calls" | "dollars" | "input" | "cache_read" | "cache_write" | "output" | "reasoning", Numeric>

/**
 * A reservation whose lease has run out counts as spent in full. It keeps its row, so that a process which was only
 * cut off can still replace it by the real cost.
 */
export const readSpending = (
  sql: SqlClient,
  { budget, since = "" }: SpendingFilter,
  now: number
): Effect.Effect<ReadonlyArray<DailySpending>, SqlError> => {
  const wanted = budget === undefined ? sql`day >= ${since}` : sql`budget = ${budget} AND day >= ${since}`
  return Effect.map(
    sql<SpendingRow>`
      SELECT budget, day, provider, model, SUM(calls) AS calls, SUM(dollars) AS dollars, SUM(input_tokens) AS input,
        SUM(cache_read_tokens) AS cache_read, SUM(cache_write_tokens) AS cache_write, SUM(output_tokens) AS output,
        SUM(reasoning_tokens) AS reasoning
      FROM (
        SELECT * FROM switchyard_spending WHERE ${wanted}
        UNION ALL
        SELECT budget, day, provider, model, 1, dollars, 0, 0, 0, 0, 0
        FROM switchyard_reservations WHERE ${wanted} AND expires_at <= ${now}
      ) AS charged
      GROUP BY budget, day, provider, model ORDER BY budget, day, provider, model`,
    (rows) =>
      rows.map(({ budget, day, provider, model, ...sums }) => ({
        ...{ budget, day, provider, model, calls: Number(sums.calls), dollars: Number(sums.dollars) },
        usage: makeUsage({
          inputTokens: Number(sums.input),
          cacheReadTokens: Number(sums.cache_read),
          cacheWriteTokens: Number(sums.cache_write),
          outputTokens: Number(sums.output),
          reasoningTokens: Number(sums.reasoning)
        })
      }))
  )
}

/** A ledger in the store. A call is charged to the day on which it started. */
export const sqlLedger = (
  { sql, locking }: Database,
  leases: Leases,
  budget: string,
  period: Period | undefined
): Ledger => {
  const transact = locking(`budget:${budget}`)
  let lastSeen: Totals = new Tally().totals

  const readBalance = Effect.fnUntraced(function* (now: number) {
    const since = firstDayOf(period, now)
    const [sums] = yield* sql<Record<"settled" | "lapsed" | "reserved", Numeric>>`
      SELECT (SELECT SUM(dollars) FROM switchyard_spending WHERE budget = ${budget} AND day >= ${since}) AS settled,
        SUM(dollars) FILTER (WHERE expires_at <= ${now}) AS lapsed,
        SUM(dollars) FILTER (WHERE expires_at > ${now}) AS reserved
      FROM switchyard_reservations WHERE budget = ${budget} AND day >= ${since}`
    const balance = { spent: Number(sums?.settled) + Number(sums?.lapsed), reserved: Number(sums?.reserved) }
    lastSeen = { ...lastSeen, ...balance }
    return balance
  })

  const readTotals = Effect.fnUntraced(function* (now: number) {
    const tally = new Tally()
    for (const day of yield* readSpending(sql, { budget, since: firstDayOf(period, now) }, now))
      tally.charge(day, day.calls)
    const balance = yield* readBalance(now)
    lastSeen = { ...tally.totals, ...balance }
    return lastSeen
  })

  const charge = (day: string, { provider, model, dollars, usage }: Charge): Effect.Effect<unknown, SqlError> => sql`
    INSERT INTO switchyard_spending AS old
    VALUES (${budget}, ${day}, ${provider}, ${model}, 1, ${dollars}, ${Math.ceil(usage.inputTokens)},
      ${Math.ceil(usage.cacheReadTokens)}, ${Math.ceil(usage.cacheWriteTokens)}, ${Math.ceil(usage.outputTokens)},
      ${Math.ceil(usage.reasoningTokens)})
    ON CONFLICT (budget, day, provider, model) DO UPDATE SET
      calls = old.calls + 1, dollars = old.dollars + excluded.dollars,
      input_tokens = old.input_tokens + excluded.input_tokens,
      cache_read_tokens = old.cache_read_tokens + excluded.cache_read_tokens,
      cache_write_tokens = old.cache_write_tokens + excluded.cache_write_tokens,
      output_tokens = old.output_tokens + excluded.output_tokens,
      reasoning_tokens = old.reasoning_tokens + excluded.reasoning_tokens`

  /** Only the transaction that removes the reservation charges, so it can be repeated when its outcome is unknown. */
  const settle = Effect.fnUntraced(function* (id: string, charges: ReadonlyArray<Charge>) {
    const [removed] = yield* sql<{ day: string }>`DELETE FROM switchyard_reservations WHERE id = ${id} RETURNING day`
    if (removed) for (const each of charges) yield* charge(removed.day, each)
  })

  return {
    isShared: true,
    totals: Effect.catchAll(transact(readTotals), ({ message }) =>
      Effect.as(Effect.logWarning(`The budget's report is stale. ${message}`), { ...lastSeen, stale: true })
    ),
    open: () => {
      const id = crypto.randomUUID()
      let state: "open" | "written" | "closed" = "open"
      return {
        reserve: (decide) =>
          transact(
            Effect.fnUntraced(function* (now) {
              const [result, hold] = decide(yield* readBalance(now))
              // A transaction that has timed out can get here after its call has ended.
              if (!hold || state === "closed") return result
              state = "written"
              const expiresAt = leases.take("switchyard_reservations", id, now)
              yield* sql`INSERT INTO switchyard_reservations
                VALUES (${id}, ${expiresAt}, ${budget}, ${dayOf(now)}, ${hold.provider}, ${hold.model}, ${hold.dollars})`
              return result
            })
          ),
        settle: (charges) =>
          Effect.suspend(() => {
            const written = state === "written"
            state = "closed"
            return written
              ? leases.end(
                  "switchyard_reservations",
                  id,
                  transact(() => settle(id, charges))
                )
              : Effect.void
          })
      }
    }
  }
}
