import { expect, it } from "@effect/vitest"
import { FastCheck as fc } from "effect"
import { PartialJson } from "../../src/internal/partialJson.js"

// Integers beyond 2^53 become strings of digits, unlike in `JSON.parse`.
const values = fc.unicodeJsonValue().filter((value) => !/(?<![.\d])\d{16}/.test(JSON.stringify(value)))

it.prop(
  "the last snapshot is the whole value, however the text is cut",
  [values, fc.integer({ min: 1, max: 9 })],
  ([inner, size]) => {
    const text = JSON.stringify({ inner, escaped: "\u0001\n" }, null, size % 2)
    const parser = new PartialJson()
    const snapshots = text.match(new RegExp(`[^]{1,${size}}`, "g")).map((piece) => parser.push(piece))
    expect(snapshots.findLast((value) => value !== undefined)).toEqual(JSON.parse(text))
  }
)

it("copies entries in proportion to the text, not to its square", () => {
  const parser = new PartialJson()
  let copied = parser.push('{"all":[').all.length
  for (let item = 0; item < 20_000; item++) copied += parser.push("1,")?.all.length ?? 0
  expect(copied).toBeGreaterThan(20_000)
  expect(copied).toBeLessThan(40_000 * 17)
})
