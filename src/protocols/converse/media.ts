import type { Attachment } from "../../core/attachment.js"
import { fileBlock } from "../../core/markup.js"
import type { JsonObject } from "../../internal/json.js"
import { type ImageLimits, MIB } from "../request/imageLimits.js"
import type { Warn } from "../warn.js"

/** Converse names a file's format in place of its media type. */
const FORMATS = new Map(
  Object.entries({
    ...{ "image/png": "png", "image/jpeg": "jpeg", "image/gif": "gif", "image/webp": "webp", "application/pdf": "pdf" },
    ...{ "video/mp4": "mp4", "video/quicktime": "mov", "video/webm": "webm", "video/x-matroska": "mkv" },
    ...{ "video/mpeg": "mpeg", "video/x-flv": "flv", "video/x-ms-wmv": "wmv", "video/3gpp": "three_gp" },
    ...{ "audio/mpeg": "mp3", "audio/wav": "wav", "audio/flac": "flac" },
    ...{ "audio/ogg": "ogg", "audio/aac": "aac", "audio/mp4": "m4a", "audio/webm": "webm" }
  })
)

export const IMAGE_LIMITS: ImageLimits = { side: 8000, bytes: 5 * MIB, count: 20, totalBytes: 18 * MIB }

const MAX_DOCUMENTS = 5
const MAX_NAME_LENGTH = 100

/** Converse fetches nothing from the web, so a file must come inline. */
export const carries = ({ data, mediaType }: Attachment): boolean => data !== undefined && FORMATS.has(mediaType)

/** A document's name takes only letters, digits, hyphens, brackets and single spaces. */
const plainName = (filename: string): string =>
  filename
    .replace(/\.\w+$/, "")
    .normalize("NFKD")
    .replace(/\p{M}/gu, "")
    .replace(/[^A-Za-z\d()[\]-]+/g, " ")
    .slice(0, MAX_NAME_LENGTH)
    .trim() || "Document"

/** Writes the files of one request as blocks. A file's block depends only on the files before it. */
export const mediaWriter = (warn: Warn): ((file: Attachment) => JsonObject) => {
  const names = new Set<string>()
  return (file) => {
    const { kind, filename } = file
    const content = { format: FORMATS.get(file.mediaType), source: { bytes: file.data } }
    if (kind !== "pdf") return { [kind]: content }
    if (names.size === MAX_DOCUMENTS) {
      const form = file.text === undefined ? "replaced by a note" : "sent as its text"
      warn(`${JSON.stringify(filename)} was ${form}: Converse takes ${MAX_DOCUMENTS} documents in a request.`)
      return {
        text: fileBlock({ filename, text: file.text ?? "[Left out: the conversation has too many documents.]" })
      }
    }
    // Two documents of one request cannot have the same name.
    const stem = plainName(filename)
    let name = stem
    for (let n = 2; names.has(name); n++) name = `${stem} (${n})`
    names.add(name)
    return { document: { name, ...content } }
  }
}
