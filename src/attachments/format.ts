import type { Attachment } from "../core/attachment.js"
import { byteString, hasAt, lastOffsetOf } from "./bytes.js"

/** What a file is, as far as can be told without parsing it. */
export interface Format {
  readonly kind: Attachment["kind"] | "office"
  readonly mediaType: string
}

export const OFFICE_TYPES = {
  docx: "application/vnd.openxmlformats-officedocument.wordprocessingml.document",
  xlsx: "application/vnd.openxmlformats-officedocument.spreadsheetml.sheet",
  pptx: "application/vnd.openxmlformats-officedocument.presentationml.presentation"
}

const ZIP = "application/zip"
export const COMPOUND_FILE = "application/x-ole-storage"

interface KnownType {
  readonly mediaType: string
  readonly extensions?: string
  /** Other names that browsers and servers give the type. */
  readonly aliases?: string
  readonly signature?: RegExp
}

/* eslint-disable no-control-regex -- signatures are bytes */
const KNOWN: ReadonlyArray<KnownType> = [
  {
    mediaType: "image/jpeg",
    extensions: "jpg jpeg jfif",
    aliases: "image/jpg image/pjpeg",
    signature: /^\xff\xd8\xff/
  },
  { mediaType: "image/png", extensions: "png", aliases: "image/x-png", signature: /^\x89PNG\r\n\x1a\n/ },
  { mediaType: "image/gif", extensions: "gif", signature: /^GIF8[79]a/ },
  { mediaType: "image/webp", extensions: "webp", signature: /^RIFF.{4}WEBP/s },
  { mediaType: "image/avif", extensions: "avif", signature: /^.{4}ftypavi[fs]/s },
  { mediaType: "image/heic", extensions: "heic heif", signature: /^.{4}ftyp(he[iv][cxms]|m[is]f1)/s },
  { mediaType: "image/tiff", extensions: "tif tiff", signature: /^(II\*\0|MM\0\*)/ },
  { mediaType: "image/bmp", extensions: "bmp", signature: /^BM.{4}\0{4}/s },
  { mediaType: "audio/wav", extensions: "wav", aliases: "audio/x-wav audio/wave", signature: /^RIFF.{4}WAVE/s },
  {
    mediaType: "audio/mpeg",
    extensions: "mp3",
    aliases: "audio/mp3",
    signature: /^(ID3|\xff[\xe2\xe3\xf2\xf3\xfa\xfb])/
  },
  { mediaType: "audio/aac", extensions: "aac", signature: /^\xff[\xf0\xf1\xf8\xf9]/ },
  { mediaType: "audio/flac", extensions: "flac", aliases: "audio/x-flac", signature: /^fLaC/ },
  { mediaType: "audio/aiff", extensions: "aif aiff", aliases: "audio/x-aiff", signature: /^FORM.{4}AIF[FC]/s },
  { mediaType: "audio/mp4", extensions: "m4a m4b", aliases: "audio/x-m4a audio/m4a", signature: /^.{4}ftypM4[AB]/s },
  { mediaType: "video/ogg", extensions: "ogv", signature: /^OggS.*\x80theora/s },
  { mediaType: "audio/ogg", extensions: "ogg oga opus", signature: /^OggS/ },
  { mediaType: "video/quicktime", extensions: "mov", signature: /^.{4}(ftypqt|moov)/s },
  { mediaType: "video/3gpp", extensions: "3gp", signature: /^.{4}ftyp3g/s },
  { mediaType: "video/mp4", extensions: "mp4 m4v", signature: /^.{4}ftyp/s },
  { mediaType: "video/webm", extensions: "webm", signature: /^\x1aE\xdf\xa3.*webm/s },
  { mediaType: "audio/webm", extensions: "weba" },
  { mediaType: "video/x-matroska", extensions: "mkv", signature: /^\x1aE\xdf\xa3/ },
  { mediaType: "video/x-msvideo", extensions: "avi", signature: /^RIFF.{4}AVI /s },
  { mediaType: "video/mpeg", extensions: "mpg mpeg", signature: /^\0\0\x01[\xb3\xba]/ },
  { mediaType: "video/x-flv", extensions: "flv", signature: /^FLV\x01/ },
  { mediaType: "video/x-ms-wmv", extensions: "wmv" },
  { mediaType: "application/pdf", extensions: "pdf", aliases: "application/x-pdf" },
  { mediaType: ZIP, signature: /^PK(\x03\x04|\x05\x06)/ },
  { mediaType: COMPOUND_FILE, extensions: "doc xls ppt", signature: /^\xd0\xcf\x11\xe0\xa1\xb1\x1a\xe1/ },
  { mediaType: OFFICE_TYPES.docx, extensions: "docx docm dotx dotm" },
  { mediaType: OFFICE_TYPES.xlsx, extensions: "xlsx xlsm xltx xltm" },
  { mediaType: OFFICE_TYPES.pptx, extensions: "pptx pptm potx potm ppsx ppsm" },
  { mediaType: "text/plain", extensions: "txt" },
  { mediaType: "text/csv", extensions: "csv" },
  { mediaType: "text/tab-separated-values", extensions: "tsv" },
  { mediaType: "text/markdown", extensions: "md markdown" },
  { mediaType: "text/html", extensions: "html htm" },
  { mediaType: "application/json", extensions: "json" },
  { mediaType: "application/xml", extensions: "xml" },
  { mediaType: "application/yaml", extensions: "yaml yml" },
  { mediaType: "image/svg+xml", extensions: "svg" }
]
const CONTROL_BYTE = /[\0-\x08\x0e-\x1a]/
/* eslint-enable no-control-regex */

const formatOf = (mediaType: string): Format | undefined => {
  if (mediaType === "application/pdf") return { kind: "pdf", mediaType }
  if ([ZIP, COMPOUND_FILE, ...Object.values(OFFICE_TYPES)].includes(mediaType)) return { kind: "office", mediaType }
  if (/^text\/|[/+](json|xml|yaml)$/.test(mediaType)) return { kind: "text", mediaType }
  const kind = (["image", "audio", "video"] as const).find((family) => mediaType.startsWith(`${family}/`))
  return kind && { kind, mediaType }
}

const lists = (words: string | undefined, word: string): boolean => words?.split(" ").includes(word) ?? false

/** The format that a file claims to have: by its stated media type, or else by its extension. */
export const claimedFormat = (filename: string, mediaType = ""): Format | undefined => {
  const stated = mediaType.replace(/;.*/s, "").trim().toLowerCase()
  const extension = /\.(\w+)$/.exec(filename)?.[1]?.toLowerCase() ?? ""
  return (
    formatOf(KNOWN.find(({ aliases }) => lists(aliases, stated))?.mediaType ?? stated) ??
    formatOf(KNOWN.find(({ extensions }) => lists(extensions, extension))?.mediaType ?? "")
  )
}

// PDF readers accept the header anywhere in the first kilobyte. A text file may mention it there too, so a header that
// is not at the very start counts only if the file also ends like a PDF.
const isPdf = (data: Uint8Array, head: string): boolean =>
  hasAt(data, 0, "%PDF-") || (head.includes("%PDF-") && lastOffsetOf(data.subarray(-16), "%%EOF") >= 0)

/** The format that the signature in a file's first bytes shows. */
export const sniffedFormat = (data: Uint8Array, claimed: Format | undefined): Format | undefined => {
  const head = byteString(data.subarray(0, 1024))
  // A text file can start like a signature, as a CSV file with the column ID3 does. So signatures count only if there
  // are control bytes too.
  const found = CONTROL_BYTE.test(head) ? KNOWN.find(({ signature }) => signature?.test(head))?.mediaType : undefined
  if (found === undefined) return isPdf(data, head) ? formatOf("application/pdf") : undefined
  // A video container may hold sound alone, as a browser's recordings do.
  return claimed?.mediaType === found.replace("video/", "audio/") ? claimed : formatOf(found)
}
