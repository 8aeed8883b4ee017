import { writeFileSync } from "node:fs"
import { join } from "node:path"
import { expect, it } from "@effect/vitest"
import { Effect, Either, Schema } from "effect"
import { readDocument } from "../../src/internal/handWrittenFile.js"
import { decodeDocument, parseDocument } from "../../src/internal/handWrittenJson.js"
import { temporaryFolder } from "../support/folder.js"

const TEXT = '\ufeff{\r\n  // A note\r\n  "name": "Grüezi", /* more */\r\n  "ports": [1, 2,],\r\n}\r\n'

it.scoped.each([Buffer.from(TEXT), Buffer.from(TEXT, "utf16le"), Buffer.from(TEXT, "utf16le").swap16()])(
  "takes comments, trailing commas and each encoding (%#)",
  (bytes) =>
    Effect.gen(function* () {
      const path = join(yield* temporaryFolder, "a.json")
      writeFileSync(path, bytes)
      expect((yield* readDocument(path)).value).toEqual({ name: "Grüezi", ports: [1, 2] })
    })
)

const Shape = Schema.Struct({ servers: Schema.Array(Schema.Struct({ port: Schema.Number })) })

it.each([
  ['{\n"a": 1\n"b": 2}', "a.json, line 3: not valid JSON (comma expected)."],
  ['{"a": {\n"b": 1,\n"b": 2}}', 'a.json, line 3: "b" is given twice.'],
  [" \n", "a.json is empty."],
  ["[".repeat(100_000), "a.json is nested too deeply."],
  ['{"servers": [\n{"port": 1},\n{"port": "sk-secret"}]}', "a.json, line 3: servers.1.port: Expected number."],
  ['{"servers": [\n{}]}', "a.json, line 2: servers.0.port: is missing."]
])("a mistake is reported with its line and without its value (%#)", (text, message) => {
  const decoded = Either.flatMap(parseDocument("a.json", text), (document) => decodeDocument(Shape, document))
  expect(Either.getOrThrow(Either.flip(decoded)).message).toBe(message)
})
