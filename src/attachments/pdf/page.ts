import * as Schema from "effect/Schema"

const Run = Schema.Struct({
  str: Schema.String,
  hasEOL: Schema.Boolean,
  dir: Schema.String,
  transform: Schema.Array(Schema.Number)
})

const FormField = Schema.Struct({
  fieldName: Schema.String,
  /** The label that a screen reader speaks. */
  alternativeText: Schema.optional(Schema.String),
  fieldValue: Schema.Union(Schema.String, Schema.Array(Schema.String))
})

const Note = Schema.Struct({ subtype: Schema.String, contentsObj: Schema.Struct({ str: Schema.String }) })

const isRun = Schema.is(Run)
const isFormField = Schema.is(FormField)
const isNote = Schema.is(Note)

/** Whether a run of text starts a new line: its baseline is further from the previous run's than a superscript's is. */
const startsLine = (run: typeof Run.Type, previous: typeof Run.Type): boolean => {
  const [a = 0, b = 0, , , x = 0, y = 0] = run.transform
  const [, , , , previousX = 0, previousY = 0] = previous.transform
  return run.dir !== "ttb" && Math.abs(a * (y - previousY) - b * (x - previousX)) > a * a + b * b
}

// pdf.js marks the ends of lines within a content stream, but not where the page goes on in another.
const printed = (runs: ReadonlyArray<typeof Run.Type>): string =>
  runs
    .map((run, index) => {
      const previous = runs[index - 1]
      return previous && (previous.hasEOL || startsLine(run, previous)) ? `\n${run.str}` : run.str
    })
    .join("")

const annotated = (annotation: unknown): string => {
  if (isFormField(annotation)) {
    const value = [annotation.fieldValue].flat().join(", ")
    return value === "" || value === "Off" ? "" : `${annotation.alternativeText || annotation.fieldName}: ${value}`
  }
  // A pop-up repeats the note that it belongs to, and the contents of a link describe it.
  if (!isNote(annotation) || ["Popup", "Link", "Widget"].includes(annotation.subtype)) return ""
  return annotation.contentsObj.str && `[Comment: ${annotation.contentsObj.str}]`
}

/** The lines of a page in the order they are drawn, then what was typed into its form fields and comments. */
export const pageLines = (items: ReadonlyArray<unknown>, annotations: ReadonlyArray<unknown>): Array<string> =>
  // Each button of a radio group reports the group's value.
  [printed(items.filter(isRun)), ...new Set(annotations.map(annotated))]
    .flatMap((text) => text.replaceAll("\0", "").split(/[\r\n]/))
    .map((line) => line.trimEnd())
    .filter((line) => line !== "")
