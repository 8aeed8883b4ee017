import { figureLines, type Figures, imageLines, plainText } from "../drawing.js"
import { bounded, cell, row } from "../layout.js"
import { equation } from "../math.js"
import { attribute, child, type Element, find, isTrue, property } from "../xml.js"
import type { Marker } from "./markers.js"
import { symbol } from "./symbols.js"

/** The elements that `Story.lines` reads. Tables and content controls need no handling, as they only wrap these. */
export const BLOCKS = ["p", "tr"]

/** Word's limit on the columns of a table. */
const MAX_COLUMNS = 63

/** What an element adds to the text when that is always the same. */
const LITERALS = new Map([
  ["tab", "\t"],
  ["ptab", "\t"],
  ["br", "\n"],
  ["cr", "\n"],
  ["noBreakHyphen", "-"],
  // Properties, removed text and the pronunciation over a Japanese word
  ["pPr", ""],
  ["rPr", ""],
  ["sdtPr", ""],
  ["del", ""],
  ["moveFrom", ""],
  ["rt", ""]
])

/** The tags that link a reference to its note. Word numbers each kind of note separately. */
export const NOTE_PREFIXES = { footnote: "", endnote: "e", comment: "c" }

export const noteTag = (kind: keyof typeof NOTE_PREFIXES, element: Element): string =>
  `[^${NOTE_PREFIXES[kind]}${attribute(element, "id") ?? ""}]`

const isOn = (toggle: Element | undefined): boolean => toggle !== undefined && isTrue(attribute(toggle, "val") ?? "1")

/** The state of an old-style check box or drop-down list, which no run holds. */
const formValue = (field: Element): string => {
  const box = child(field, "checkBox")
  if (box) return isOn(child(box, "checked") ?? child(box, "default")) ? "☒" : "☐"
  const list = child(field, "ddList")
  return attribute(find(list, "listEntry")[Number(property(list, "result") ?? 0)], "val") ?? ""
}

/** Reads a story, which is Word's term for a flow of text: the body, a header or the notes. */
export class Story {
  constructor(
    private readonly mark: Marker,
    private readonly figures: Figures
  ) {}

  lines(block: Element): Array<string> {
    return block.name === "tr" ? [row(this.cells(block).map(cell))].filter(Boolean) : this.paragraph(block)
  }

  linesWithin(container: Element): Array<string> {
    return find(container, ...BLOCKS).flatMap((block) => this.lines(block))
  }

  /** Text boxes, charts and pictures follow the paragraph that they are anchored in. */
  private paragraph(paragraph: Element): Array<string> {
    const anchored: Array<ReadonlyArray<string>> = []
    const text = this.inline(paragraph, anchored)
    const properties = child(paragraph, "pPr")
    const isRemoved = child(properties, "rPr", "del") ?? child(properties, "rPr", "moveFrom")
    return [...(isRemoved && text === "" ? [] : [this.mark(properties, text)]), ...anchored.flat()]
  }

  private cells(tr: Element): Array<string> {
    if (child(tr, "trPr", "del")) return []
    const blanks = (count: string | undefined) => Array<string>(bounded(count, 0, MAX_COLUMNS)).fill("")
    const cells = find(tr, "tc")
      .filter((tc) => !child(tc, "tcPr", "cellDel"))
      .flatMap((tc) => [this.cellText(tc), ...blanks(property(tc, "tcPr", "gridSpan")).slice(1)])
    return [...blanks(property(tr, "trPr", "gridBefore")), ...cells]
  }

  /** The rows of a nested table stand in brackets, so that the outer table keeps its columns. */
  private cellText(tc: Element): string {
    const nested = (cells: ReadonlyArray<string>) => (cells.some(Boolean) ? `[${cells.join("; ")}]` : "")
    return find(tc, ...BLOCKS)
      .flatMap((block) => (block.name === "tr" ? nested(this.cells(block)) : this.paragraph(block)))
      .filter(Boolean)
      .join(" ")
  }

  private inline(element: Element, anchored: Array<ReadonlyArray<string>>): string {
    const own = this.textOf(element, anchored)
    if (own !== undefined) return own
    const text = element.children.map((node) => this.inline(node, anchored)).join("")
    return element.name === "r" && isOn(child(element, "rPr", "vanish")) ? "" : text
  }

  /**
   * The text of an element that needs special handling, or `undefined` if its text is that of its children. Only `t`
   * elements give their own text, so a field's instruction is left out.
   */
  private textOf(element: Element, anchored: Array<ReadonlyArray<string>>): string | undefined {
    const anchor = (lines: ReadonlyArray<string>) => {
      anchored.push(lines)
      return ""
    }
    switch (element.name) {
      case "t":
        return element.text
      case "ffData":
        return formValue(element)
      case "sym":
        return symbol(attribute(element, "font"), attribute(element, "char"))
      case "oMath":
        return equation(element)
      case "footnoteReference":
        return noteTag("footnote", element)
      case "endnoteReference":
        return noteTag("endnote", element)
      case "commentReference":
        return noteTag("comment", element)
      case "txbxContent":
        return anchor(this.linesWithin(element))
      case "txBody":
        return anchor([plainText(element)])
      case "textpath":
        return anchor([attribute(element, "string") ?? ""])
      case "docPr":
        return anchor(imageLines(element))
      case "chart":
      case "relIds":
        return anchor(figureLines(element, this.figures))
      default:
        return LITERALS.get(element.name)
    }
  }
}
