import type { CallToolResult, ContentBlock } from "@modelcontextprotocol/sdk/types.js"
import * as Effect from "effect/Effect"
import * as Attachment from "../../attachments/Attachment.js"
import * as Tool from "../../core/Tool.js"

/** Reads a file in a tool's result. One that cannot be read becomes a note, so that the rest of the result is kept. */
const fileOf = (
  filename: string,
  base64: string,
  mediaType: string | undefined
): Effect.Effect<Attachment.Attachment | string> =>
  Attachment.fromBytes({ filename, mediaType, data: Buffer.from(base64, "base64") }).pipe(
    Effect.catchAll(({ message }) => Effect.succeed(`[A file in this result cannot be read. ${message}]`))
  )

const pieceOf = (block: ContentBlock): Effect.Effect<Attachment.Attachment | string> => {
  switch (block.type) {
    case "text":
      return Effect.succeed(block.text)
    case "image":
    case "audio":
      return fileOf(block.type, block.data, block.mimeType)
    case "resource_link":
      return Effect.succeed(`${block.name}: ${block.uri}`)
    case "resource": {
      const { resource } = block
      return "text" in resource
        ? Effect.succeed(`${resource.uri}:\n${resource.text}`)
        : fileOf(resource.uri, resource.blob, resource.mimeType)
    }
  }
}

export const resultOf = ({ content, structuredContent, isError }: CallToolResult): Effect.Effect<Tool.Result> =>
  Effect.map(Effect.forEach(content, pieceOf), (pieces) => {
    const texts = pieces.filter((piece) => typeof piece === "string")
    const attachments = pieces.filter((piece) => typeof piece !== "string")
    // A server that gives structured content normally repeats it as text.
    return Tool.result(texts.length > 0 ? texts.join("\n") : structuredContent, { attachments, isError })
  })
