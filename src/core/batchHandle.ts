import * as Schema from "effect/Schema"
import { JsonObject, optional } from "../internal/json.js"

/**
 * Requests whose replies are read alike. The fields beside `ids` are private to the engine that reads them.
 *
 * @since 0.2.0
 */
export interface RequestGroup {
  readonly ids: ReadonlyArray<string>
  /** How far the conversation had come. The ids that we make up for tool calls depend on it. */
  readonly turn: string
  /** The name on the wire and the caller's name of each tool for which they differ. */
  readonly toolNames?: ReadonlyArray<readonly [string, string]>
  /** The tool whose call is the JSON answer. */
  readonly answerTool?: string
  /** Calls of the provider's own tools whose results are still to come. */
  readonly openCalls?: ReadonlyArray<JsonObject>
  /** What was dropped or changed when the requests were encoded. */
  readonly warnings?: ReadonlyArray<string>
}

/**
 * One batch at the provider. A job that is beyond the provider's limits has several.
 *
 * @since 0.2.0
 */
export interface Part {
  /** The provider's id, as its console shows it. */
  readonly id: string
  readonly model: string
  readonly requests: ReadonlyArray<RequestGroup>
}

/**
 * All that is needed to collect the results of a job, as plain JSON. It holds no key, address or prompt.
 *
 * @since 0.2.0
 */
export interface Handle {
  readonly version: 1
  readonly provider: string
  readonly model: string
  readonly protocol: string
  /** In epoch milliseconds. The prices of that time apply. */
  readonly submittedAt: number
  readonly parts: ReadonlyArray<Part>
}

const Texts = Schema.Array(Schema.String)

const RequestGroup = Schema.Struct({
  ids: Texts,
  turn: Schema.String,
  toolNames: optional(Schema.Array(Schema.Tuple(Schema.String, Schema.String))),
  answerTool: optional(Schema.String),
  openCalls: optional(Schema.Array(JsonObject)),
  warnings: optional(Texts)
})

/** The last moment that a `Date` can hold. */
const LATEST = 8.64e15

/**
 * The Schema of a `Handle`, for reading one that was stored.
 *
 * @since 0.2.0
 */
export const Handle: Schema.Schema<Handle> = Schema.Struct({
  version: Schema.Literal(1),
  provider: Schema.String,
  model: Schema.String,
  protocol: Schema.String,
  submittedAt: Schema.Number.pipe(Schema.between(0, LATEST)),
  parts: Schema.Array(
    Schema.Struct({ id: Schema.NonEmptyString, model: Schema.String, requests: Schema.Array(RequestGroup) })
  )
})

export const handleFormat = { name: "batch handle", version: 1, schema: Handle }

export const idsOf = ({ requests }: Part): ReadonlyArray<string> => requests.flatMap(({ ids }) => ids)
