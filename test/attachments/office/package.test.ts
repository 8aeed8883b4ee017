import { assert, it } from "@effect/vitest"
import * as Effect from "effect/Effect"
import * as Exit from "effect/Exit"
import * as Fiber from "effect/Fiber"
import { readFileSync } from "node:fs"
import { docx, docxParts, links, paragraph, xml, zip } from "../documents.js"
import { attach, linesOf, refusal } from "../support.js"

const hello = docxParts(paragraph("Hello"))

const STRICT = `<x:document xmlns:x="http://purl.oclc.org/ooxml/wordprocessingml/main">
  <x:body><x:p><x:r><x:t><![CDATA[Hello]]></x:t></x:r></x:p></x:body></x:document>`

const elsewhere = (contentType: string) =>
  zip({
    "[Content_Types].xml": xml("Types", `<Override PartName="/My Text/Main.xml" ContentType="${contentType}"/>`),
    "_rels/.rels": links([["officeDocument", "/x/../my%20text/MAIN.xml"]]),
    "My Text\\Main.xml": STRICT
  })

/** Edits the directory entry of the first part. */
const patched = (data: Uint8Array, edit: (entry: Buffer) => void): Uint8Array => {
  const copy = Buffer.from(data)
  edit(copy.subarray(copy.indexOf("PK\x01\x02")))
  return copy
}

it.effect.each([
  ["stored entries", zip(hello, 0)],
  // Made by `zip -fz`.
  ["zip64", readFileSync(new URL("../fixtures/zip64.docx", import.meta.url))],
  ["strict namespaces under another prefix", zip({ "word/document.xml": STRICT })],
  ["a part in UTF-16", zip({ "word/document.xml": Buffer.from(`\ufeff${STRICT}`, "utf16le") })],
  [
    "a macro-enabled template at another path",
    elsewhere("application/vnd.ms-word.template.macroEnabledTemplate.main+xml")
  ]
] as const)("reads %s", ([, data]) => Effect.map(linesOf(data), (lines) => assert.deepStrictEqual(lines, ["Hello"])))

const bare = zip({ "word/document.xml": STRICT }, 0)

it.effect.each([
  ["a cut archive", "Damaged", /ends early/, zip(hello).subarray(0, 300)],
  [
    "a changed byte",
    "Damaged",
    /checksum/,
    Buffer.from(Buffer.from(bare).toString("latin1").replace("Hello", "Jello"), "latin1")
  ],
  ["a size that is too small", "Damaged", /stated size/, patched(bare, (entry) => entry.writeUInt32LE(10, 24))],
  [
    "a size past the limit",
    "TooLarge",
    /100 MB \(limits\.unzipped/,
    patched(bare, (entry) => entry.writeUInt32LE(6e8, 24))
  ],
  ["an encrypted entry", "Encrypted", /password/, patched(bare, (entry) => entry.writeUInt16LE(1, 8))],
  ["cut XML", "Damaged", /well-formed/, zip({ "word/document.xml": STRICT.slice(0, -20) })],
  ["endless nesting", "Damaged", /nested/, docx("<w:sdt>".repeat(300))],
  ["an endless paragraph", "TooLarge", /XML elements/, docx(`<w:p>${"<w:r/>".repeat(1_000_001)}</w:p>`)],
  ["another archive", "Unsupported", /zip archive/, zip({ "notes.txt": "Hello" })],
  ["a Visio drawing", "Unsupported", /another kind/, elsewhere("application/vnd.ms-visio.drawing.main+xml")],
  [
    "xlsb",
    "Unsupported",
    /xlsb/,
    zip({ "_rels/.rels": links([["officeDocument", "xl/workbook.bin"]]), "xl/workbook.bin": "" })
  ]
] as const)("refuses %s as %s", ([, reason, cause, data]) =>
  Effect.map(refusal(data), (error) => {
    assert.strictEqual(error.reason, reason)
    assert.match(error.message, cause)
  })
)

it.effect.each(['"expanded"', 'SYSTEM "notes.txt"'])("never resolves the entity %s", (definition) =>
  Effect.gen(function* () {
    const document = `<!DOCTYPE d [<!ENTITY e ${definition}>]><d><p><t>&e;</t></p></d>`
    const { message } = yield* refusal(zip({ "word/document.xml": document, "word/notes.txt": "expanded" }))
    assert.match(message, /undefined entity/)
  })
)

it.effect("never follows an external link", () =>
  Effect.gen(function* () {
    const parts = docxParts(paragraph("Hello"), { header: xml("w:hdr", paragraph("Linked")) })
    const external = links([["header", "header.xml"]]).replace("Target=", 'TargetMode="External" Target=')
    assert.deepStrictEqual(yield* linesOf(zip({ ...parts, "word/_rels/document.xml.rels": external })), ["Hello"])
  })
)

it.effect("a part counts against the limit each time it is read", () =>
  Effect.gen(function* () {
    const parts = docxParts("", { header: xml("w:hdr", paragraph("x".repeat(10_000))) })
    const repeated = zip({ ...parts, "word/_rels/document.xml.rels": links(Array(5).fill(["header", "header.xml"])) })
    assert.strictEqual((yield* refusal(repeated, "a", { limits: { unzipped: 20_000 } })).reason, "TooLarge")
  })
)

it.effect("a long document lets timers run, so it can be interrupted", () =>
  Effect.gen(function* () {
    yield* attach(zip(hello))
    const fiber = yield* Effect.fork(attach(docx(paragraph("Hello").repeat(400_000))))
    yield* Effect.promise(() => new Promise((resolve) => setTimeout(resolve)))
    yield* Fiber.interrupt(fiber)
    assert.isTrue(Exit.isInterrupted(yield* Fiber.await(fiber)))
  })
)
