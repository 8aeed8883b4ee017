import * as Effect from "effect/Effect"
import * as Predicate from "effect/Predicate"
import { getDocument } from "unpdf/pdfjs"
import { bytesOf, lastOffsetOf } from "../bytes.js"
import { damaged, encrypted, type ReadError, messageOf, parsing } from "../readError.js"
import type { Limits } from "../limits.js"
import { pause } from "../pause.js"
import { type ExtractedText, TextCollector } from "../textCollector.js"
import { pageLines } from "./page.js"

const PAGES_PER_PAUSE = 8

const attempt = <A>(call: () => Promise<A>): Effect.Effect<A, ReadError> =>
  Effect.tryPromise({
    try: call,
    catch: (cause) =>
      Predicate.isError(cause) && cause.name === "PasswordException" ? encrypted() : damaged(messageOf(cause))
  })

/**
 * The factory through which pdf.js loads its data files. Extracting text needs only the CMaps, for CJK fonts that have
 * no character map of their own.
 */
const dataFiles = (collector: TextCollector) =>
  class {
    async fetch({ filename, kind }: { readonly filename: string; readonly kind: string }): Promise<Uint8Array> {
      if (kind === "cMapUrl") {
        const name = filename.replace(".bcmap", "")
        const packed = (await import("./cmaps.generated.js")).cmaps.get(name)
        if (packed !== undefined) return bytesOf(atob(packed))
        collector.warn(`uses the character map ${name}, which is not supported; text in that font is missing`)
      }
      throw new Error(`${filename} is not shipped`)
    }
  }

const open = (data: Uint8Array, collector: TextCollector) =>
  Effect.acquireRelease(
    Effect.sync(() =>
      getDocument({
        // pdf.js takes over the buffer that it is given.
        data: new Uint8Array(data),
        BinaryDataFactory: dataFiles(collector),
        useWorkerFetch: false,
        useSystemFonts: false,
        disableFontFace: true,
        isEvalSupported: false,
        enableXfa: false,
        verbosity: 0
      })
    ),
    (task) => Effect.promise(() => task.destroy())
  ).pipe(Effect.flatMap((task) => attempt(() => task.promise)))

// pdf.js would recover what it can of a truncated file, without saying that the rest is missing.
const isTruncated = (data: Uint8Array): boolean => {
  const tail = data.subarray(Math.max(0, lastOffsetOf(data, "endobj")))
  return lastOffsetOf(tail, "%%EOF") < 0 && lastOffsetOf(tail, "startxref") < 0
}

/** Extracts the text of a PDF. For a scan it is empty. */
export const readPdf = (data: Uint8Array, limits: Limits): Effect.Effect<ExtractedText, ReadError> =>
  Effect.gen(function* () {
    if (isTruncated(data)) return yield* damaged("the PDF ends early")
    const collector = new TextCollector(limits)
    const document = yield* open(data, collector)
    let blankPages = 0
    for (let number = 1; number <= document.numPages; number++) {
      const page = yield* attempt(() => document.getPage(number))
      const { items } = yield* attempt(() => page.getTextContent())
      const lines = pageLines(items, yield* attempt(() => page.getAnnotations()))
      page.cleanup()
      if (lines.length === 0) blankPages++
      if (document.numPages > 1) collector.section(`Page ${number}`)
      yield* parsing(() => lines.forEach((line) => collector.add(line)))
      if (number % PAGES_PER_PAUSE === 0) yield* pause
    }
    if (blankPages > 0 && blankPages < document.numPages) {
      collector.warn(`has no text on ${blankPages} of its ${document.numPages} pages; they are blank or scanned`)
    }
    return collector.finish()
  }).pipe(Effect.scoped)
