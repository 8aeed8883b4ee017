import { existsSync, readFileSync, writeFileSync } from "node:fs"
import { expect, it } from "@effect/vitest"
import { Effect } from "effect"
import { batchService } from "../support/batches.js"
import { command } from "./support.js"

const SUBMIT = ["batch", "submit", "-m", "anthropic/claude-sonnet-5-5"]
const jsonLines = (...values) => values.map((value) => (value ? JSON.stringify(value) : "")).join("\r\n")

const setUp = (options) =>
  Effect.gen(function* () {
    const [server, cli] = [yield* batchService(options), yield* command()]
    const settings = { ANTHROPIC_BASE_URL: `${server.url}/v1` }
    const run = (args, more) => Effect.promise(() => cli.run(args, { settings, ...more }))
    return { server, run, folder: cli.folder, start: (args, more) => cli.start(args, { settings, ...more }) }
  })

it.scopedLive(
  "submits a file as Windows saves it, and later commands need only the handle",
  () =>
    Effect.gen(function* () {
      const { server, run, folder } = yield* setUp({ reply: (_, __, id) => (id === "7" ? undefined : { text: id }) })
      const text = jsonLines(
        { id: "a", prompt: "Grüezi", options: { maxTokens: 50 }, topic: "passes" },
        undefined,
        { messages: [{ role: "user", content: "Which pass?" }] },
        { id: 7, prompt: "Read this.", attach: ["note.txt"] }
      )
      writeFileSync(`${folder}/note.txt`, "Albula")
      writeFileSync(`${folder}/in.jsonl`, Buffer.from(`\ufeff${text}\r\n`, "utf16le"))
      const submit = [...SUBMIT, "-s", "Be brief.", "--max-tokens", "99", "-o", "job.json", "in.jsonl"]
      expect(yield* run(submit)).toMatchObject({
        code: 0,
        stdout: "",
        stderr: expect.stringContaining('not sent: "topic"')
      })
      const sent = server.batches[0].requests
      expect(sent.map(({ id, body }) => [id, body.max_tokens, body.system[0].text])).toEqual([
        ["a", 50, "Be brief."],
        ["3", 99, "Be brief."],
        ["7", 99, "Be brief."]
      ])
      expect(JSON.stringify(sent)).toMatch(/Grüezi.*Which pass.*Albula/)
      expect((yield* run(submit)).stderr).toContain("The handle needs a new file")

      expect((yield* run(["batch", "status", "job.json"])).stdout).toMatch(/b1 +completed +3 +2 +1 +0/)
      const { code, stdout, stderr } = yield* run(["batch", "results"], { input: readFileSync(`${folder}/job.json`) })
      expect(
        stdout
          .trim()
          .split("\n")
          .map((line) => JSON.parse(line))
      ).toMatchObject([
        { id: "7", error: { _tag: "ContextOverflowError" } },
        { id: "3", response: { content: "3" } },
        { id: "a", response: { content: "a" } }
      ])
      expect(stderr).toMatch(/2 of 3 answered · 20 in, 10 out · \$0\.0/)
      expect([code, server.batches.length]).toEqual([1, 1])
    }),
  60_000
)

it.scopedLive.each([
  [{ id: "a", prompt: "Again" }, "line 3: it has the same id as line 1"],
  [{ id: "b" }, 'line 3: it has no "prompt"'],
  [{ prompt: "Hi", options: { max_tokens: 5 } }, "line 3: options.max_tokens: is unexpected"],
  [{ id: "b", prompt: "Hi", options: { maxTokens: 0 } }, 'line 3: Request "b": maxTokens must be']
])("names a bad line before anything is sent: %j", ([line, message]) =>
  Effect.gen(function* () {
    const { server, run, folder } = yield* setUp()
    const ended = yield* run([...SUBMIT, "-o", "job.json"], {
      input: jsonLines({ id: "a", prompt: "Hi" }, undefined, line)
    })
    expect(ended).toMatchObject({ code: 1, stderr: expect.stringContaining(message) })
    expect([server.requests, existsSync(`${folder}/job.json`)]).toEqual([[], false])
  })
)

it.scopedLive(
  "draws a bar at a terminal while it waits, and cancels",
  () =>
    Effect.gen(function* () {
      const { server, run, start, folder } = yield* setUp()
      server.state = "running"
      const { stdout } = yield* run(SUBMIT, { input: jsonLines({ prompt: "One" }, { prompt: "Two" }) })
      writeFileSync(`${folder}/job.json`, stdout)
      const waiting = start(["batch", "results", "job.json"], { terminal: true })
      yield* Effect.promise(() => waiting.shows(/█+░+ 1\/2 requests/))
      expect(JSON.parse((yield* run(["batch", "cancel", "--json", "job.json"])).stdout).state).toBe("cancelled")
      expect((yield* Effect.promise(() => waiting.ended)).stdout).toContain("1 of 2 answered")
    }),
  60_000
)
