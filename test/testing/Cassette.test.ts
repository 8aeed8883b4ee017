import { readdirSync, readFileSync, writeFileSync } from "node:fs"
import { HttpClient } from "@effect/platform"
import { expect, it } from "@effect/vitest"
import { Effect, Layer } from "effect"
import { Engine } from "effect-switchyard"
import * as Cassette from "effect-switchyard/Cassette"
import { engineAt, KEY, streamed, STUB, transport } from "../support/engines.js"
import { temporaryFolder } from "../support/folder.js"
import { answer, PROTOCOLS } from "../support/replies.js"
import { sendJson, serve } from "../support/server.js"

// Never edit this file: it stands for what users have recorded.
const VERSION_1 = new URL("fixtures/cassette-v1.json", import.meta.url).pathname
const recording = (path) => Layer.provide(Cassette.layer({ path }), transport())

it.scopedLive.each(PROTOCOLS)(
  "%s: replays what it recorded, in order, without the server, the key or a cookie",
  (protocol) =>
    Effect.gen(function* () {
      const folder = yield* temporaryFolder
      const path = `${folder}/tape.json`
      const server = yield* serve((request, res, index) => {
        res.setHeader("set-cookie", "session=crumbs")
        if (index === 3)
          sendJson(
            res,
            { error: { message: `Bad key ${KEY}`, access_token: "t0ken", echo: request.headers["x-mine"] } },
            401
          )
        else answer(request, res, { text: `Grüezi ${index}`, calls: [{ name: "f" }] })
      })
      const program = Effect.all([
        Engine.chat("Hi"),
        Engine.chat("Hi"),
        streamed("Hi"),
        Effect.flip(Engine.chat("Bye"))
      ]).pipe(Effect.map((results) => results.map(({ message }) => message)))
      const live = yield* Effect.provide(
        program,
        engineAt(server, protocol, { headers: { "x-mine": "own-secret" } }, recording(path))
      )
      expect(yield* Effect.provide(program, engineAt(server, protocol, { apiKey: "other" }, recording(path)))).toEqual(
        live
      )
      expect([server.requests.length, readdirSync(folder)]).toEqual([4, ["tape.json"]])
      expect(readFileSync(path, "utf8")).toContain("Grüezi 1")
      expect(readFileSync(path, "utf8")).not.toMatch(/test-key|crumbs|own-secret|t0ken/)
    })
)

it.scoped("version 1 replays, also as Windows saves it", () =>
  Effect.gen(function* () {
    const copy = `${yield* temporaryFolder}/tape.json`
    writeFileSync(copy, `\ufeff${readFileSync(VERSION_1, "utf8").replaceAll("\n", "\r\n")}`, "utf16le")
    for (const path of [VERSION_1, copy]) {
      expect(
        (yield* Effect.provide(Engine.chat("Hi"), engineAt(STUB, "ollama/m", {}, Cassette.replay({ path })))).content
      ).toBe("Grüezi")
      const bytes = yield* Effect.provide(
        Effect.flatMap(HttpClient.get(`${STUB.url}/bytes`), (reply) => reply.arrayBuffer),
        Cassette.replay({ path })
      )
      expect([...new Uint8Array(bytes)]).toEqual([255, 0])
    }
  })
)

it.effect("a request without a recording fails with the difference from the nearest", () =>
  Effect.gen(function* () {
    const error = yield* Effect.flip(
      Effect.provide(Engine.chat("Ho"), engineAt(STUB, "ollama/m", {}, Cassette.replay({ path: VERSION_1 })))
    )
    expect(error).toMatchObject({
      _tag: "RequestError",
      message: expect.stringContaining('messages.0.content: recorded "Hi", sent "Ho"')
    })
  })
)

it.scoped("a file that is missing, broken, newer or not writable says so, and is left alone", () =>
  Effect.gen(function* () {
    const path = `${yield* temporaryFolder}/tape.json`
    const failureOf = (layer) =>
      Effect.map(Effect.flip(Layer.build(layer)), ({ _tag, message }) => `${_tag} ${message}`)
    expect(yield* failureOf(Cassette.replay({ path }))).toMatch(/CassetteError.*no such file/)
    for (const [text, cause] of [
      ["{", /not valid JSON/],
      ['{"version":2}', /version 2/]
    ]) {
      writeFileSync(path, text)
      expect(yield* failureOf(recording(path))).toMatch(cause)
      expect(readFileSync(path, "utf8")).toBe(text)
    }
    expect(yield* failureOf(recording(`${path}/below.json`))).toMatch(/CassetteError.*ENOTDIR/)
  })
)
