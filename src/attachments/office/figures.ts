import * as Effect from "effect/Effect"
import type { ReadError } from "../readError.js"
import { type Figures, plainText } from "./drawing.js"
import { cell, listItem, row } from "./layout.js"
import { numberDisplay } from "./numbers.js"
import type { Part, Relationships } from "./package.js"
import { attribute, child, type Element, find } from "./xml.js"

/** The values of the cells that a chart plots, from the chart's own cached copy, keyed by index. */
const points = (source: Element | undefined): Map<string | undefined, string> => {
  const format = find(source, "formatCode")[0]?.text
  const display = format === undefined ? String : numberDisplay(format)
  const values = new Map<string | undefined, string>()
  for (const point of find(source, "pt")) {
    const index = attribute(point, "idx")
    const shown = cell(display((child(point, "v") ?? point).text))
    // Categories on several levels repeat an index, the innermost first.
    values.set(index, values.has(index) ? `${shown} ${values.get(index) ?? ""}` : shown)
  }
  return values
}

const label = (element: Element | undefined): string =>
  plainText(element) ||
  find(element, "v")
    .map(({ text }) => text)
    .join(" ")

const chartText = Effect.fnUntraced(function* (part: Part) {
  const titles: Array<string> = []
  const rows: Array<string> = []
  let header = ""
  // The chart types of Office 2016, such as waterfalls, keep their values in `data` and not in `ser`.
  yield* part.each(["title", "ser", "data"], (record) => {
    if (record.name === "title") return void titles.push(label(record))
    const categories = points(find(record, "cat", "xVal", "strDim")[0])
    const values = points(find(record, "val", "yVal", "numDim").at(-1))
    const indices = [...(categories.size > 0 ? categories : values).keys()]
    const categoryRow = row(["", ...categories.values()])
    if (categoryRow !== header) rows.push((header = categoryRow))
    rows.push(row([cell(label(child(record, "tx"))), ...indices.map((index) => values.get(index) ?? "")]))
  })
  const title = titles.filter(Boolean).join("; ")
  return [title ? `[Chart: ${title}]` : "[Chart]", ...rows].filter(Boolean).join("\n")
})

const smartArtText = (part: Part) =>
  Effect.map(part.all("pt"), (nodes) =>
    nodes
      .map(plainText)
      .filter(Boolean)
      .map((text) => listItem(0, "-", text))
      .join("\n")
  )

/** Reads the charts and SmartArt that a part refers to, so that its reader can put each in its place. */
export const readFigures = (relationships: Relationships): Effect.Effect<Figures, ReadError> =>
  Effect.gen(function* () {
    const figures = new Map<string, string>()
    for (const { id, part, type } of relationships) {
      if (type === "chart" || type === "chartEx") figures.set(id, yield* chartText(part))
      if (type === "diagramData") figures.set(id, yield* smartArtText(part))
    }
    return figures
  })
