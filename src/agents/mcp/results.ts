import * as Effect from "effect/Effect"
import * as Option from "effect/Option"
import * as Schema from "effect/Schema"
import { isDeepStrictEqual } from "node:util"
import * as Attachment from "../../attachments/Attachment.js"
import * as Tool from "../../core/Tool.js"
import { stringifyExact } from "../../internal/exactJson.js"
import { clip, isJsonObject, type JsonObject } from "../../internal/json.js"
import { parseExact } from "./messages.js"

const MediaType = Schema.optional(Schema.NullOr(Schema.String))

const Block = Schema.Union(
  Schema.Struct({ type: Schema.Literal("text"), text: Schema.String }),
  Schema.Struct({ type: Schema.Literal("image", "audio"), data: Schema.String, mimeType: MediaType }),
  Schema.Struct({ type: Schema.Literal("resource_link"), name: Schema.String, uri: Schema.String }),
  Schema.Struct({
    type: Schema.Literal("resource"),
    resource: Schema.Union(
      Schema.Struct({ uri: Schema.String, text: Schema.String }),
      Schema.Struct({ uri: Schema.String, blob: Schema.String, mimeType: MediaType })
    )
  })
)

const UNKNOWN_BLOCK_LENGTH = 10_000

/** Reads a file in a tool's result. One that cannot be read becomes a note, so that the rest of the result is kept. */
const fileOf = (
  filename: string,
  base64: string,
  mediaType: string | undefined
): Effect.Effect<Attachment.Attachment | string> =>
  Attachment.fromBytes({ filename, mediaType, data: Buffer.from(base64, "base64") }).pipe(
    Effect.catchAll(({ message }) => Effect.succeed(`[A file in this result cannot be read. ${message}]`))
  )

/** A block of a kind that we do not know goes to the model as its JSON. */
const pieceOf = (given: unknown): Effect.Effect<Attachment.Attachment | string> => {
  const block = Option.getOrUndefined(Schema.decodeUnknownOption(Block)(given))
  switch (block?.type) {
    case undefined:
      return Effect.succeed(typeof given === "string" ? given : clip(stringifyExact(given), UNKNOWN_BLOCK_LENGTH))
    case "text":
      return Effect.succeed(block.text)
    case "image":
    case "audio":
      return fileOf(block.type, block.data, block.mimeType ?? undefined)
    case "resource_link":
      return Effect.succeed(`${block.name}: ${block.uri}`)
    case "resource": {
      const { resource } = block
      return "text" in resource
        ? Effect.succeed(`${resource.uri}:\n${resource.text}`)
        : fileOf(resource.uri, resource.blob, resource.mimeType ?? undefined)
    }
  }
}

/** Python servers put a value that is no object under `result`, and may give each item of a list a text of its own. */
const repeats = (texts: ReadonlyArray<string>, structured: unknown): boolean => {
  const says = (text: string | undefined, value: unknown): boolean =>
    text !== undefined && (text === value || isDeepStrictEqual(parseExact(text), value))
  const wrapped = isJsonObject(structured) && Object.keys(structured).join() === "result"
  const value = wrapped ? structured.result : structured
  return (
    texts.some((text) => says(text, structured) || says(text, value)) ||
    (Array.isArray(value) && value.length > 0 && value.every((item, index) => says(texts[index], item)))
  )
}

export const resultOf = ({ content, structuredContent, isError }: JsonObject): Effect.Effect<Tool.Result> =>
  Effect.map(Effect.forEach([content ?? []].flat(), pieceOf), (pieces) => {
    const texts = pieces.filter((piece) => typeof piece === "string")
    const attachments = pieces.filter((piece) => typeof piece !== "string")
    const structured = structuredContent ?? undefined
    const all =
      structured === undefined || repeats(texts, structured)
        ? texts
        : [...texts.filter((text) => text.trim() !== ""), stringifyExact(structured)]
    return Tool.result(all.join("\n"), { attachments, isError: isError === true ? true : undefined })
  })
