import * as Args from "@effect/cli/Args"
import * as Command from "@effect/cli/Command"
import * as Effect from "effect/Effect"
import * as Attachment from "../attachments/Attachment.js"
import { fileBlock } from "../core/markup.js"
import { encoding } from "./flags.js"
import { print, reportWarnings } from "./terminal.js"

const file = Args.text({ name: "file" }).pipe(Args.withDescription("A PDF, docx, xlsx, pptx or text file"))

const noText = ({ filename, kind, mediaType }: Attachment.Attachment) =>
  new Attachment.AttachmentError({
    filename,
    reason: "Empty",
    message: `${filename} has no text: it is ${kind === "pdf" ? "a scan, or blank" : mediaType}`
  })

export const extract = Command.make("extract", { file, encoding }, ({ encoding, file }) =>
  Effect.gen(function* () {
    const attachment = yield* Attachment.fromFile(file, { encoding })
    yield* reportWarnings(attachment.warnings)
    if (attachment.text === undefined) return yield* noText(attachment)
    yield* print(fileBlock(attachment))
  })
).pipe(Command.withDescription("Print what a text-only model would be given for a file"))
