import type { SqlError } from "@effect/sql/SqlError"
import * as Effect from "effect/Effect"
import type { Driver } from "./database.js"

export const VERSION = 1

/** A number as a driver gives it: SQLite's integers are `bigint`, PostgreSQL's are text, and a sum of no rows is null. */
export type Numeric = number | bigint | string | null

/** Both databases take these statements. Times are epoch milliseconds, and days are `YYYY-MM-DD` in UTC. */
const CREATE = [
  `CREATE TABLE switchyard_policy_format (version INTEGER NOT NULL)`,
  `INSERT INTO switchyard_policy_format VALUES (${VERSION})`,
  `CREATE TABLE switchyard_spending (
    budget TEXT NOT NULL, day TEXT NOT NULL, provider TEXT NOT NULL, model TEXT NOT NULL,
    calls BIGINT NOT NULL, dollars DOUBLE PRECISION NOT NULL,
    input_tokens BIGINT NOT NULL, cache_read_tokens BIGINT NOT NULL, cache_write_tokens BIGINT NOT NULL,
    output_tokens BIGINT NOT NULL, reasoning_tokens BIGINT NOT NULL,
    PRIMARY KEY (budget, day, provider, model))`,
  `CREATE TABLE switchyard_reservations (
    id TEXT PRIMARY KEY, expires_at BIGINT NOT NULL,
    budget TEXT NOT NULL, day TEXT NOT NULL, provider TEXT NOT NULL, model TEXT NOT NULL,
    dollars DOUBLE PRECISION NOT NULL)`,
  `CREATE INDEX switchyard_reservations_by_budget ON switchyard_reservations (budget, day)`,
  `CREATE TABLE switchyard_requests (
    rate_limit TEXT NOT NULL, started_in BIGINT NOT NULL, expires_at BIGINT NOT NULL,
    requests BIGINT NOT NULL, tokens BIGINT NOT NULL,
    PRIMARY KEY (rate_limit, started_in))`,
  `CREATE TABLE switchyard_running (id TEXT PRIMARY KEY, expires_at BIGINT NOT NULL, rate_limit TEXT NOT NULL)`
]

/** Creates the tables if they are missing, and gives the version of those that are there. */
export const prepareTables = ({ sql, hasTable }: Driver): Effect.Effect<number, SqlError> =>
  Effect.gen(function* () {
    if (!(yield* hasTable("switchyard_policy_format"))) for (const statement of CREATE) yield* sql.unsafe(statement)
    const [format] = yield* sql<{ version: Numeric }>`SELECT version FROM switchyard_policy_format`
    return Number(format?.version)
  })
