import type { Profile } from "../../catalog/lookup.js"
import type { Attachment } from "../../core/attachment.js"
import { fileBlock } from "../../core/markup.js"
import type { Message } from "../../core/Message.js"
import { refuse } from "../callError.js"
import type { HistoryRules } from "../protocol.js"
import type { Warn } from "../warn.js"
import { imagesIn, limitPassed, surplusOf } from "./imageLimits.js"

interface Target {
  readonly model: Profile
  readonly rules: HistoryRules
  readonly warn: Warn
}

const PLURALS = { image: "images", audio: "audio", video: "video", pdf: "PDFs", text: "documents" }

/** Why a file cannot go natively whatever else the request holds, or `undefined` where it can. */
const obstacleTo = (file: Attachment, { model, rules }: Target): string | undefined => {
  const kinds = PLURALS[file.kind]
  const scan = file.kind === "pdf" && file.url === undefined ? ", and this one has no text to send in its place" : ""
  if (!model.input.includes(file.kind)) return `${model.id} takes no ${kinds}${scan}`
  if (!rules.carries(file)) {
    const form = file.url === undefined ? `inline ${file.mediaType}` : `${kinds} by URL`
    return `${model.id} takes no ${form} on this endpoint${scan}`
  }
  const limit = file.kind === "image" && rules.images ? limitPassed(file, rules.images) : undefined
  return (
    limit && `${model.id} takes no ${limit}. Where the package sharp is installed, images are fitted to such limits`
  )
}

/** Decides how each file of a history is sent. It must be shown the files in the order of the history. */
export class FileResolver {
  readonly #target: Target
  /** How many of the images still to come must be left out, so that the later ones fit into the request. */
  #surplus = 0

  constructor(messages: ReadonlyArray<Message>, target: Target) {
    this.#target = target
    const sendable = (some: ReadonlyArray<Message>): ReadonlyArray<Attachment> =>
      imagesIn(some).filter((image) => obstacleTo(image, target) === undefined)
    if (target.rules.images === undefined) return
    const newest = messages.slice(messages.findLastIndex(({ role }) => role === "assistant") + 1)
    this.#surplus = surplusOf(sendable(messages), sendable(newest).length, target.rules.images)
  }

  #obstacleTo(file: Attachment): string | undefined {
    const obstacle = obstacleTo(file, this.#target)
    if (obstacle !== undefined || file.kind !== "image" || this.#surplus === 0) return obstacle
    this.#surplus--
    return `the images together are more than ${this.#target.model.id} takes in one request`
  }

  /**
   * Sorts the files of one message into those that go natively and the text that stands for the others. A file that
   * cannot go at all is an error in the newest user turn, and a note anywhere else, so that neither a tool's
   * screenshot nor a switch of provider strands a conversation.
   */
  resolve(
    files: ReadonlyArray<Attachment>,
    newest: boolean
  ): { readonly native: ReadonlyArray<Attachment>; readonly texts: ReadonlyArray<string> } {
    const { warn } = this.#target
    const native: Array<Attachment> = []
    const texts: Array<string> = []
    for (const file of files) {
      const name = JSON.stringify(file.filename)
      for (const doubt of file.warnings ?? []) warn(doubt)
      const cause = file.kind === "text" && file.text !== undefined ? "" : this.#obstacleTo(file)
      if (cause === undefined) native.push(file)
      else if (file.text !== undefined) {
        if (cause !== "") warn(`${name} was sent as its text, without layout and pictures.`)
        texts.push(fileBlock(file))
      } else if (newest) refuse(`Cannot send ${name}: ${cause}.`)
      else {
        warn(`${name} was replaced by a note: ${cause}.`)
        texts.push(
          fileBlock({ filename: file.filename, text: `[Left out: this model cannot read this ${file.kind} file.]` })
        )
      }
    }
    return { native, texts }
  }
}

export const isCommonImage = (file: Attachment): boolean =>
  file.kind === "image" && (file.url !== undefined || /^image\/(jpeg|png|gif|webp)$/.test(file.mediaType))
