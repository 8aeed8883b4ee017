import { equation } from "./math.js"
import { bounded, cell, listItem, row } from "./layout.js"
import { attribute, child, type Element, find, relationshipId } from "./xml.js"

/** The text of a part's charts and SmartArt, by relationship id. */
export type Figures = ReadonlyMap<string, string>

const inline = (element: Element): string => {
  if (element.name === "t") return element.text
  if (element.name === "br") return "\n"
  return element.name === "oMath" ? equation(element) : element.children.map(inline).join("")
}

/** The text of DrawingML paragraphs, on one line. */
export const plainText = (element: Element | undefined): string =>
  find(element, "p").map(inline).filter(Boolean).join(" ")

const paragraphLines = (shape: Element, bulletsByDefault: boolean): Array<string> => {
  let counters: Array<number> = []
  return find(shape, "p").flatMap((paragraph) => {
    const text = inline(paragraph)
    if (text.trim() === "") return []
    const properties = child(paragraph, "pPr")
    const level = bounded(attribute(properties, "lvl"), 0, 8)
    const numbering = child(properties, "buAutoNum")
    const previous = counters[level]
    counters = counters.slice(0, level)
    if (numbering) {
      counters[level] = previous === undefined ? bounded(attribute(numbering, "startAt"), 1, 32_767) : previous + 1
      return listItem(level, `${counters[level]}.`, text)
    }
    const hasBullet = bulletsByDefault || child(properties, "buChar") || child(properties, "buBlip")
    return hasBullet && !child(properties, "buNone") ? listItem(level, "-", text) : text
  })
}

/** The role of a shape that fills a slot of its slide's layout. */
export const placeholderType = (shape: Element): string | undefined => {
  const [placeholder] = find(shape.children[0], "ph")
  return placeholder && (attribute(placeholder, "type") ?? "obj")
}

export const imageLines = (properties: Element | undefined): Array<string> => {
  const description = attribute(properties, "descr")?.replace(/\s+/g, " ").trim()
  return description ? [`[Image: ${description}]`] : []
}

/** The lines of the chart or SmartArt that a `chart` or `relIds` element points to. */
export const figureLines = (reference: Element, figures: Figures): Array<string> => {
  const text = figures.get(attribute(reference, "dm") ?? relationshipId(reference))
  return text ? [text] : []
}

/** The elements that `shapeLines` reads. Groups need no handling, as they only wrap these. */
export const SHAPES = ["sp", "pic", "tbl", "chart", "relIds"]

export const shapeLines = (shape: Element, figures: Figures): ReadonlyArray<string> => {
  switch (shape.name) {
    case "sp":
      return paragraphLines(shape, placeholderType(shape) === "obj")
    case "pic":
      return imageLines(child(shape, "nvPicPr", "cNvPr"))
    case "tbl":
      return find(shape, "tr").map((tr) => row(find(tr, "tc").map((tc) => cell(plainText(tc)))))
    default:
      return figureLines(shape, figures)
  }
}
