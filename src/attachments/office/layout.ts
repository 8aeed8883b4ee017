// How tables, lists and comments are written as text, in the same way for every kind of document.

/** Escapes a table cell, so that it stays on one line and a `|` in it is not taken for a column border. */
export const cell = (text: string): string =>
  /[\n\r|]/.test(text) ? text.replace(/[\n\r]+/g, " ").replaceAll("|", "\\|") : text

export const row = (cells: ReadonlyArray<string>): string =>
  cells.some((text) => text !== "") ? ["|", cells.join(" | "), "|"].join(" ") : ""

/**
 * Parses a whole number from a document and clamps it, so that a hostile file cannot make us repeat something without
 * end.
 */
export const bounded = (value: string | undefined, minimum: number, maximum: number): number =>
  Math.min(maximum, Math.max(minimum, Math.trunc(Number(value)) || 0))

export const listItem = (level: number, marker: string, text: string): string =>
  `${"  ".repeat(level)}${marker} ${text}`

export const comment = (author: string | undefined, text: string): string => (author ? `${author}: ${text}` : text)
