// Reads runs straight from the tables of @effect/workflow. Its API shows a running workflow one step at a time, and
// shows neither the input nor the steps to anyone else. Nor can it list or delete runs.
import * as Snowflake from "@effect/cluster/Snowflake"
import * as SqlClient from "@effect/sql/SqlClient"
import * as Effect from "effect/Effect"
import * as Either from "effect/Either"
import * as ParseResult from "effect/ParseResult"
import type * as Schema from "effect/Schema"
import { driverMessage, LOCKED, rootOf } from "../internal/databaseFailure.js"
import { explain, isJsonObject, messageOf, parseJson } from "../internal/json.js"
import { attemptIn } from "./attempts.js"
import { type Attempt, Outcome, Signal, Start, StepRecord, type StoredRun, VERSION } from "./records.js"
import { DurableError, type Entry, type Filter, type State } from "./types.js"
import { RunWorkflow } from "./workflow.js"

interface Row {
  readonly id: string
  readonly tag: string
  readonly request: string
  readonly reply: string | null
  readonly reply_id: string | null
}

const RUN_TYPE = `Workflow/${RunWorkflow.name}`
const TIMER_TYPE = "Workflow/-/DurableClock"
/** The engine delivers a timer that has fired as a signal of its own. */
const TIMER_SIGNAL = "DurableClock/"

/** How many runs one statement looks at, since a statement on SQLite holds the event loop. */
const BATCH = 100

/** Text that the stored reply of a run in this state holds. Other replies may hold it too. */
const MARKS: Partial<Record<State, ReadonlyArray<string>>> = {
  finished: ["Loop", "Team"],
  failed: ["Failed", "Failure"],
  cancelled: ["Cancelled"]
}

/** The engine's ids begin with the time at which they were made. */
const timeOf = (id: string): number => Snowflake.timestamp(Snowflake.Snowflake(id))

export const databaseError = (error: unknown): DurableError => {
  const cause = driverMessage(error)
  return LOCKED.test(cause)
    ? new DurableError({ reason: "Locked", message: "Another process holds the database locked." })
    : new DurableError({
        reason: "Unreachable",
        message: `The database or the runner's address cannot be used: ${cause}`
      })
}

const field = (value: unknown, ...path: ReadonlyArray<string>): unknown =>
  path.reduce((found, key) => (isJsonObject(found) ? found[key] : undefined), value)

const decode = <A, I>(schema: Schema.Schema<A, I>, value: unknown, id?: string): Either.Either<A, DurableError> =>
  Either.mapLeft(
    ParseResult.decodeUnknownEither(schema)(value),
    (issue) =>
      new DurableError({
        reason: "Unreadable",
        message: `The stored run${id ? ` "${id}"` : ""} is damaged at ${explain(issue)}`
      })
  )

const signalsIn = (rows: ReadonlyArray<Row>): Either.Either<StoredRun["signals"], DurableError> =>
  Either.map(
    Either.all(
      rows
        .filter(({ tag }) => tag === "deferred")
        .map(({ request }) => parseJson(request))
        .filter((sent) => !String(field(sent, "name")).startsWith(TIMER_SIGNAL))
        .map((sent) =>
          Either.map(
            decode(Signal, field(sent, "exit", "value")),
            (signal) => [String(field(sent, "name")), signal] as const
          )
        )
    ),
    (entries) => new Map(entries)
  )

const outcomeIn = (reply: string | null): Either.Either<StoredRun["outcome"], DurableError> => {
  const result = field(parseJson(reply ?? ""), "value")
  if (field(result, "_tag") !== "Complete")
    return Either.right(field(result, "_tag") === "Suspended" ? "suspended" : undefined)
  return field(result, "exit", "_tag") === "Success"
    ? decode(Outcome, field(result, "exit", "value"))
    : Either.right({ _tag: "Failed", message: JSON.stringify(field(result, "exit", "cause")) })
}

const runIn = (rows: ReadonlyArray<Row>): Either.Either<StoredRun | undefined, DurableError> =>
  Either.gen(function* () {
    const runRow = rows.find(({ tag }) => tag === "run")
    if (runRow === undefined) return undefined
    const start = yield* decode(Start, parseJson(runRow.request))
    if (start.version > VERSION) {
      const message = `The run "${start.id}" has format version ${start.version}, and this release reads version ${VERSION}. Upgrade effect-switchyard.`
      return yield* Either.left(new DurableError({ reason: "Unreadable", message }))
    }
    const steps = new Map<string, Attempt>()
    for (const { id, tag, request, reply, reply_id } of rows) {
      const stored = tag === "activity" ? field(parseJson(reply ?? ""), "value", "exit", "value") : undefined
      if (stored === undefined) continue
      const name = String(field(parseJson(request), "name"))
      const { step, number } = attemptIn(name)
      if (number < (steps.get(step)?.number ?? 0)) continue
      const record = yield* decode(StepRecord, stored, start.id)
      steps.set(step, { name, number, record, beganAt: timeOf(id), endedAt: timeOf(reply_id ?? id) })
    }
    const outcome = yield* outcomeIn(runRow.reply)
    // A signal that no runner has handled yet is about to wake the run, so the run does not count as suspended.
    const waking = outcome === "suspended" && rows.some(({ tag, reply }) => tag === "deferred" && reply === null)
    const written = typeof outcome === "object" ? [runRow] : rows
    return {
      ...{ start, steps, signals: yield* signalsIn(rows), outcome: waking ? undefined : outcome },
      startedAt: timeOf(runRow.id),
      updatedAt: written.reduce((last, { id, reply_id }) => Math.max(last, timeOf(reply_id ?? id)), 0)
    }
  })

export interface RunReader {
  readonly run: (executionId: string) => Effect.Effect<StoredRun | undefined, DurableError>
  readonly signals: (executionId: string) => Effect.Effect<StoredRun["signals"], DurableError>
  readonly isRunning: (executionId: string) => Effect.Effect<boolean, DurableError>
  readonly scan: (filter: Filter, cursor: string | undefined) => Effect.Effect<ReadonlyArray<Entry>, DurableError>
  /** The engine's id of the request that executed a run, if the run has ended. */
  readonly endedRequest: (executionId: string) => Effect.Effect<Snowflake.Snowflake | undefined, DurableError>
  readonly remove: (executionId: string) => Effect.Effect<boolean, DurableError>
}

/** Fails unless the database has stored runs before. It comes before the engine, which would create its tables. */
export const requireTables = (sql: SqlClient.SqlClient): Effect.Effect<void, DurableError> =>
  sql`SELECT 1 FROM cluster_messages LIMIT 1`.pipe(
    Effect.asVoid,
    Effect.mapError((error) =>
      /no such table|"cluster_messages" does not exist/.test(messageOf(rootOf(error)))
        ? new DurableError({ reason: "Unreadable", message: "This database has never stored durable runs." })
        : databaseError(error)
    )
  )

/** If two processes create an index at once, one of them fails. Its retry then finds the index. */
export const createIndexes: Effect.Effect<void, DurableError, SqlClient.SqlClient> = Effect.gen(function* () {
  const sql = yield* SqlClient.SqlClient
  for (const index of [
    sql`CREATE INDEX IF NOT EXISTS switchyard_runs ON cluster_messages (entity_id, tag)`,
    sql`CREATE INDEX IF NOT EXISTS switchyard_run_order ON cluster_messages (entity_type, id) WHERE tag = 'run'`
  ])
    yield* index.pipe(Effect.retry({ times: 1 }), Effect.mapError(databaseError))
})

export const makeRunReader: Effect.Effect<RunReader, never, SqlClient.SqlClient> = Effect.gen(function* () {
  const sql = yield* SqlClient.SqlClient

  // This is a subquery because with a join, PostgreSQL scans every reply until it has statistics for the tables.
  const ofReply = (column: string) =>
    sql.literal(`(SELECT ${column} FROM cluster_replies r WHERE r.request_id = m.id AND r.kind = 0)`)
  const rows = (executionId: string, tags: ReadonlyArray<string>): Effect.Effect<ReadonlyArray<Row>, DurableError> =>
    sql<Row>`
      SELECT CAST(m.id AS TEXT) AS id, m.tag, m.payload AS request,
        ${ofReply("r.payload")} AS reply, ${ofReply("CAST(r.id AS TEXT)")} AS reply_id
      FROM cluster_messages m
      WHERE m.entity_id = ${executionId} AND m.tag IN ${sql.in(tags)} AND m.entity_type <> ${TIMER_TYPE} ORDER BY m.id
    `.pipe(Effect.withTracerEnabled(false), Effect.mapError(databaseError))
  const run: RunReader["run"] = (executionId) =>
    Effect.flatMap(rows(executionId, ["run", "activity", "deferred"]), runIn)

  /** Rules out most runs that do not match without reading their steps, by text that their JSON would have to hold. */
  const mayMatch = ({ state = [], definition }: Filter) => {
    const holds = (text: string) => `%${text.replace(/[!%_]/g, "!$&")}%`
    const reply = sql`COALESCE(${ofReply("r.payload")}, '"_tag":"Suspended"')`
    const marks = new Set([state].flat().flatMap((name) => MARKS[name] ?? "Suspended"))
    const inState = [...marks].map((mark) => sql`${reply} LIKE ${holds(`"_tag":"${mark}"`)} ESCAPE '!'`)
    const named = holds(`"definition":${JSON.stringify(definition)}`)
    return sql.and([
      ...(inState.length > 0 ? [sql.or(inState)] : []),
      ...(definition === undefined ? [] : [sql`m.payload LIKE ${named} ESCAPE '!'`])
    ])
  }

  const endedRequest: RunReader["endedRequest"] = (executionId) =>
    Effect.map(rows(executionId, ["run"]), ([row]) =>
      row && field(parseJson(row.reply ?? ""), "value", "_tag") === "Complete" ? Snowflake.Snowflake(row.id) : undefined
    )

  return {
    run,
    endedRequest,
    signals: (executionId) => Effect.flatMap(rows(executionId, ["deferred"]), signalsIn),
    isRunning: (executionId) => Effect.map(rows(executionId, ["run"]), ([runRow]) => runRow?.reply === null),
    scan: (filter, cursor) =>
      sql<{ readonly place: string; readonly candidate: string | null }>`
        SELECT CAST(m.id AS TEXT) AS place, CASE WHEN ${mayMatch(filter)} THEN m.entity_id END AS candidate
        FROM cluster_messages m WHERE m.tag = 'run' AND m.entity_type = ${RUN_TYPE}
          ${cursor === undefined ? sql`` : sql`AND m.id < CAST(${cursor} AS BIGINT)`}
        ORDER BY m.id DESC LIMIT ${sql.literal(String(BATCH))}
      `.pipe(
        Effect.mapError(databaseError),
        Effect.map((found) =>
          found.map(({ place, candidate }) => ({
            cursor: place,
            read: candidate === null ? undefined : run(candidate)
          }))
        )
      ),
    remove: (executionId) =>
      Effect.gen(function* () {
        if ((yield* endedRequest(executionId)) === undefined) return false
        const ofRun = sql`entity_id = ${executionId} AND entity_type IN ${sql.in([RUN_TYPE, TIMER_TYPE])}`
        yield* sql`DELETE FROM cluster_replies WHERE request_id IN (SELECT id FROM cluster_messages WHERE ${ofRun})`
        yield* sql`DELETE FROM cluster_messages WHERE ${ofRun}`
        return true
      }).pipe(
        sql.withTransaction,
        Effect.catchTag("SqlError", (error) => databaseError(error))
      )
  }
})
