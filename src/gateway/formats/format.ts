import type * as Either from "effect/Either"
import * as Schema from "effect/Schema"
import { Attachment } from "../../core/attachment.js"
import { Source } from "../../core/Message.js"
import type { JsonObject } from "../../internal/json.js"
import type { Request } from "../../core/options.js"
import type { Response } from "../../core/Response.js"
import type { ResolvedLimits } from "../config.js"
import type { Rejection } from "../rejection.js"
import type { ProviderUse } from "./providerUse.js"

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
  /** Tells of something that the reader leaves out. It becomes a warning, or a refusal if the gateway is strict. */
  readonly drop: (param: string, detail?: string) => void
}

/** What a client asks for. Its messages still hold their turn data, and their documents have not been read yet. */
export interface Call extends Request {
  readonly model: string
  readonly stream: boolean
  /** The client demands a provider's tool, so a model without it must not answer. */
  readonly needsProviderTools: boolean
  /** The field with the start of an answer that the model is to continue. It can be counted, but not answered. */
  readonly prefill?: string | undefined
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
  readonly opening: () => string
  /** A sign of life that adds nothing to the reply. It must be an event, since clients' parsers drop comments. */
  readonly keepAlive: () => string
  readonly text: (delta: string, commentary: boolean) => string
  readonly reasoning: (delta: string) => string
  readonly providerUse?: (use: ProviderUse) => string
  /** The last frames of a stream: the uses of providers' tools not yet written, the calls, the usage and the end. */
  readonly closing: (response: Response, uses: ReadonlyArray<ProviderUse>) => string
  readonly failure: (rejection: Rejection) => string
}

export const frame = (data: JsonObject): string => `data: ${JSON.stringify(data)}\n\n`

/** What the provider's own tools gave, in the engine's form. Each field is absent where it would be empty. */
export const findings = {
  sources: Schema.optional(Schema.Array(Source)),
  citations: Schema.optional(
    Schema.Array(
      Schema.Struct({
        start: Schema.Number,
        end: Schema.Number,
        url: Schema.optional(Schema.String),
        title: Schema.optional(Schema.String),
        quote: Schema.optional(Schema.String)
      })
    )
  ),
  files: Schema.optional(Schema.Array(Attachment))
}

/** The `switchyard` field of a reply, for what the vendors' formats have no place for. */
export const Notes = Schema.Struct({
  model: Schema.String.annotations({ description: "The provider/model that answered." }),
  warnings: Schema.Array(Schema.String).annotations({ description: "What was dropped or changed to suit it." }),
  ...findings
})

export const isInlineImage = ({ kind, data }: Attachment): boolean => kind === "image" && data !== undefined

const FILES_ELSEWHERE = 'This format has no place for a file that the model made, so it is in "switchyard.files".'

/** `hasPlace` says which of the model's files the format itself can hold. */
export const notesOf = (
  { provider, model, warnings, sources, citations, files = [] }: Response,
  hasPlace: (file: Attachment) => boolean
): typeof Notes.Type => {
  const others = files.filter((file) => !hasPlace(file))
  const notes = { model: `${provider}/${model}`, warnings, sources, citations }
  return others.length === 0 ? notes : { ...notes, warnings: [...warnings, FILES_ELSEWHERE], files: others }
}

export const Dollars = Schema.NullOr(Schema.Number).annotations({ description: "US dollars, or null where unknown." })
