// pdf.js has no limit on what it unpacks, and exports none of the classes that do it. Scanning the file beforehand would
// need a second parser with every filter and cipher, and would miss whatever the two read differently. So the guard
// catches pdf.js's own objects as they are constructed, by a setter for a field that only they have. The version of
// pdf.js is pinned, and the tests fail if a new one renames these fields.
import { hasNodeModules } from "../runtime.js"
import type { Job, Refusal } from "./job.js"

/** The base class of every filter and cipher in pdf.js, and of a page's joined content streams. */
interface DecodeStream {
  readonly stream: { readonly getBytes: () => Uint8Array }
  buffer: Uint8Array
  bufferLength: number
  eof: boolean
  ensureBuffer: (bytes: number) => Uint8Array
  readBlock: () => void
}

/** What runs the content of a page, of a form drawn on it, or of a glyph. */
interface Interpreter {
  readonly parser: { readonly lexer: { readonly stream: { readonly start?: number; readonly end?: number } } }
}

/** Decoding a picture yields no text, and takes as much memory as the picture's header asks for. */
const PICTURE_FILTER = /^(Jpeg|Jpx|Jbig2|CCITTFax)Stream$/

/** Forms that draw each other multiply the work without unpacking anything, so each drawing counts as these bytes. */
const BYTES_PER_DRAWING = 2000

/** The kind of object that has each field. */
interface Owners {
  readonly _rawMinBufferLength: DecodeStream
  readonly _numInvalidPathOPS: Interpreter
}

/** Calls `seen` with each object that is given the field, until the returned function is called. */
const watchField = <Field extends keyof Owners>(field: Field, seen: (owner: Owners[Field]) => void): (() => void) => {
  Object.defineProperty(Object.prototype, field, {
    configurable: true,
    set(this: Owners[Field], value: unknown) {
      Object.defineProperty(this, field, { value, writable: true, enumerable: true, configurable: true })
      seen(this)
    }
  })
  return () => void Reflect.deleteProperty(Object.prototype, field)
}

/** Counts what pdf.js unpacks and draws in this thread, and stops it at a limit. Only one may be open at a time. */
export class StreamGuard {
  #page = 0
  #total = 0
  readonly #unwatch = [
    watchField("_rawMinBufferLength", (stream) => this.#guard(stream)),
    watchField("_numInvalidPathOPS", ({ parser }) => {
      // Only a stream without filters has these bounds. The others are counted as they are unpacked.
      const { start = 0, end = 0 } = parser.lexer.stream
      this.#count(end - start, BYTES_PER_DRAWING)
    })
  ]

  /** pdf.js goes on past most errors, so `refuse` is told as well. */
  constructor(
    readonly limits: Job["limits"],
    readonly refuse: (refusal: Refusal) => void
  ) {}

  nextPage(): void {
    this.#page = 0
  }

  close(): void {
    for (const unwatch of this.#unwatch) unwatch()
  }

  #stop(refusal: Refusal): never {
    this.refuse(refusal)
    throw new Error("The PDF was refused.")
  }

  #count(bytes: number, overhead = 0): void {
    this.#page += bytes + overhead
    this.#total += bytes + overhead
    if (this.#page > this.limits.pdfPage) this.#stop({ _tag: "TooLarge", limit: "pdfPage" })
    if (this.#total > this.limits.unzipped) this.#stop({ _tag: "TooLarge", limit: "unzipped" })
  }

  #guard(stream: DecodeStream): void {
    // The runtime's DecompressionStream would unpack a stream whole, past the count.
    Object.defineProperty(stream, "isAsync", { value: false })
    const filter = stream.constructor.name
    if (PICTURE_FILTER.test(filter)) stream.readBlock = () => void (stream.eof = true)
    if (filter === "BrotliStream") stream.readBlock = () => this.#unpackBrotli(stream)
    const grow = stream.ensureBuffer.bind(stream)
    let counted = 0
    stream.ensureBuffer = (bytes) => {
      // A decoder asks again only when its buffer is full, and so has filled what it was given beyond its request.
      if (bytes > counted) this.#count(bytes - counted)
      counted = Math.max(counted, bytes)
      return grow(bytes)
    }
  }

  /** The Brotli decoder of pdf.js cannot be stopped, but that of Node can. */
  #unpackBrotli(stream: DecodeStream): void {
    if (!hasNodeModules()) return this.#stop({ _tag: "Unsupported", detail: "a PDF packed with Brotli" })
    const zlib = process.getBuiltinModule("zlib")
    const maxOutputLength = Math.min(Math.max(1, Math.floor(this.limits.pdfPage - this.#page)), 2 ** 31)
    stream.eof = true
    try {
      stream.buffer = new Uint8Array(zlib.brotliDecompressSync(stream.stream.getBytes(), { maxOutputLength }))
    } catch (error) {
      if (error instanceof RangeError) this.#stop({ _tag: "TooLarge", limit: "pdfPage" })
      throw error
    }
    this.#count((stream.bufferLength = stream.buffer.length))
  }
}
