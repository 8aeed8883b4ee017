// Reads hand-written JSON from a file. It needs Node.
import * as Effect from "effect/Effect"
import { readIfPresent } from "./atomicFile.js"
import { type JsonDocument, parseDocument } from "./handWrittenJson.js"

/** A file's text, in UTF-8 or in UTF-16 with a byte order mark. */
export const readText = (path: string): Effect.Effect<string, Error> =>
  readIfPresent(path).pipe(
    Effect.mapError(({ message }) => new Error(`${path} cannot be read: ${message}`)),
    Effect.filterOrFail(
      (text) => text !== undefined,
      () => new Error(`There is no file ${path}.`)
    )
  )

export const readDocument = (path: string): Effect.Effect<JsonDocument, Error> =>
  Effect.flatMap(readText(path), (text) => parseDocument(path, text))
