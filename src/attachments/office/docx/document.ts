import * as Effect from "effect/Effect"
import type { ReadError } from "../../readError.js"
import type { Transcript } from "../../transcript.js"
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
export const readDocument = (main: Part, transcript: Transcript): Effect.Effect<void, ReadError> =>
  Effect.gen(function* () {
    const relationships = yield* main.relationships
    const mark = yield* readMarker(relationships)
    const storyOf = (part: Part) =>
      Effect.map(Effect.flatMap(part.relationships, readFigures), (figures) => new Story(mark, figures))

    const body = yield* storyOf(main)
    yield* main.each([...BLOCKS, "altChunk"], (block) => {
      if (block.name === "altChunk") transcript.warn("embeds another file, which was left out; save it again in Word")
      else for (const line of body.lines(block)) transcript.add(line)
    })

    for (const [kind, title] of NOTES) {
      transcript.section(title)
      for (const part of partsOfType(relationships, `${kind}s`)) {
        const story = yield* storyOf(part)
        yield* part.each([kind], (note) => {
          const text = story.linesWithin(note).join("\n").trim()
          if (text) transcript.add(`${noteTag(kind, note)}: ${comment(attribute(note, "author"), text)}`)
        })
      }
    }

    for (const [kind, title] of MARGINS) {
      transcript.section(title)
      // Every section has its own for first, odd and even pages, and most are alike.
      const seen = new Set<string>()
      for (const part of partsOfType(relationships, kind)) {
        const story = yield* storyOf(part)
        yield* part.each(BLOCKS, (block) => {
          for (const line of story.lines(block)) {
            if (line && !seen.has(line)) transcript.add(line)
            seen.add(line)
          }
        })
      }
    }
  })
