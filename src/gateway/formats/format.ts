import type * as Either from "effect/Either"
import * as Schema from "effect/Schema"
import type { JsonObject } from "../../internal/json.js"
import type { Request } from "../../core/options.js"
import type { Response } from "../../core/Response.js"
import type { ResolvedLimits } from "../config.js"
import type { Rejection } from "../rejection.js"

/** The wire format of one kind of client: how to read its requests and write its replies and errors. It does no I/O. */
export interface Format {
  readonly path: `/${string}`
  readonly summary: string
  readonly schemas: Readonly<Record<"request" | "reply" | "errorBody", Schema.Schema.All>>
  readonly read: (body: JsonObject, context: ReadContext) => Either.Either<Call, Rejection>
  readonly errorBody: (rejection: Rejection, model: string | undefined) => JsonObject
}

export interface ReadContext {
  readonly limits: ResolvedLimits
  readonly warn: (warning: string) => void
}

/** What a client asks for. Its messages still hold their turn data, and their documents have not been read yet. */
export interface Call extends Request {
  readonly model: string
  readonly stream: boolean
  /** The client has turned off parallel tool calls. */
  readonly singleToolCall: boolean
  readonly writer: (meta: ReplyMeta) => Writer
}

/** The id and creation time of a reply. */
export interface ReplyMeta {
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
  /** The last frames of a stream: the tool calls, the usage and the end marker. */
  readonly closing: (response: Response) => string
  readonly failure: (rejection: Rejection) => string
}

export const frame = (data: JsonObject): string => `data: ${JSON.stringify(data)}\n\n`

export const COMMENT = ":\n\n"

/** The `switchyard` field of a reply, for what the vendors' formats have no place for. */
export const Notes = Schema.Struct({
  model: Schema.String.annotations({ description: "The provider/model that answered." }),
  warnings: Schema.Array(Schema.String).annotations({ description: "What was dropped or changed to suit it." })
})

export const notesOf = ({ provider, model, warnings }: Response): typeof Notes.Type => ({
  model: `${provider}/${model}`,
  warnings
})

export const Dollars = Schema.NullOr(Schema.Number).annotations({ description: "US dollars, or null where unknown." })
