import * as Effect from "effect/Effect"
import { read as readBytes } from "../attachments/read.js"
import { decodeDataUrl, isDataUrl } from "../attachments/url.js"
import type { Attachment } from "../core/attachment.js"
import type { Message } from "../core/Message.js"
import { attachmentFrom } from "../core/openAiContent.js"
import type { ResolvedLimits } from "./config.js"
import { Rejection } from "./rejection.js"

/**
 * Makes an attachment from a data URL or a web address. An inline document keeps its data URL for now, and `readFiles`
 * extracts its text later.
 */
export const fileAt = (url: string, filename: string, usualType: string): Attachment =>
  /^data:(?!(image|audio|video)\/[^,]*;base64,)/i.test(url)
    ? { kind: "text", filename, mediaType: usualType, url }
    : attachmentFrom(url, filename, usualType)

/** Makes an attachment from OpenAI's `file_data`, which is a data URL or bare base64. */
export const inlineFile = (data: string, filename: string): Attachment =>
  fileAt(data.startsWith("data:") ? data : `data:;base64,${data}`, filename, "application/pdf")

/** Extracts the text of inline documents, for the models that cannot read them. A web address is never fetched. */
export const readFiles = (
  messages: ReadonlyArray<Message>,
  limits: ResolvedLimits,
  needsPdfText: boolean
): Effect.Effect<ReadonlyArray<Message>, Rejection> => {
  if (!messages.some((message) => "attachments" in message)) return Effect.succeed(messages)
  // The limit is shared by the whole request, since many small archives can unpack to as much as one large one.
  let room = limits.bodyBytes

  const read = (file: Attachment): Effect.Effect<Attachment, Rejection> =>
    file.url !== undefined && isDataUrl(file.url)
      ? decodeDataUrl(file.url).pipe(
          Effect.flatMap((content) =>
            readBytes({
              ...content,
              filename: file.filename,
              limits: { extracted: Math.max(0, room) },
              leavesPdfUnread: !needsPdfText
            })
          ),
          Effect.tap(({ text = "" }) => Effect.sync(() => (room -= text.length))),
          Effect.mapError(
            ({ reason, predicate }) =>
              new Rejection({
                status: reason === "TooLarge" ? 413 : 400,
                code: "invalid_file",
                message: `${file.filename} ${predicate}`
              })
          ),
          Effect.withSpan("read attachment")
        )
      : Effect.succeed(file)

  return Effect.forEach(messages, (message) =>
    "attachments" in message
      ? Effect.map(Effect.forEach(message.attachments, read), (attachments) => ({ ...message, attachments }))
      : Effect.succeed(message)
  )
}
