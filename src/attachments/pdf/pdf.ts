import * as Effect from "effect/Effect"
import { lastOffsetOf } from "../bytes.js"
import { damaged, encrypted, parsing, ReadError, unsupported } from "../readError.js"
import { defaults, type Limits, limitOf, tooLarge } from "../limits.js"
import { type ExtractedText, TextCollector } from "../textCollector.js"
import type { Report } from "./job.js"
import type { Sandbox } from "./sandbox.js"
import { SandboxPool } from "./sandboxPool.js"

/** What a sandbox may take for a small file at the default limits. */
const MEGABYTES = 220
const SECONDS_PER_PAGE = 15
/** The allowance grows by half for each step of this size in the file, which the sandbox holds several times. */
const STEP_BYTES = 5_000_000

// pdf.js would recover what it can of a truncated file, without saying that the rest is missing.
const isTruncated = (data: Uint8Array): boolean => {
  const tail = data.subarray(Math.max(0, lastOffsetOf(data, "endobj")))
  return lastOffsetOf(tail, "%%EOF") < 0 && lastOffsetOf(tail, "startxref") < 0
}

const tooComplex = (need: string): ReadError =>
  new ReadError({ reason: "TooLarge", predicate: `is too large: ${need} (raise limits.pdfPage to allow more)` })

/** Collects the pages that a sandbox reports. */
const collect = (sandbox: Sandbox, data: Uint8Array, limits: Limits, scale: number) =>
  Effect.suspend(() => {
    const collector = new TextCollector(limits)
    const seconds = Math.ceil(SECONDS_PER_PAGE * scale)
    let blankPages = 0
    let timer: ReturnType<typeof setTimeout> | undefined

    /** Gives the outcome once there is one. */
    const receive = (event: Report): Effect.Effect<ExtractedText, ReadError> | undefined => {
      switch (event._tag) {
        case "Page":
          if (event.lines.length === 0) blankPages++
          if (event.of > 1) collector.section(`Page ${event.number}`)
          for (const line of event.lines) collector.add(line)
          if (event.number === event.of && blankPages > 0 && blankPages < event.of) {
            collector.warn(`has no text on ${blankPages} of its ${event.of} pages; they are blank or scanned`)
          }
          return undefined
        case "Warning":
          collector.warn(event.warning)
          return undefined
        case "Done":
          return parsing(() => collector.finish())
        case "TooLarge":
          return tooLarge(limits, event.limit)
        case "Encrypted":
          return encrypted()
        case "Unsupported":
          return unsupported(event.detail, "save it again")
        case "Damaged":
          return damaged(event.detail)
        case "Lost":
          return event.outOfMemory
            ? tooComplex(`reading it takes over ${Math.ceil(MEGABYTES * scale)} MB of memory`)
            : new ReadError({ reason: "Unreadable", predicate: `cannot be read: ${event.detail}` })
      }
    }

    let listening = true
    const outcome = Effect.async<ExtractedText, ReadError>((resume) => {
      const allowNextPage = (): void => {
        clearTimeout(timer)
        timer = setTimeout(() => resume(tooComplex(`a page takes over ${seconds} seconds to read`)), seconds * 1000)
      }
      allowNextPage()
      const allowed = { pdfPage: limitOf(limits, "pdfPage"), unzipped: limitOf(limits, "unzipped") }
      sandbox.run({ data: new Uint8Array(data), limits: allowed }, (event) => {
        if (!listening) return
        if (event._tag === "Page") allowNextPage()
        try {
          const ending = receive(event)
          if (ending) resume(ending)
        } catch (error) {
          resume(error instanceof ReadError ? Effect.fail(error) : Effect.die(error))
        }
      })
    })
    return Effect.ensuring(
      outcome,
      Effect.sync(() => {
        listening = false
        clearTimeout(timer)
      })
    )
  })

/** No limit may make a timer or a heap larger than the runtime allows. */
const MAX_SCALE = 100

/** Extracts the text of a PDF. For a scan it is empty. */
export const readPdf = (data: Uint8Array, limits: Limits): Effect.Effect<ExtractedText, ReadError> => {
  if (isTruncated(data)) return Effect.fail(damaged("the PDF ends early"))
  const raised = Math.max(1, limitOf(limits, "pdfPage") / defaults.pdfPage) + Math.floor(data.length / STEP_BYTES) / 2
  const scale = Math.min(raised, MAX_SCALE)
  return Effect.flatMap(SandboxPool, (pool) =>
    pool.use(Math.ceil(MEGABYTES * scale), (sandbox) => collect(sandbox, data, limits, scale))
  )
}
