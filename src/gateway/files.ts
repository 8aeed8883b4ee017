import * as Effect from "effect/Effect"
import * as Attachment from "../attachments/Attachment.js"
import type { Message } from "../core/Message.js"
import { attachmentFrom } from "../core/openAiContent.js"
import type { ResolvedLimits } from "./config.js"
import { Rejection } from "./rejection.js"

/**
 * Makes an attachment from a data URL or a web address. An inline document keeps its data URL for now, and `readFiles`
 * extracts its text later.
 */
export const fileAt = (url: string, filename: string, usualType: string): Attachment.Attachment =>
  /^data:(?!(image|audio|video)\/[^,]*;base64,)/i.test(url)
    ? { kind: "text", filename, mediaType: usualType, url }
    : attachmentFrom(url, filename, usualType)

/** Extracts the text of inline documents, for the models that cannot read them. A web address is never fetched. */
export const readFiles = (
  messages: ReadonlyArray<Message>,
  limits: ResolvedLimits
): Effect.Effect<ReadonlyArray<Message>, Rejection> => {
  if (!messages.some((message) => "attachments" in message)) return Effect.succeed(messages)
  // The limit is shared by the whole request, since many small archives can unpack to as much as one large one.
  let room = limits.bodyBytes

  const read = (file: Attachment.Attachment): Effect.Effect<Attachment.Attachment, Rejection> =>
    file.url !== undefined && /^data:/i.test(file.url)
      ? Attachment.fromUrl(file.url, { filename: file.filename, limits: { extracted: Math.max(0, room) } }).pipe(
          Effect.tap(({ text = "" }) => (room -= text.length)),
          Effect.mapError(
            ({ reason, message }) =>
              new Rejection({ status: reason === "TooLarge" ? 413 : 400, code: "invalid_file", message })
          )
        )
      : Effect.succeed(file)

  return Effect.forEach(messages, (message) =>
    "attachments" in message
      ? Effect.map(Effect.forEach(message.attachments, read), (attachments) => ({ ...message, attachments }))
      : Effect.succeed(message)
  )
}
