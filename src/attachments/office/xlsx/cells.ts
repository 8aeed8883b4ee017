import * as Effect from "effect/Effect"
import type { ReadError } from "../../readError.js"
import type { TextCollector } from "../../textCollector.js"
import { cell } from "../layout.js"
import { builtInFormat, numberDisplay } from "../numbers.js"
import { collect, partsOfType, type Relationships } from "../package.js"
import { attribute, child, type Element, find, isTrue } from "../xml.js"

/** Gives the text that a cell (a `c` element) shows, escaped for a table row. */
export type Display = (c: Element) => string

const MS_PER_DAY = 86_400_000
const SERIAL_OF_1970 = 25_569

/** Excel writes the characters that XML forbids as `_x000D_`. */
const unescaped = (text: string): string =>
  text.includes("_x")
    ? text.replace(/_x([\da-fA-F]{4})_/g, (_, code: string) => String.fromCharCode(parseInt(code, 16)))
    : text

/** A plain or rich string, without the pronunciation hints (`rPh`) that Japanese input leaves beside its runs. */
export const richText = (string: Element | undefined): string =>
  unescaped(
    string?.children
      .map((node) => (node.name === "t" ? node.text : node.name === "r" ? (child(node, "t")?.text ?? "") : ""))
      .join("") ?? ""
  )

/** The number format of each cell style. */
const readFormats = (relationships: Relationships): Effect.Effect<Array<string>, ReadError> =>
  Effect.map(collect(partsOfType(relationships, "styles"), "numFmts", "cellXfs"), (lists) => {
    const all = (name: string) => lists.flatMap((list) => find(list, name))
    const custom = new Map(all("numFmt").map((entry) => [attribute(entry, "numFmtId"), attribute(entry, "formatCode")]))
    return all("xf").map((style) => {
      const id = attribute(style, "numFmtId")
      return custom.get(id) ?? builtInFormat(Number(id))
    })
  })

/** Strict OOXML stores a date in ISO 8601, without a zone. */
const displayIsoDate = (stored: string, format: string): string => {
  const iso = /^\d\d:/.test(stored) ? `1899-12-30T${stored}` : stored
  const serial = Date.parse(iso.includes("T") ? iso.replace(/Z?$/, "Z") : iso) / MS_PER_DAY + SERIAL_OF_1970
  return Number.isNaN(serial) || format === "General" ? stored : numberDisplay(format)(String(serial))
}

export const readDisplay = (
  relationships: Relationships,
  workbookProperties: ReadonlyArray<Element>,
  collector: TextCollector
): Effect.Effect<Display, ReadError> =>
  Effect.gen(function* () {
    const strings: Array<string> = []
    // Shared strings are all held at once, so they must fit the limit on text before any cell shows them.
    let held = 0
    for (const part of partsOfType(relationships, "sharedStrings")) {
      yield* part.each(["si"], (string) => {
        const text = cell(richText(string))
        collector.ensureRoom((held += text.length + 1))
        strings.push(text)
      })
    }
    const date1904 = workbookProperties.some((properties) => isTrue(attribute(properties, "date1904")))
    const formats = yield* readFormats(relationships)
    const displays: Array<(stored: string) => string> = []

    const missingString = () => {
      collector.warn("has cells whose text is missing from the workbook")
      return ""
    }

    return (c) => {
      const { s = "0", t: type } = c.attributes
      const stored = child(c, "v")?.text ?? ""
      const inline = child(c, "is")
      if (inline) return cell(richText(inline))
      if (stored === "") {
        // A program that wrote a formula may have left it for Excel to work out.
        const formula = type === "str" && child(c, "v") ? "" : child(c, "f")?.text
        return formula ? cell(`=${formula}`) : ""
      }
      const style = Number(s)
      const format = formats[style] ?? "General"
      switch (type) {
        case "s":
          return strings[Number(stored)] ?? missingString()
        case "b":
          return isTrue(stored) ? "TRUE" : "FALSE"
        case "d":
          return cell(displayIsoDate(stored, format))
        case "e":
        case "str":
        case "inlineStr":
          return cell(unescaped(stored))
        default:
          return cell((displays[style] ??= numberDisplay(format, date1904))(stored))
      }
    }
  })
