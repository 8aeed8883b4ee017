// Builders of small PDFs that unpack to much, for the tests and the benchmark.
import { brotliCompressSync, constants, deflateSync } from "node:zlib"
import { pdfOf, printed } from "./documents.js"

const HELLO = printed("Hello")

export const padded = (bytes: number, start = HELLO): Buffer => {
  const content = Buffer.alloc(bytes, " ")
  content.write(start)
  return content
}

/** Runs of one byte become two bytes, and anything else is copied. */
const runLength = (data: Buffer): Buffer => {
  const pieces: Array<Buffer> = []
  for (let at = 0; at < data.length; at += 128) {
    const piece = data.subarray(at, at + 128)
    const isRun = piece.length > 1 && piece.every((byte) => byte === piece[0])
    pieces.push(Buffer.from(isRun ? [257 - piece.length, piece[0]] : [piece.length - 1, ...piece]))
  }
  return Buffer.concat([...pieces, Buffer.of(128)])
}

const lzw = (data: Buffer): Buffer => {
  const table = new Map<number, number>()
  const packed: Array<number> = []
  let [held, bits, prefix] = [0, 0, data[0]]
  const write = (code: number) => {
    const width = Math.min(12, 32 - Math.clz32(258 + table.size))
    held = (held << width) | code
    for (bits += width; bits >= 8; bits -= 8) packed.push((held >>> (bits - 8)) & 255)
  }
  for (let at = 1; at < data.length; at++) {
    const known = table.get(prefix * 256 + data[at])
    if (known === undefined) {
      write(prefix)
      if (table.size < 3800) table.set(prefix * 256 + data[at], 258 + table.size)
      else {
        write(256)
        table.clear()
      }
    }
    prefix = known ?? data[at]
  }
  for (const code of [prefix, 257, 0]) write(code)
  return Buffer.from(packed)
}

const FILTERS = {
  FlateDecode: (data: Buffer) => deflateSync(data),
  LZWDecode: lzw,
  RunLengthDecode: runLength,
  ASCIIHexDecode: (data: Buffer) => Buffer.from(`${data.toString("hex")}>`),
  BrotliDecode: (data: Buffer) => brotliCompressSync(data, { params: { [constants.BROTLI_PARAM_QUALITY]: 4 } })
}

/** A stream object. `filters` are in the order in which a reader undoes them. */
export const stream = (content: Buffer | string, filters = ["FlateDecode"], entries = ""): string => {
  const packed = filters.reduceRight((data, name) => FILTERS[name](data), Buffer.from(content))
  const names = filters.map((name) => `/${name}`).join(" ")
  return `<< /Length ${packed.length} /Filter [${names}] ${entries} >>\nstream\n${packed.toString("latin1")}\nendstream`
}

/** Pages that all draw object 4. The objects in `more` are numbered from 5. */
export const drawing = (content: string, { pages = 1, contents = "4 0 R", font = "", forms = "", more = [] } = {}) => {
  const page = `<< /Type /Page /Parent 2 0 R /MediaBox [0 0 600 800] /Contents ${contents}
    /Resources << /Font << /F 3 0 R >> /XObject << ${forms} >> >> >>`
  const kids = Array.from({ length: pages }, (_, index) => `${5 + more.length + index} 0 R`)
  return pdfOf([
    "<< /Type /Catalog /Pages 2 0 R >>",
    `<< /Type /Pages /Count ${pages} /Kids [${kids.join(" ")}] >>`,
    `<< /Type /Font /Subtype /Type1 /BaseFont /Helvetica ${font} >>`,
    content,
    ...more,
    ...kids.map(() => page)
  ])
}

export const withFont = (file: string) =>
  drawing(stream(HELLO), { font: "/FontDescriptor << /FontName /Helvetica /Flags 32 /FontFile 5 0 R >>", more: [file] })

export const withCharacterMap = (map: string) => drawing(stream(HELLO), { font: "/ToUnicode 5 0 R", more: [map] })

/** The catalogue is in an object stream, which a cross-reference stream points to. */
const inObjectStream = (bytes: number): Uint8Array => {
  const objects = stream(padded(bytes, "1 0 << /Type /Catalog /Pages"), undefined, "/Type /ObjStm /N 1 /First 4")
  const body = `%PDF-1.7\n2 0 obj\n${objects}\nendobj\n`
  const table = stream(Buffer.of(2, 2, 0, 1, 9, 0), [], "/Type /XRef /W [1 1 1] /Index [1 2] /Size 3 /Root 1 0 R")
  return Buffer.from(`${body}3 0 obj\n${table}\nendobj\nstartxref\n${body.length}\n%%EOF\n`, "latin1")
}

/** Each form draws the next one twice. */
const nestedForms = (depth: number): Uint8Array => {
  const names = (object: number) => `/A ${object} 0 R /B ${object} 0 R`
  const form = (index: number) =>
    stream(
      index < depth - 1 ? "/A Do /B Do" : HELLO,
      [],
      `/Subtype /Form /Resources << /Font << /F 3 0 R >> /XObject << ${names(6 + index)} >> >>`
    )
  return drawing(stream("/A Do"), { forms: names(5), more: Array.from({ length: depth }, (_, index) => form(index)) })
}

const packedWith =
  (...filters: Array<string>) =>
  (bytes: number) =>
    drawing(stream(padded(bytes), filters))

/** PDFs whose one page says "Hello" and unpacks to `bytes`. */
export const SWOLLEN_PAGES: Record<string, (bytes: number) => Uint8Array> = {
  Flate: packedWith("FlateDecode"),
  LZW: packedWith("LZWDecode"),
  Brotli: packedWith("BrotliDecode"),
  "a chain of filters": packedWith("ASCIIHexDecode", "FlateDecode", "FlateDecode", "RunLengthDecode"),
  "a font": (bytes) => withFont(stream(padded(bytes, "%!"))),
  "a character map": (bytes) => withCharacterMap(stream(padded(bytes, "")))
}

/** PDFs that ask for about `bytes` in other ways. */
export const SWOLLEN_STRUCTURES: Record<string, (bytes: number) => Uint8Array> = {
  "an object stream": inObjectStream,
  "a predictor": (bytes) =>
    drawing(stream(HELLO, undefined, `/DecodeParms [<< /Predictor 12 /Columns ${bytes / 8} /Colors 1 >>]`)),
  "one stream joined many times": (bytes) =>
    drawing(stream(padded(bytes / 1000), []), { contents: `[${"4 0 R ".repeat(1000)}]` }),
  "forms that draw each other": () => nestedForms(40)
}
