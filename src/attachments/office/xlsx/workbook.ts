import * as Effect from "effect/Effect"
import type { ReadError } from "../../readError.js"
import type { TextCollector } from "../../textCollector.js"
import { type Part, requiredParts } from "../package.js"
import { attribute, relationshipId } from "../xml.js"
import { readDisplay } from "./cells.js"
import { readSheet } from "./sheet.js"

/** Each sheet under its name, in the order of the tabs. */
export const readWorkbook = (main: Part, collector: TextCollector): Effect.Effect<void, ReadError> =>
  Effect.gen(function* () {
    const relationships = yield* main.relationships
    const partOf = requiredParts(relationships)
    const display = yield* readDisplay(relationships, yield* main.all("workbookPr"), collector)
    for (const sheet of yield* main.all("sheet")) {
      const name = attribute(sheet, "name") ?? ""
      const id = relationshipId(sheet)
      // The macro modules of a workbook converted from Excel 95 are listed as sheets that have no part.
      if (id === "") continue
      collector.heading(`Sheet: ${name}${/hidden/i.test(attribute(sheet, "state") ?? "") ? " (hidden)" : ""}`)
      yield* readSheet(yield* partOf(id, `the sheet ${name}`), display, collector)
    }
  })
