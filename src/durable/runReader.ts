// Reads runs straight from the tables of @effect/workflow. Its API shows a running workflow one step at a time, and
// shows neither the input nor the steps to anyone else. Nothing here writes, except to create one index.
import * as SqlClient from "@effect/sql/SqlClient"
import * as Effect from "effect/Effect"
import * as Either from "effect/Either"
import * as ParseResult from "effect/ParseResult"
import * as Predicate from "effect/Predicate"
import type * as Schema from "effect/Schema"
import { explain, isJsonObject, messageOf, parseJson } from "../internal/json.js"
import { Outcome, Signal, Start, StepRecord, type StoredRun, VERSION } from "./records.js"
import { DurableError } from "./types.js"

interface Row {
  readonly tag: string
  readonly request: string
  readonly reply: string | null
}

const rootOf = (error: unknown): unknown =>
  Predicate.hasProperty(error, "cause") && error.cause != null ? rootOf(error.cause) : error

/** When SQLite is too busy to begin a transaction, the error that reaches us is that of the rollback which follows. */
const LOCKED = /database is locked|no transaction is active/

export const databaseError = (error: unknown): DurableError => {
  const cause = messageOf(rootOf(error)) || messageOf(error)
  return LOCKED.test(cause)
    ? new DurableError({ reason: "Locked", message: "Another process holds the database locked." })
    : new DurableError({
        reason: "Unreachable",
        message: `The database or the runner's address cannot be used: ${cause}`
      })
}

const field = (value: unknown, ...path: ReadonlyArray<string>): unknown =>
  path.reduce((found, key) => (isJsonObject(found) ? found[key] : undefined), value)

const decode = <A, I>(schema: Schema.Schema<A, I>, value: unknown): Either.Either<A, DurableError> =>
  Either.mapLeft(
    ParseResult.decodeUnknownEither(schema)(value),
    (issue) => new DurableError({ reason: "Unreadable", message: `The stored run is damaged at ${explain(issue)}` })
  )

const signalsIn = (rows: ReadonlyArray<Row>): Either.Either<StoredRun["signals"], DurableError> =>
  Either.map(
    Either.all(
      rows
        .filter(({ tag }) => tag === "deferred")
        .map(({ request }) => parseJson(request))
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
      const message = `The run has format version ${start.version}, and this release reads version ${VERSION}. Upgrade effect-switchyard.`
      return yield* Either.left(new DurableError({ reason: "Unreadable", message }))
    }
    const steps = new Map<string, StepRecord>()
    for (const { tag, request, reply } of rows) {
      const record = tag === "activity" ? field(parseJson(reply ?? ""), "value", "exit", "value") : undefined
      if (record !== undefined) steps.set(String(field(parseJson(request), "name")), yield* decode(StepRecord, record))
    }
    const outcome = yield* outcomeIn(runRow.reply)
    // A signal that no runner has handled yet is about to wake the run, so the run does not count as suspended.
    const waking = outcome === "suspended" && rows.some(({ tag, reply }) => tag === "deferred" && reply === null)
    return { start, steps, signals: yield* signalsIn(rows), outcome: waking ? undefined : outcome }
  })

export interface RunReader {
  readonly run: (executionId: string) => Effect.Effect<StoredRun | undefined, DurableError>
  readonly signals: (executionId: string) => Effect.Effect<StoredRun["signals"], DurableError>
  readonly isRunning: (executionId: string) => Effect.Effect<boolean, DurableError>
}

export const makeRunReader: Effect.Effect<RunReader, DurableError, SqlClient.SqlClient> = Effect.gen(function* () {
  const sql = yield* SqlClient.SqlClient
  // If two processes create the index at once, one of them fails. Its retry then finds the index.
  yield* sql`CREATE INDEX IF NOT EXISTS switchyard_runs ON cluster_messages (entity_id, tag)`.pipe(
    Effect.retry({ times: 1 }),
    Effect.mapError(databaseError)
  )
  // This is a subquery because with a join, PostgreSQL scans every reply until it has statistics for the tables.
  const rows = (executionId: string, tags: ReadonlyArray<string>): Effect.Effect<ReadonlyArray<Row>, DurableError> =>
    sql<Row>`
      SELECT m.tag, m.payload AS request,
        (SELECT r.payload FROM cluster_replies r WHERE r.request_id = m.id AND r.kind = 0) AS reply
      FROM cluster_messages m WHERE m.entity_id = ${executionId} AND m.tag IN ${sql.in(tags)} ORDER BY m.id
    `.pipe(Effect.withTracerEnabled(false), Effect.mapError(databaseError))
  return {
    run: (executionId) => Effect.flatMap(rows(executionId, ["run", "activity", "deferred"]), runIn),
    signals: (executionId) => Effect.flatMap(rows(executionId, ["deferred"]), signalsIn),
    isRunning: (executionId) => Effect.map(rows(executionId, ["run"]), ([runRow]) => runRow?.reply === null)
  }
})
