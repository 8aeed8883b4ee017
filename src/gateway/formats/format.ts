import type * as Either from "effect/Either"
import * as Schema from "effect/Schema"
import type { JsonObject } from "../../internal/json.js"
import type { Request } from "../../core/options.js"
import type { Response } from "../../core/Response.js"
import type { SettledLimits } from "../config.js"
import type { Rejection } from "../rejection.js"

/** How one kind of client asks and is answered. A format is pure: JSON in, JSON and frames out. */
export interface Format {
  readonly path: `/${string}`
  readonly summary: string
  readonly schemas: Readonly<Record<"request" | "reply" | "refusal", Schema.Schema.All>>
  readonly read: (body: JsonObject, context: ReadContext) => Either.Either<Call, Rejection>
  readonly refusal: (rejection: Rejection, model: string | undefined) => JsonObject
}

export interface ReadContext {
  readonly limits: SettledLimits
  readonly warn: (warning: string) => void
}

/** What a client asks for. Its messages still hold their seals, and their documents are unread. */
export interface Call extends Request {
  readonly model: string
  readonly stream: boolean
  /** The client takes one tool call a turn. */
  readonly oneCall: boolean
  readonly writer: (stamp: Stamp) => Writer
}

export interface Stamp {
  readonly id: string
  /** Milliseconds since the epoch. */
  readonly time: number
}

/** Writes one reply: whole, or as the frames of a stream. */
export interface Writer {
  readonly whole: (response: Response) => JsonObject
  readonly opening: string
  readonly keepAlive: string
  readonly text: (delta: string) => string
  readonly reasoning: (delta: string) => string
  /** The tool calls, the usage and the end. */
  readonly closing: (response: Response) => string
  readonly failure: (rejection: Rejection) => string
}

export const frame = (data: JsonObject): string => `data: ${JSON.stringify(data)}\n\n`

export const COMMENT = ":\n\n"

/** What the vendors' formats have no place for. */
export const Notes = Schema.Struct({
  model: Schema.String.annotations({ description: "The provider/model that answered." }),
  warnings: Schema.Array(Schema.String).annotations({ description: "What was dropped or changed to suit it." })
})

export const notesOf = ({ provider, model, warnings }: Response): typeof Notes.Type => ({
  model: `${provider}/${model}`,
  warnings
})

export const Dollars = Schema.NullOr(Schema.Number).annotations({ description: "US dollars, or null where unknown." })
