import type { Profile } from "../../catalog/lookup.js"
import type { Attachment } from "../../core/attachment.js"
import { fileBlock } from "../../core/markup.js"
import { refuse } from "../callError.js"
import type { HistoryRules } from "../protocol.js"
import type { Warn } from "../warn.js"

interface Context {
  readonly model: Profile
  readonly rules: HistoryRules
  readonly warn: Warn
}

const PLURALS = { image: "images", audio: "audio", video: "video", pdf: "PDFs", text: "documents" }

/** Why a file cannot go natively, or `undefined` where it can. */
const obstacle = (file: Attachment, { model, rules }: Context): string | undefined => {
  const kinds = PLURALS[file.kind]
  const scan = file.kind === "pdf" && file.url === undefined ? ", and this one has no text to send in its place" : ""
  if (!model.input.includes(file.kind)) return `${model.id} takes no ${kinds}${scan}`
  if (rules.carries(file)) return undefined
  const form = file.url === undefined ? `inline ${file.mediaType}` : `${kinds} by URL`
  return `${model.id} takes no ${form} on this endpoint${scan}`
}

/**
 * Sorts the files of one message into those that go natively and the text that stands for the others. A file that
 * cannot go at all is an error in the newest user turn, and a note anywhere else, so that a switch of provider never
 * strands a conversation.
 */
export const resolveFiles = (
  files: ReadonlyArray<Attachment>,
  newest: boolean,
  context: Context
): { readonly native: ReadonlyArray<Attachment>; readonly texts: ReadonlyArray<string> } => {
  const native: Array<Attachment> = []
  const texts: Array<string> = []
  for (const file of files) {
    const name = JSON.stringify(file.filename)
    for (const doubt of file.warnings ?? []) context.warn(doubt)
    const cause = file.kind === "text" && file.text !== undefined ? "" : obstacle(file, context)
    if (cause === undefined) native.push(file)
    else if (file.text !== undefined) {
      if (cause !== "") context.warn(`${name} was sent as its text, without layout and pictures.`)
      texts.push(fileBlock(file))
    } else if (newest) refuse(`Cannot send ${name}: ${cause}.`)
    else {
      context.warn(`${name} was replaced by a note: ${cause}.`)
      texts.push(
        fileBlock({ filename: file.filename, text: `[Left out: this model cannot read this ${file.kind} file.]` })
      )
    }
  }
  return { native, texts }
}

export const isCommonImage = (file: Attachment): boolean =>
  file.kind === "image" && (file.url !== undefined || /^image\/(jpeg|png|gif|webp)$/.test(file.mediaType))
