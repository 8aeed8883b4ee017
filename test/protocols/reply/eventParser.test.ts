import { expect, it } from "@effect/vitest"
import { FastCheck as fc } from "effect"
import { parseJson } from "../../../src/internal/json.js"
import { eventParser, matcherOf } from "../../../src/protocols/reply/eventParser.js"

const HOLE = "\u0001"

/** JSON texts with a mark in place of each scalar. Keys repeat, look like indexes and hold a pattern's own signs. */
const { outline } = fc.letrec((tie) => ({
  outline: fc.oneof(
    { maxDepth: 3 },
    fc.constant(HOLE),
    fc.array(tie("outline"), { maxLength: 3 }).map((items) => `[${items.join(",")}]`),
    fc
      .array(fc.tuple(fc.constantFrom("a", "b", "0", "1", "__proto__", "a.(", "\\", "$|"), tie("outline")), {
        maxLength: 3
      })
      .map((fields) => `{${fields.map(([key, value]) => `${JSON.stringify(key)}: ${value}`).join(",")}}`)
  )
}))

const scalar = fc.oneof(
  fc.constantFrom("0", "-0", "1e999", "null", "1.0", "true", '"a"', '"."', '"\\u0061"', '"\\ud800"', '"\\\\"'),
  fc.fullUnicodeString().map((text) => JSON.stringify(text))
)
const misfit = fc.constantFrom(
  "01",
  "+1",
  "nul",
  '"\\x"',
  '"\t"',
  '"a\\"',
  '"a","b"',
  "{}",
  "[0]",
  "",
  "0 0",
  '0,"b":1'
)

const filled = (text, scalars) => {
  let at = 0
  return text.replaceAll(HOLE, () => scalars[at++ % scalars.length])
}

const expectSame = (actual, expected) => {
  expect(actual).toEqual(expected)
  expect(JSON.stringify(actual)).toBe(JSON.stringify(expected))
}

it("gives what JSON.parse gives for every event, and never changes an earlier one", () => {
  const scalars = fc.array(scalar, { minLength: 1, maxLength: 4 })
  const change = fc.tuple(fc.nat(3), fc.oneof(scalar, misfit), fc.constantFrom("", "", "", "  ", "\n", "}", "x"))
  fc.assert(
    fc.property(outline, scalars, scalar, fc.array(change, { size: "medium" }), (shape, usual, other, changes) => {
      const lessons = Array.from({ length: 32 }, (_, at) => filled(shape, at % 2 ? usual : usual.with(0, other)))
      const later = changes.map(([at, token, end]) => filled(shape, usual.with(at % usual.length, token)) + end)
      const texts = [...lessons, ...later]
      expectSame(texts.map(eventParser()), texts.map(parseJson))
    }),
    { numRuns: 500 }
  )
})

it.each([
  ["padding", (at) => `{"type":"content_block_delta","index":0,"delta":{"text":"\\"${at}\\n"}${" ".repeat(at)}}`],
  ["a counter and noise", (at) => `{"sequence_number":${at},"delta":"é${at}","logprobs":[],"obfuscation":"x${at}"}`],
  ["spaces and lists", (at) => `{"candidates": [{"content": {"parts": [{"text": "${at}"}],"role": "model"}}]}`]
])("matches events with %s, as providers write them", (_, event) => {
  const match = matcherOf(JSON.parse(event(1)), JSON.parse(event(0)))
  expect(match(event(7))).toEqual(JSON.parse(event(7)))
  expect(match('{"type":"ping"}')).toBeUndefined()
})

it("learns the shape of a later block too", () => {
  const events = ["thinking", "text"].flatMap((key) =>
    Array.from({ length: 100 }, (_, at) => JSON.stringify({ [key]: `${at}`, fixed: {} }))
  )
  const values = events.map(eventParser())
  expect(values[98].fixed).toBe(values[99].fixed)
  expect(values[198].fixed).toBe(values[199].fixed)
})
