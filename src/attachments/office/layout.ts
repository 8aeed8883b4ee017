// How tables, lists and asides are written, the same for every kind of document.

/** A cell stays on its line, and nothing in it passes for a border. */
export const cell = (text: string): string =>
  /[\n\r|]/.test(text) ? text.replace(/[\n\r]+/g, " ").replaceAll("|", "\\|") : text

export const row = (cells: ReadonlyArray<string>): string =>
  cells.some((text) => text !== "") ? ["|", cells.join(" | "), "|"].join(" ") : ""

/** A whole number from a document, held within a range so that it cannot be used to repeat something without end. */
export const bounded = (value: string | undefined, minimum: number, maximum: number): number =>
  Math.min(maximum, Math.max(minimum, Math.trunc(Number(value)) || 0))

export const listItem = (level: number, marker: string, text: string): string =>
  `${"  ".repeat(level)}${marker} ${text}`

export const comment = (author: string | undefined, text: string): string => (author ? `${author}: ${text}` : text)
