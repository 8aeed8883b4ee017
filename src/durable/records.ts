// The records that a database holds for a run. This is a stored format: fields may be added, but none may change.
import * as Schema from "effect/Schema"
import { EndRecord, MessagingRecord, ModelRecord, ToolRecord } from "../agents/loop/journal.js"
import { TeamMessage } from "../agents/loop/mailboxes.js"
import { EngineError, OutputError } from "../core/EngineError.js"
import { JsonObject, optional } from "../internal/json.js"
import { Message } from "../core/Message.js"
import { Cost, Response, Usage } from "../core/Response.js"

/** Version 2 added attempts, the roster, and replies with files and sources. */
export const VERSION = 2

export const Start = Schema.Struct({
  version: Schema.Number,
  id: Schema.String,
  definition: Schema.String,
  /** JSON text. */
  input: Schema.String,
  /** The names of the definition's own tools when the run began. */
  tools: Schema.Array(Schema.String)
})
export type Start = typeof Start.Type

export const AskRecord = Schema.TaggedStruct("Ask", {
  request: Schema.Struct({
    id: Schema.String,
    name: Schema.String,
    arguments: JsonObject,
    agent: optional(Schema.String)
  }),
  /** The names of the arguments that the tool took when it asked. */
  taken: optional(Schema.Array(Schema.String))
})

/** The agents that a team's run began with. A run of version 0.1 has no such record. */
export const RosterRecord = Schema.TaggedStruct("Roster", { starting: Schema.Array(Schema.String) })

/**
 * An attempt at a step that did not finish it. The loop never sees this record: the step is attempted again at
 * `retryAt`, or without that time when the run is resumed. There is no error if a closing runner gave the step up.
 */
export const FailureRecord = Schema.TaggedStruct("Failure", {
  agent: optional(Schema.String),
  callId: optional(Schema.String),
  error: optional(EngineError),
  /** When the first of the attempts that have failed in a row did so. */
  since: optional(Schema.Number),
  retryAt: optional(Schema.Number)
})
export type FailureRecord = typeof FailureRecord.Type

/** Notes why no runner can continue the run. A record without a reason lifts the block. */
export const BlockRecord = Schema.TaggedStruct("Block", { reason: optional(Schema.String) })

/**
 * A defect in a step's own work. Since that is stored as a record, any defect that escapes a step comes from the
 * database and can be retried.
 */
export const DefectRecord = Schema.TaggedStruct("Defect", { message: Schema.String })

export const StepRecord = Schema.Union(
  ModelRecord,
  ToolRecord,
  MessagingRecord,
  EndRecord,
  AskRecord,
  RosterRecord,
  FailureRecord,
  BlockRecord,
  DefectRecord
)
export type StepRecord = typeof StepRecord.Type

export const Signal = Schema.Union(
  Schema.TaggedStruct("Decision", { approved: Schema.Boolean, reason: optional(Schema.String) }),
  Schema.TaggedStruct("Message", { to: optional(Schema.String), content: Schema.String }),
  Schema.TaggedStruct("Cancel", {}),
  /** `retry` names the attempts that no longer count, so that their steps are attempted again. */
  Schema.TaggedStruct("Wake", { retry: optional(Schema.Array(Schema.String)) })
)
export type Signal = typeof Signal.Type

export const CANCEL = "cancel"

const summary = { output: Schema.String, usage: Usage, cost: optional(Cost) }

export const LoopOutcome = Schema.TaggedStruct("Loop", {
  ...summary,
  stopReason: Schema.Literal(
    "end_turn",
    "tool_use",
    "max_tokens",
    "refusal",
    "other",
    "max_iterations",
    "stop_when",
    "empty"
  ),
  response: Response,
  newMessages: Schema.Array(Message),
  messages: Schema.Array(Message),
  iterations: Schema.Number,
  warnings: optional(Schema.Array(Schema.String))
})

export const TeamOutcome = Schema.TaggedStruct("Team", {
  ...summary,
  stopReason: Schema.Literal("finished", "max_model_calls", "failed", "interrupted", "stop_when"),
  outputs: Schema.Record({ key: Schema.String, value: Schema.String }),
  messages: Schema.Array(TeamMessage),
  undelivered: Schema.Array(TeamMessage),
  modelCalls: Schema.Number,
  warnings: Schema.Array(Schema.String)
})

export const Outcome = Schema.Union(
  LoopOutcome,
  TeamOutcome,
  Schema.TaggedStruct("Failed", { message: Schema.String, error: optional(Schema.Union(EngineError, OutputError)) }),
  Schema.TaggedStruct("Cancelled", {})
)
export type Outcome = typeof Outcome.Type

/** One attempt at a step. Its times are milliseconds since the epoch. */
export interface Attempt {
  /** The name under which it is stored. */
  readonly name: string
  /** The first attempt has the number 1. */
  readonly number: number
  readonly record: StepRecord
  readonly beganAt: number
  readonly endedAt: number
}

export interface StoredRun {
  readonly start: Start
  /** The last attempt that has ended at each step, in the order in which the steps began. */
  readonly steps: ReadonlyMap<string, Attempt>
  readonly signals: ReadonlyMap<string, Signal>
  /** `undefined` while it runs or is about to. */
  readonly outcome: Outcome | "suspended" | undefined
  readonly startedAt: number
  readonly updatedAt: number
}
