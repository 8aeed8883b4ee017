interface Run {
  readonly str: string
  readonly hasEOL: boolean
  readonly dir: string
  readonly transform: ReadonlyArray<number>
}

/** The fields that we read of a comment or a form field. */
interface Annotation {
  readonly subtype?: string | null
  readonly contentsObj?: { readonly str: string }
  readonly fieldName?: string
  /** The label that a screen reader speaks. */
  readonly alternativeText?: string
  readonly fieldValue?: unknown
}

const isRun = (item: object): item is Run => "str" in item

/** Whether a run of text starts a new line: its baseline is further from the previous run's than a superscript's is. */
const startsLine = (run: Run, previous: Run): boolean => {
  const [a = 0, b = 0, , , x = 0, y = 0] = run.transform
  const [, , , , previousX = 0, previousY = 0] = previous.transform
  return run.dir !== "ttb" && Math.abs(a * (y - previousY) - b * (x - previousX)) > a * a + b * b
}

// pdf.js marks the ends of lines within a content stream, but not where the page goes on in another.
const printed = (runs: ReadonlyArray<Run>): string =>
  runs
    .map((run, index) => {
      const previous = runs[index - 1]
      return previous && (previous.hasEOL || startsLine(run, previous)) ? `\n${run.str}` : run.str
    })
    .join("")

const annotated = ({ subtype, contentsObj, fieldName, alternativeText, fieldValue }: Annotation): string => {
  const values = [fieldValue].flat()
  if (fieldName !== undefined && values.every((value) => typeof value === "string")) {
    const value = values.join(", ")
    return value === "" || value === "Off" ? "" : `${alternativeText || fieldName}: ${value}`
  }
  // A pop-up repeats the note that it belongs to, and the contents of a link describe it.
  if (!subtype || ["Popup", "Link", "Widget"].includes(subtype)) return ""
  return contentsObj?.str ? `[Comment: ${contentsObj.str}]` : ""
}

/** The lines of a page in the order they are drawn, then what was typed into its form fields and comments. */
export const pageLines = (items: ReadonlyArray<object>, annotations: ReadonlyArray<Annotation>): Array<string> =>
  // Each button of a radio group reports the group's value.
  [printed(items.filter(isRun)), ...new Set(annotations.map(annotated))]
    .flatMap((text) => text.replaceAll("\0", "").split(/[\r\n]/))
    .map((line) => line.trimEnd())
    .filter((line) => line !== "")
