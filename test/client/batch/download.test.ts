import { FetchHttpClient } from "@effect/platform"
import { describe, expect, it } from "@effect/vitest"
import { Effect, Layer, Stream } from "effect"
import { Batch, Policy } from "effect-switchyard"
import * as Cassette from "effect-switchyard/Cassette"
import { readFileSync } from "node:fs"
import { batchEngine, batchService } from "../../support/batches.js"
import { collect, KEY, transport } from "../../support/engines.js"
import { temporaryFolder } from "../../support/folder.js"
import { serve, until } from "../../support/server.js"

const job = (ids) => Array.from(ids, (id) => ({ id, prompt: "Which pass?" }))
const results = (ids) => Stream.flatMap(Stream.fromEffect(Batch.submit(job(ids))), (handle) => Batch.results(handle))
const outcomes = (ids) =>
  Effect.map(collect(results(ids)), (all) => all.map(({ id, error }) => `${id} ${error?._tag ?? "ok"}`).sort())

describe.each([
  ["NodeTransport", transport()],
  ["fetch", FetchHttpClient.layer]
])("through %s", (_, client) => {
  it.scopedLive("an address that the provider names never takes the key to another origin", () =>
    Effect.gen(function* () {
      const elsewhere = yield* serve((_, res) => res.end())
      const server = Object.assign(yield* batchService(), { resultsOrigin: elsewhere.url })
      for (const name of ["anthropic", "gemini"])
        expect(yield* Effect.provide(outcomes("a"), batchEngine(server, name, {}, client))).toEqual(["a ok"])
      expect(elsewhere.requests).toEqual([])
    })
  )

  it.scopedLive("a redirected download has the key and headers only at the provider's origin", () =>
    Effect.gen(function* () {
      let content
      const storage = yield* serve((_, res) => res.end(content))
      const server = yield* batchService()
      server.sendFile = (file, res, { url }) => {
        content = file
        const location = url.startsWith("/download") ? `${storage.url}/f?signature=signed-secret` : `/download${url}`
        res.writeHead(302, { location }).end()
      }
      const path = `${yield* temporaryFolder}/job.json`
      const through = (client) =>
        Effect.provide(outcomes("a"), batchEngine(server, "gemini", { headers: { "x-team": "night" } }, client))
      expect(yield* through(client)).toEqual(["a ok"])
      expect(server.requests.at(-1).headers).toMatchObject({ "x-goog-api-key": KEY, "x-team": "night" })
      expect(JSON.stringify(storage.requests[0])).not.toMatch(new RegExp(`${KEY}|night`))

      yield* through(Layer.provide(Cassette.record({ path }), client))
      expect(yield* through(Cassette.replay({ path }))).toEqual(["a ok"])
      expect(readFileSync(path, "utf8")).not.toContain("signed-secret")
    })
  )

  it.scopedLive("results come while the file is still open, and a reader that stops closes it", () =>
    Effect.gen(function* () {
      const server = yield* batchService()
      let closed = false
      server.sendFile = (file, res) => res.on("close", () => (closed = true)).write(file.slice(0, -20))
      const first = yield* Effect.provide(
        collect(Stream.take(results("ab"), 1)),
        batchEngine(server, "anthropic", {}, client)
      )
      expect(first).toMatchObject([{ id: "b", response: { content: "To b" } }])
      yield* until(() => closed)
    })
  )
})

it.scopedLive("a download that breaks off is repeated under a retry policy, and no result comes twice", () =>
  Effect.gen(function* () {
    const server = yield* batchService()
    let downloads = 0
    server.sendFile = (file, res) => {
      const part = file.slice(0, -20)
      if (++downloads === 1) res.write(part, () => res.destroy())
      else res.end(downloads === 2 ? part : file)
    }
    const engine = batchEngine(server, "anthropic").pipe(Policy.retry({ initialDelay: 1 }))
    expect(yield* Effect.provide(outcomes("abc"), engine)).toEqual(["a ok", "b ok", "c ok"])
    expect(downloads).toBe(3)
  })
)

it.scopedLive("lines that are doubled, foreign or damaged still give one result for each request", () =>
  Effect.gen(function* () {
    const server = yield* batchService()
    server.sendFile = (file, res) => {
      const [d, c, b, a] = file.split("\n")
      const wrong = JSON.stringify({ custom_id: "c", result: { type: "succeeded", message: { content: 7 } } })
      res.end(["\ufeff" + d, d, "", wrong, c.replace('"c"', '"z"'), b.slice(0, 30), a].join("\r\n"))
    }
    const engine = batchEngine(server, "anthropic")
    expect(yield* Effect.provide(outcomes("abcd"), engine)).toEqual([
      "a ok",
      "b ResponseError",
      "c ResponseError",
      "d ok"
    ])
    server.sendFile = (_, res) => res.end("<html>Please log in</html>")
    expect((yield* Effect.flip(Effect.provide(outcomes("a"), engine))).message).toContain("Please log in")
  })
)

it.scopedLive("the limit of one reply holds for each line, and not for the file", () =>
  Effect.gen(function* () {
    const server = yield* batchService({ reply: (_, __, id) => ({ text: id === "z" ? "z".repeat(2000) : id }) })
    const engine = batchEngine(server, "anthropic", { limits: { replyBytes: 1000 } })
    expect(yield* Effect.provide(outcomes("abcdefghij"), engine)).toHaveLength(10)
    expect((yield* Effect.flip(Effect.provide(outcomes("z"), engine))).message).toContain("limits.replyBytes")
  })
)
