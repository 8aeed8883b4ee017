import { assert, it } from "@effect/vitest"
import * as Effect from "effect/Effect"
import { readFileSync } from "node:fs"
import { runInThisContext } from "node:vm"
import { getDocument } from "unpdf/pdfjs"
import { pdf, printed } from "./documents.js"
import { attach, linesOf, refusal, utf8 } from "./support.js"

/** A page that says "Hello", encrypted with AES-256 by `qpdf --encrypt`. */
const fixture = (name: string) => readFileSync(new URL(`fixtures/${name}`, import.meta.url))

const japaneseFont = (encoding: string) => `/Subtype /Type0 /BaseFont /Ryumin-Light /Encoding /${encoding}
  /DescendantFonts [<< /Type /Font /Subtype /CIDFontType0 /BaseFont /Ryumin-Light
    /CIDSystemInfo << /Registry (Adobe) /Ordering (Japan1) /Supplement 2 >>
    /FontDescriptor << /Type /FontDescriptor /FontName /Ryumin-Light /Flags 6 >> >>]`

it.effect("a PDF keeps its bytes beside its text, and leaves the caller's intact", () =>
  Effect.gen(function* () {
    const data = pdf([printed("One", "Two"), printed("Three")])
    assert.deepStrictEqual(yield* attach(data, "a.pdf"), {
      kind: "pdf",
      filename: "a.pdf",
      mediaType: "application/pdf",
      data: Buffer.from(data).toString("base64"),
      text: "## Page 1\nOne\nTwo\n\n## Page 2\nThree"
    })
  })
)

it.effect("a scan has bytes and no text, and a partial scan a warning", () =>
  Effect.gen(function* () {
    assert.hasAllKeys(yield* attach(pdf(["", ""])), ["kind", "filename", "mediaType", "data"])
    assert.match((yield* attach(pdf(["", printed("Two")]))).warnings?.[0] ?? "", /no text on 1 of its 2 pages/)
  })
)

it.effect("CJK text is read through the CMaps, and a missing one is reported", () =>
  Effect.gen(function* () {
    const page = "BT /F 12 Tf 50 750 Td <93fa967b> Tj ET"
    assert.deepStrictEqual(yield* linesOf(pdf([page], { font: japaneseFont("90ms-RKSJ-H") })), ["日本"])
    const { warnings } = yield* attach(pdf([page], { font: japaneseFont("UniJIS-UTF32-H") }))
    assert.match(warnings?.[0] ?? "", /character map UniJIS-UTF32-H/)
  })
)

it.effect("form fields and comments follow the page", () =>
  Effect.gen(function* () {
    const page = `/Annots [<< /Subtype /Widget /FT /Tx /T (City) /V (Oslo) /Rect [0 0 99 20] >>
      << /Subtype /Widget /FT /Tx /T (Unfilled) /Rect [0 0 99 20] >>
      << /Subtype /Text /Contents (Check this) /Rect [0 0 20 20] >>]`
    const lines = yield* linesOf(pdf([printed("Form")], { page }))
    assert.deepStrictEqual(lines, ["Form", "[Comment: Check this]", "City: Oslo"])
  })
)

it.effect("a script in the file is neither run nor taken for text", () =>
  Effect.gen(function* () {
    const script = "globalThis.pdfScriptRuns++"
    const data = pdf([printed("Hello")], { catalog: `/OpenAction << /S /JavaScript /JS (${script}) >>` })
    const counter = Object.assign(globalThis, { pdfScriptRuns: 0 })
    assert.deepStrictEqual(yield* linesOf(data), ["Hello"])
    assert.strictEqual(counter.pdfScriptRuns, 0)

    // The control: pdf.js does find the script in this file, and running what it finds does move the counter.
    const task = getDocument({ data, verbosity: 0 })
    const found = yield* Effect.promise(async () => (await task.promise).getJSActions().finally(() => task.destroy()))
    for (const source of Object.values(found ?? {}).flat()) runInThisContext(source)
    assert.strictEqual(counter.pdfScriptRuns, 1)
  })
)

it.effect("bytes before the header are passed over", () =>
  Effect.map(linesOf(Buffer.concat([utf8("\ufeff\n"), pdf([printed("Hello")])])), (lines) =>
    assert.deepStrictEqual(lines, ["Hello"])
  )
)

it.effect("an owner's password is no obstacle, and a user's is", () =>
  Effect.gen(function* () {
    assert.deepStrictEqual(yield* linesOf(fixture("owner-password.pdf")), ["Hello"])
    assert.strictEqual((yield* refusal(fixture("user-password.pdf"))).reason, "Encrypted")
  })
)

it.effect("a cut, broken or overlong PDF is refused", () =>
  Effect.gen(function* () {
    const whole = pdf([printed("One"), printed("Two")])
    assert.match((yield* refusal(whole.subarray(0, 500))).message, /truncated/)
    assert.strictEqual((yield* refusal(utf8("%PDF-1.7\nnothing\n%%EOF"))).reason, "Damaged")
    assert.match((yield* refusal(whole, "a.pdf", { limits: { extracted: 5 } })).message, /limits\.extracted/)
  })
)
