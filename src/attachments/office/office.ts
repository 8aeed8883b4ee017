import * as Effect from "effect/Effect"
import { hasAt } from "../bytes.js"
import { damaged, encrypted, type ReadError, unsupported } from "../readError.js"
import { COMPOUND_FILE, OFFICE_TYPES } from "../format.js"
import type { Limits } from "../limits.js"
import { type ExtractedText, TextCollector } from "../textCollector.js"
import { readDocument } from "./docx/document.js"
import { openPackage, type Package, partsOfType } from "./package.js"
import { readPresentation } from "./pptx/presentation.js"
import { readWorkbook } from "./xlsx/workbook.js"
import { attribute } from "./xml.js"

/** `mainType` matches the content type of the main part, in the macro-enabled and template variants too. */
const READERS = [
  { mainType: /word/, usualPath: "word/document.xml", mediaType: OFFICE_TYPES.docx, read: readDocument },
  { mainType: /spreadsheet|excel/, usualPath: "xl/workbook.xml", mediaType: OFFICE_TYPES.xlsx, read: readWorkbook },
  {
    mainType: /presentation|powerpoint/,
    usualPath: "ppt/presentation.xml",
    mediaType: OFFICE_TYPES.pptx,
    read: readPresentation
  }
]

const DIRECTORY_ENTRY_BYTES = 128
const ENCRYPTED_STREAM = "EncryptedPackage".replace(/./g, "$&\0")

/** Office keeps a password-protected document in the same container as a legacy one, in a stream of its own. */
const compoundFileError = (data: Uint8Array): ReadError => {
  for (let offset = 0; offset < data.length; offset += DIRECTORY_ENTRY_BYTES) {
    if (hasAt(data, offset, ENCRYPTED_STREAM)) return encrypted()
  }
  return unsupported("a legacy Office file (.doc, .xls or .ppt)", "save it as .docx, .xlsx or .pptx")
}

const identify = Effect.fnUntraced(function* ({ partAt, relationships }: Package) {
  const [main] = partsOfType(yield* relationships, "officeDocument")
  if (main?.path.endsWith(".bin")) return yield* unsupported("a binary workbook (.xlsb)", "save it as .xlsx")
  for (const reader of READERS) {
    const usual = partAt(reader.usualPath)
    if (usual && (!main || main.path === usual.path)) return { ...reader, main: usual }
  }
  const contentTypes = partAt("[content_types].xml")
  if (!contentTypes)
    return yield* unsupported("a zip archive", "attach the files in it, or save it as docx, xlsx or pptx")
  if (!main) return yield* damaged("its main part is missing")
  const mainType = (yield* contentTypes.all("Override", "Default"))
    .map((entry) => attribute(entry, "ContentType") ?? "")
    .find((type) => type.endsWith("main+xml"))
  const reader = READERS.find((candidate) => candidate.mainType.test(mainType ?? ""))
  return reader ? { ...reader, main } : yield* unsupported("another kind of Office file", "save it as a PDF")
})

export const readOffice = (
  data: Uint8Array,
  container: string,
  limits: Limits
): Effect.Effect<ExtractedText & { readonly mediaType: string }, ReadError> =>
  Effect.gen(function* () {
    if (container === COMPOUND_FILE) return yield* compoundFileError(data)
    const { main, mediaType, read } = yield* identify(yield* openPackage(data, limits))
    const collector = new TextCollector(limits)
    yield* read(main, collector)
    return { mediaType, ...collector.finish() }
  })
