import * as Effect from "effect/Effect"
import type { ReadError } from "../../readError.js"
import type { TextCollector } from "../../textCollector.js"
import { placeholderType, plainText, shapeLines, SHAPES } from "../drawing.js"
import { readFigures } from "../figures.js"
import { type Part, partsOfType, type Relationships, requiredParts } from "../package.js"
import { child, type Element, find, relationshipId } from "../xml.js"

/** Writes the shapes of a slide, its notes or a layout, in the order that a screen reader takes them. */
const writeShapes = Effect.fnUntraced(function* (
  part: Part,
  collector: TextCollector,
  isWanted: (shape: Element) => boolean
) {
  const relationships = yield* part.relationships
  const figures = yield* readFigures(relationships)
  yield* part.each(SHAPES, (shape) => {
    if (isWanted(shape)) for (const line of shapeLines(shape, figures)) collector.add(line)
  })
  return relationships
})

const isContent = (shape: Element): boolean => placeholderType(shape) !== "sldNum"

/** The placeholders of a layout hold prompts, such as "Click to edit", and its pictures are decoration. */
const isFixedText = (shape: Element): boolean => shape.name !== "pic" && placeholderType(shape) === undefined

const writeComments = (relationships: Relationships, collector: TextCollector) =>
  Effect.forEach(partsOfType(relationships, "comments"), (part) =>
    part.each(["cm"], (thread) => {
      // A thread stores its replies before its opening text. An old-style comment has `text` alone.
      const opening = child(thread, "text")?.text ?? plainText(child(thread, "txBody"))
      const texts = [opening, ...find(thread, "reply").map(plainText)].filter(Boolean)
      for (const text of texts) collector.add(`[Comment: ${text}]`)
    })
  )

/** The slides in show order, each with its notes, and then the text that their layouts and masters put on them. */
export const readPresentation = (main: Part, collector: TextCollector): Effect.Effect<void, ReadError> =>
  Effect.gen(function* () {
    const partOf = requiredParts(yield* main.relationships)
    const templates = new Map<string, Part>()
    const remember = (parts: ReadonlyArray<Part>) => parts.forEach((part) => templates.set(part.path, part))
    // Sections list the slides again further down, by another kind of id.
    const [order] = yield* main.all("sldIdLst")

    for (const [index, id] of find(order, "sldId").map(relationshipId).entries()) {
      const title = `Slide ${index + 1}`
      collector.heading(title)
      const relationships = yield* writeShapes(yield* partOf(id, title.toLowerCase()), collector, isContent)
      yield* writeComments(relationships, collector)
      collector.section(`${title} notes`)
      for (const notes of partsOfType(relationships, "notesSlide")) yield* writeShapes(notes, collector, isContent)
      remember(partsOfType(relationships, "slideLayout"))
    }

    collector.section("Slide master")
    // A Map also iterates over what is added meanwhile.
    for (const template of templates.values()) {
      remember(partsOfType(yield* writeShapes(template, collector, isFixedText), "slideMaster"))
    }
  })
