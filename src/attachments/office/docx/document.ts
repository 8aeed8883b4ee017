import * as Effect from "effect/Effect"
import type { ReadError } from "../../readError.js"
import type { TextCollector } from "../../textCollector.js"
import { readFigures } from "../figures.js"
import { comment } from "../layout.js"
import { type Part, partsOfType } from "../package.js"
import { attribute } from "../xml.js"
import { readMarker } from "./markers.js"
import { BLOCKS, noteTag, Story } from "./story.js"

const NOTES = [
  ["footnote", "Footnotes"],
  ["endnote", "Endnotes"],
  ["comment", "Comments"]
] as const

const MARGINS = [
  ["header", "Headers"],
  ["footer", "Footers"]
] as const

/** The body, then the notes, then the headers and footers. */
export const readDocument = (main: Part, collector: TextCollector): Effect.Effect<void, ReadError> =>
  Effect.gen(function* () {
    const relationships = yield* main.relationships
    const mark = yield* readMarker(relationships)
    const storyOf = (part: Part) =>
      Effect.map(Effect.flatMap(part.relationships, readFigures), (figures) => new Story(mark, figures))

    const body = yield* storyOf(main)
    yield* main.each([...BLOCKS, "altChunk"], (block) => {
      if (block.name === "altChunk") collector.warn("embeds another file, which was left out; save it again in Word")
      else for (const line of body.lines(block)) collector.add(line)
    })

    for (const [kind, title] of NOTES) {
      collector.section(title)
      for (const part of partsOfType(relationships, `${kind}s`)) {
        const story = yield* storyOf(part)
        yield* part.each([kind], (note) => {
          const text = story.linesWithin(note).join("\n").trim()
          if (text) collector.add(`${noteTag(kind, note)}: ${comment(attribute(note, "author"), text)}`)
        })
      }
    }

    for (const [kind, title] of MARGINS) {
      collector.section(title)
      // Every section has its own headers and footers for first, odd and even pages. Most are alike, so each line is
      // written once.
      const seen = new Set<string>()
      for (const part of partsOfType(relationships, kind)) {
        const story = yield* storyOf(part)
        yield* part.each(BLOCKS, (block) => {
          for (const line of story.lines(block)) {
            if (line && !seen.has(line)) collector.add(line)
            seen.add(line)
          }
        })
      }
    }
  })
