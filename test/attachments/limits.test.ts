import { assert, it } from "@effect/vitest"
import { Effect, Exit, Fiber } from "effect"
import { docx, paragraph, pdf, printed, xlsx, xml } from "./documents.js"
import { attach, linesOf, refusal } from "./support.js"
import { drawing, padded, stream, SWOLLEN_PAGES, SWOLLEN_STRUCTURES } from "./swollen.js"

const MB = 1_000_000
const limits = { pdfPage: MB }

const isRefused = (data, pattern, options) =>
  Effect.map(refusal(data, "file", options), ({ reason, message }) => {
    assert.strictEqual(reason, "TooLarge")
    assert.match(message, pattern)
  })

it.effect.each(Object.entries(SWOLLEN_PAGES))("%s: read below the limit, and refused above it", ([, make]) =>
  Effect.gen(function* () {
    assert.deepStrictEqual(yield* linesOf(make(MB / 4), { limits }), ["Hello"])
    yield* isRefused(make(2 * MB), /limits\.pdfPage/, { limits })
  })
)

it.effect.each(Object.entries(SWOLLEN_STRUCTURES))("%s counts against a page's limit", ([, make]) =>
  isRefused(make(16 * MB), /limit of 1 MB \(limits\.pdfPage/, { limits })
)

it.effect("pages count one by one, and together", () =>
  Effect.gen(function* () {
    const data = drawing(stream(padded(MB / 4)), { pages: 20 })
    assert.include(yield* linesOf(data, { limits }), "## Page 20")
    yield* isRefused(data, /limits\.unzipped/, { limits: { unzipped: 2 * MB } })
  })
)

it.effect("a page that exhausts its reader's memory ends only that reader", () =>
  Effect.gen(function* () {
    yield* isRefused(drawing(stream(printed("a".repeat(30 * MB)))), /MB of memory/)
    assert.deepStrictEqual(yield* linesOf(pdf([printed("Next")])), ["Next"])
  })
)

it.live("interrupted reads give their places to the next", () =>
  Effect.gen(function* () {
    const endless = attach(drawing(stream("q ".repeat(MB))))
    const reads = yield* Effect.forEach([endless, endless, endless], (read) => Effect.fork(read))
    yield* Effect.sleep("500 millis")
    yield* Effect.forEach(reads, Fiber.interrupt)
    assert.isTrue((yield* Effect.forEach(reads, Fiber.await)).every(Exit.isInterrupted))
    assert.deepStrictEqual(yield* linesOf(pdf([printed("Next")])), ["Next"])
  })
)

it.effect("PDFs that are read at once keep their own text", () =>
  Effect.gen(function* () {
    const words = ["One", "Two", "Three", "Four", "Five"]
    const texts = yield* Effect.forEach(words, (word) => linesOf(pdf([printed(word)])), { concurrency: "unbounded" })
    assert.deepStrictEqual(texts.flat(), words)
  })
)

it.effect("XML that would have to be held whole is refused", () =>
  Effect.gen(function* () {
    yield* isRefused(docx(paragraph("a".repeat(11 * MB))), /between two tags/)
    const sharedStrings = xml("sst", "<si><t>Never shown</t></si>".repeat(100))
    yield* isRefused(xlsx("", { related: { sharedStrings } }), /limits\.extracted/, { limits: { extracted: 1000 } })
  })
)

it.effect("a column past Excel's last is taken for the last", () =>
  Effect.gen(function* () {
    const { text } = yield* attach(xlsx('<row><c r="ZZZZZZ1"/><c><v>1</v></c></row>'))
    assert.strictEqual(text.split("|").length, 16_384 + 3)
  })
)
