import { writeFileSync } from "node:fs"
import { expect, it } from "@effect/vitest"
import { Effect } from "effect"
import { embedding, numbered, textsIn } from "../support/embeddings.js"
import { sendJson } from "../support/server.js"
import { command } from "./support.js"

const EMBED = ["embed", "-m", "openai/text-embedding-3-small"]
const rowsOf = (stdout) => stdout.trim().split("\n").map(JSON.parse)
const LINES = '{"id":9007199254740993,"text":"Zürich 1\\u0085"}\r\n\r\n"Genève 2"\r\n'

it.scopedLive.each([
  ["UTF-8", Buffer.from(`\ufeff${LINES}`)],
  ["UTF-16", Buffer.from(`\ufeff${LINES}`, "utf16le")]
])("adds a vector to each line of a file in %s", ([, bytes]) =>
  Effect.gen(function* () {
    const { run, folder } = yield* command(embedding)
    writeFileSync(`${folder}/texts.jsonl`, bytes)
    const { code, stdout, stderr } = yield* Effect.promise(() => run([...EMBED, "texts.jsonl"]))
    expect(rowsOf(stdout)).toEqual([
      { id: "9007199254740993", text: "Zürich 1\u0085", embedding: [1, 0.5, -0.25] },
      { text: "Genève 2", embedding: [2, 0.5, -0.25] }
    ])
    expect([code, stderr]).toEqual([0, "openai/text-embedding-3-small · 2 texts · 20 tokens · $0.0000004\n"])
  })
)

it.scopedLive("names every bad line before any request", () =>
  Effect.gen(function* () {
    const { run, upstream } = yield* command(embedding)
    const input = '{"body":"a"}\n\n{"body":\n{"text":"b"}\n" "\n'
    const { code, stderr } = yield* Effect.promise(() => run([...EMBED, "--field", "body"], { input }))
    expect(stderr).toMatch(/standard input, line 3: not JSON.*line 4: no text in the field "body".*line 5: .*empty/)
    expect([code, upstream.requests]).toEqual([1, []])
  })
)

it.scopedLive("keeps the vectors before a text that is too long, and names its line", () =>
  Effect.gen(function* () {
    const error = { message: "Invalid 'input[2]': maximum input length is 8192 tokens." }
    const { run } = yield* command((request, res) =>
      textsIn(request).includes("text 2050") ? sendJson(res, { error }, 400) : embedding(request, res)
    )
    const input = `\n${numbered(2060)
      .map((text) => JSON.stringify(text))
      .join("\n")}`
    const { code, stdout, stderr } = yield* Effect.promise(() => run(EMBED, { input }))
    expect([code, rowsOf(stdout).length]).toEqual([1, 2048])
    expect(stderr).toMatch(/2,048 texts[^]*line 2052: the text is too long/)
  })
)
