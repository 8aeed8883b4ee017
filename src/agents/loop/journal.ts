// A journal records each step of a run (a model call, a tool call, a message sent), so that a durable run can be
// replayed after a crash. The records are a stored format: fields may be added, but none may change. That is why they
// keep the names `letters` and `letter` for envelopes, and the tag `Mail`.
import { bytesToHex, randomBytes } from "@noble/hashes/utils.js"
import * as Effect from "effect/Effect"
import * as Schema from "effect/Schema"
import { EngineError } from "../../core/EngineError.js"
import { optional } from "../../internal/json.js"
import { ToolResult } from "../../core/Message.js"
import { Response } from "../../core/Response.js"
import { Envelope } from "./mailboxes.js"

const owner = { agent: optional(Schema.String), callId: optional(Schema.String) }

/**
 * A model call, with the messages that were read from the mailbox before it as `letters`. If it has neither a response
 * nor an error, the run's limit did not allow the call.
 */
export const ModelRecord = Schema.TaggedStruct("Model", {
  ...owner,
  letters: Schema.Array(Envelope),
  summary: optional(Schema.Boolean),
  /** The summary was cut off and not used. A run of version 0.1 has no such mark, and went on from the summary. */
  discarded: optional(Schema.Boolean),
  /** The context window that decided which turns the summary replaces. */
  window: optional(Schema.Number),
  /** The tools that were on offer, where `prepareStep` chose them. */
  offered: optional(Schema.Array(Schema.String)),
  response: optional(Response),
  error: optional(EngineError)
})

export const ToolRecord = Schema.TaggedStruct("Tool", { ...owner, result: ToolResult, durationMs: Schema.Number })

/** What `send_message` or `get_messages` told the model, and as `letter` the message that was sent, if any. */
export const MessagingRecord = Schema.TaggedStruct("Mail", {
  reply: Schema.String,
  isError: Schema.Boolean,
  letter: optional(Envelope)
})

/** An attempt to end an agent's call. `ended` is `false` if messages were waiting, which the agent must read first. */
export const EndRecord = Schema.TaggedStruct("End", {
  ended: Schema.Boolean,
  unread: Schema.Array(Envelope),
  sent: Schema.Array(Envelope)
})

/** A message for a run from another process. `to` is an agent's name or a call id. */
export interface ExternalMessage {
  readonly id: string
  readonly to: string | undefined
  readonly content: string
}

export interface Journal {
  /** The same on every replay of a run. */
  readonly runId: string
  /** Runs `work` and records its result. If a step of this name is already recorded, it gives that result instead. */
  readonly step: <A, I, R>(
    name: string,
    schema: Schema.Schema<A, I>,
    work: Effect.Effect<A, never, R>
  ) => Effect.Effect<A, never, R>
  /** Whether this step was recorded before a restart. What the run decided then holds, whatever it would decide now. */
  readonly has: (step: string) => boolean
  /** Where this step stands among those that were attempted before a restart, or `Infinity` if it was not. */
  readonly position: (step: string) => number
  /**
   * If this tool call asked for approval before a restart, the names of the arguments that its tool took then. Such a
   * call still needs its approval, even if the tool has changed.
   */
  readonly askedWith: (step: string) => ReadonlyArray<string> | undefined
  /** Stops the run without ending it, because its definition does not fit what is on record. */
  readonly block: (reason: string) => Effect.Effect<never>
  /** Every message that other processes have sent to the run so far, read or not. */
  readonly externalMessages: Effect.Effect<ReadonlyArray<ExternalMessage>>
}

/** Whether the loop whose host has this name had made a model call before a restart. */
export const hasBegun = (journal: Journal, host: string): boolean =>
  Math.min(journal.position(`${host}/model/1`), journal.position(`${host}/summary/1`)) < Infinity

/** The journal of a run that is not durable: it records nothing, and always runs the work. */
export const noJournal = (runId: string): Journal => ({
  runId,
  step: (_, __, work) => work,
  has: () => false,
  position: () => Infinity,
  askedWith: () => undefined,
  block: Effect.dieMessage,
  externalMessages: Effect.succeed([])
})

/**
 * Makes a random run id. Idempotency keys are built from it and must never repeat, so it does not use Effect's
 * `Random`, which may be seeded.
 */
export const newRunId = (): string => bytesToHex(randomBytes(12))
