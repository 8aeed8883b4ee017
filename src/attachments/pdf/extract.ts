// This runs in a worker, which would take twice as long to start if it imported Effect.
import { getDocument } from "unpdf/pdfjs"
import { bytesOf } from "../bytes.js"
import type { Job, Refusal, Report } from "./job.js"
import { pageLines } from "./page.js"
import { StreamGuard } from "./streamGuard.js"

/**
 * The factory through which pdf.js loads its data files. Extracting text needs only the CMaps, for CJK fonts that have
 * no character map of their own.
 */
const dataFiles = (warn: (warning: string) => void) =>
  class {
    async fetch({ filename, kind }: { readonly filename: string; readonly kind: string }): Promise<Uint8Array> {
      if (kind === "cMapUrl") {
        const name = filename.replace(".bcmap", "")
        const packed = (await import("./cmaps.generated.js")).cmaps.get(name)
        if (packed !== undefined) return bytesOf(atob(packed))
        warn(`uses the character map ${name}, which is not supported; text in that font is missing`)
      }
      throw new Error(`${filename} is not shipped`)
    }
  }

const refusalOf = (cause: unknown): Refusal =>
  cause instanceof Error && cause.name === "PasswordException"
    ? { _tag: "Encrypted" }
    : { _tag: "Damaged", detail: cause instanceof Error ? cause.message : String(cause) }

/**
 * Reads a PDF in this thread. A limit is reported the moment that it is passed, so that a worker can be ended at once.
 * `proceed` is asked before each page.
 */
export const extract = async (
  { data, limits }: Job,
  report: (report: Report) => void,
  proceed: () => Promise<boolean> | boolean
): Promise<void> => {
  const guard = new StreamGuard(limits, report)
  const task = getDocument({
    data,
    BinaryDataFactory: dataFiles((warning) => report({ _tag: "Warning", warning })),
    useWorkerFetch: false,
    useSystemFonts: false,
    disableFontFace: true,
    isEvalSupported: false,
    enableXfa: false,
    verbosity: 0
  })
  const readPages = async (): Promise<Report> => {
    const document = await task.promise
    for (let number = 1; number <= document.numPages && (await proceed()); number++) {
      guard.nextPage()
      const page = await document.getPage(number)
      const { items } = await page.getTextContent()
      report({ _tag: "Page", number, of: document.numPages, lines: pageLines(items, await page.getAnnotations()) })
      page.cleanup()
    }
    return { _tag: "Done" }
  }
  const ending = await readPages().catch(refusalOf)
  await task.destroy().finally(() => guard.close())
  report(ending)
}
