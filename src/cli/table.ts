import stringWidth from "string-width"
import wrapAnsi from "wrap-ansi"
import { escapeControls, oneLine } from "./terminal.js"

export interface Column<Row> {
  readonly title: string
  readonly cell: (row: Row) => string
  readonly align?: "right"
}

const pad = (text: string, width: number, align?: "right"): string => {
  const gap = " ".repeat(Math.max(0, width - stringWidth(text)))
  return align === "right" ? gap + text : text + gap
}

const joinColumns = (columns: ReadonlyArray<ReadonlyArray<string>>, gutter: string): string =>
  (columns[0] ?? [])
    .map((_, line) =>
      columns
        .map((cells) => cells[line])
        .join(gutter)
        .trimEnd()
    )
    .join("\n")

export const table = <Row>(columns: ReadonlyArray<Column<Row>>, rows: ReadonlyArray<Row>): string =>
  joinColumns(
    columns.map(({ title, cell, align }) => {
      const cells = [title, ...rows.map((row) => oneLine(cell(row)))]
      const width = Math.max(...cells.map((text) => stringWidth(text)))
      return cells.map((text) => pad(text, width, align))
    }),
    "  "
  )

const GUTTER = " │ "
const NARROWEST = 36

/** Titled texts in columns, or one below the other where the columns would be too narrow to read. */
export const sideBySide = (
  texts: ReadonlyArray<{ readonly title: string; readonly text: string }>,
  room: number
): string => {
  const width = Math.floor((room + GUTTER.length) / texts.length) - GUTTER.length
  if (width < NARROWEST) return texts.map(({ title, text }) => `── ${oneLine(title)} ──\n${text}`).join("\n\n")
  const wrap = (text: string): ReadonlyArray<string> =>
    escapeControls(text)
      .replaceAll("\t", "    ")
      .split("\n")
      .flatMap((line) => {
        const [indent = ""] = /^ {0,16}/.exec(line) ?? []
        return wrapAnsi(line, width - indent.length, { hard: true })
          .split("\n")
          .map((piece) => indent + piece)
      })
  const columns = texts.map(({ title, text }) => [...wrap(title), "─".repeat(width), ...wrap(text)])
  const height = Math.max(...columns.map((lines) => lines.length))
  return joinColumns(
    columns.map((lines) => Array.from({ length: height }, (_, index) => pad(lines[index] ?? "", width))),
    GUTTER
  )
}
