import * as Effect from "effect/Effect"
import { type ReadError, parsing } from "../../readError.js"
import type { TextCollector } from "../../textCollector.js"
import { shapeLines, SHAPES } from "../drawing.js"
import { readFigures } from "../figures.js"
import { comment, row } from "../layout.js"
import { collect, type Part, partsOfType, type Relationships } from "../package.js"
import { attribute, child, type Element } from "../xml.js"
import { type Display, richText } from "./cells.js"

/** After more empty cells than this, a cell is written with its address instead of being padded into place. */
const MAX_GAP = 64
/** The columns of a sheet, up to XFD. */
const COLUMNS = 16_384

/** The zero-based column of an address such as `AB12`, or -1. */
const columnOf = (address: string): number => {
  let column = 0
  for (let index = 0; index < address.length; index++) {
    const letter = (address.charCodeAt(index) | 0x20) - 0x60
    if (letter < 1 || letter > 26) break
    column = column * 26 + letter
  }
  return Math.min(column, COLUMNS) - 1
}

const rowLine = (record: Element, display: Display, collector: TextCollector): string => {
  const cells: Array<string> = []
  let column = -1
  let lastFilled = -1
  let length = 0
  for (const c of record.children) {
    const address = c.attributes.r ?? ""
    // A cell without an address follows the one before.
    column = Math.max(columnOf(address), column + 1)
    const text = display(c)
    if (text === "") continue
    collector.ensureRoom((length += text.length))
    const gap = column - lastFilled - 1
    lastFilled = column
    if (gap > MAX_GAP && address) cells.push(`${address}: ${text}`)
    else {
      for (let blank = 0; blank < gap; blank++) cells.push("")
      cells.push(text)
    }
  }
  return row(cells)
}

/** The codes for position, font, colour, page number and the like in a printed header. `&&` is an ampersand. */
const HEADER_CODES = /&(?:"[^"]*"|K[\dA-F+-]{6}|\d+|.)/gi

const marginLines = (headerFooter: Element): Array<string> =>
  headerFooter.children.flatMap(({ name, text }) => {
    const words = text.replace(HEADER_CODES, (code) => (code === "&&" ? "&" : /^&[LCR]$/.test(code) ? " " : "")).trim()
    // LibreOffice gives every sheet the footer "Page &P".
    return words && words !== "Page" ? `${name.endsWith("Header") ? "Header" : "Footer"}: ${words}` : []
  })

const commentLines = Effect.fnUntraced(function* (relationships: Relationships) {
  const threads = yield* collect(partsOfType(relationships, "threadedComment"), "threadedComment")
  const notes = yield* collect(partsOfType(relationships, "comments"), "comment")
  // A thread is stored a second time as a note, wrapped in a notice for older versions of Excel.
  const threaded = new Set(threads.map((thread) => attribute(thread, "ref")))
  return [...notes.filter((note) => !threaded.has(attribute(note, "ref"))), ...threads].map((note) => {
    const text = child(note, "text")
    return `[Comment on ${comment(attribute(note, "ref"), richText(text) || (text?.text ?? ""))}]`
  })
})

/** The rows, then the printed header and footer, text boxes, charts and comments. */
export const readSheet = (sheet: Part, display: Display, collector: TextCollector): Effect.Effect<void, ReadError> =>
  Effect.gen(function* () {
    const addAll = (lines: ReadonlyArray<string>) => lines.forEach((line) => collector.add(line))
    let previous = 0
    const addRow = (record: Element) => {
      const number = Number(record.attributes.r ?? previous + 1)
      if (previous > 0 && number > previous + 1) collector.add("")
      previous = number
      collector.add(rowLine(record, display, collector))
    }
    yield* sheet.each(["row", "headerFooter"], (record) =>
      record.name === "row" ? addRow(record) : addAll(marginLines(record))
    )
    const relationships = yield* sheet.relationships
    for (const drawing of partsOfType(relationships, "drawing")) {
      const figures = yield* Effect.flatMap(drawing.relationships, readFigures)
      yield* drawing.each(SHAPES, (shape) => addAll(shapeLines(shape, figures)))
    }
    const comments = yield* commentLines(relationships)
    yield* parsing(() => addAll(comments))
  })
