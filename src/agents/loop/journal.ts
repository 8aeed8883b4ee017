// The seam at which a run becomes durable. The records are a stored format: add to them, and change nothing.
import { bytesToHex, randomBytes } from "@noble/hashes/utils.js"
import * as Effect from "effect/Effect"
import * as Schema from "effect/Schema"
import { EngineError } from "../../core/EngineError.js"
import { optional } from "../../internal/json.js"
import { ToolResult } from "../../core/Message.js"
import { Response } from "../../core/Response.js"
import { Envelope } from "./mailboxes.js"

const by = { agent: optional(Schema.String), callId: optional(Schema.String) }

/** With neither a response nor an error, the run's limit allowed no call. */
export const ModelRecord = Schema.TaggedStruct("Model", {
  ...by,
  letters: Schema.Array(Envelope),
  summary: optional(Schema.Boolean),
  response: optional(Response),
  error: optional(EngineError)
})

export const ToolRecord = Schema.TaggedStruct("Tool", { ...by, result: ToolResult, durationMs: Schema.Number })

/** What a tool that reads or sends messages told its model, and the letter if one was accepted. */
export const MailRecord = Schema.TaggedStruct("Mail", {
  reply: Schema.String,
  isError: Schema.Boolean,
  letter: optional(Envelope)
})

/** An attempt to end a call, which fails while mail waits. */
export const EndRecord = Schema.TaggedStruct("End", {
  ended: Schema.Boolean,
  unread: Schema.Array(Envelope),
  sent: Schema.Array(Envelope)
})

/** A message for a run from another process. `to` is an agent's name or a call id. */
export interface OutsideMessage {
  readonly id: string
  readonly to: string | undefined
  readonly content: string
}

export interface Journal {
  /** The same on every replay of a run. */
  readonly runId: string
  /** Runs `work` unless a step of this name is on record, and then gives what it gave before. */
  readonly step: <A, I, R>(
    name: string,
    schema: Schema.Schema<A, I>,
    work: Effect.Effect<A, never, R>
  ) => Effect.Effect<A, never, R>
  /** Whether this tool call has asked for approval before, which a changed definition must not undo. */
  readonly hasAsked: (step: string) => boolean
  /** All that has come so far, read or not. */
  readonly outside: Effect.Effect<ReadonlyArray<OutsideMessage>>
}

export const forgetful = (runId: string): Journal => ({
  runId,
  step: (_, __, work) => work,
  hasAsked: () => false,
  outside: Effect.succeed([])
})

/** Not from Effect's `Random`, which may be seeded: an idempotency key must never repeat. */
export const newRunId = (): string => bytesToHex(randomBytes(12))
