import { expect, it } from "@effect/vitest"
import { Effect } from "effect"
import { build } from "esbuild"
import { SWOLLEN_PAGES } from "./attachments/swollen.js"
import { inBrowser } from "./support/browser.js"
import { answer } from "./support/replies.js"
import { serve } from "./support/server.js"

/** A page's program with one provider, bundled from the built package. A `node:` import fails the build. */
const bundle = async (provider, model) => {
  const contents = `
    import * as FetchHttpClient from "@effect/platform/FetchHttpClient"
    import * as Effect from "effect/Effect"
    import * as Redacted from "effect/Redacted"
    import * as Stream from "effect/Stream"
    import * as Engine from "effect-switchyard/Engine"
    import * as Provider from "effect-switchyard/${provider}"

    const layer = Provider.layer({ model: "${model}", apiKey: Redacted.make("test"), baseUrl: location.origin + "/v1" })
    const program = Effect.all([Engine.chat("Which pass?"), Stream.runCollect(Engine.stream("Which pass?"))])
    globalThis.result = Effect.runPromise(
      program.pipe(Effect.provide(layer), Effect.provide(FetchHttpClient.layer))
    ).then(([response, events]) => ({ response, last: [...events].at(-1) }))`
  const { outputFiles, metafile } = await build({
    stdin: { contents, resolveDir: process.cwd() },
    ...{ bundle: true, platform: "browser", format: "esm", write: false, metafile: true }
  })
  return { code: outputFiles[0].text, files: Object.keys(Object.values(metafile.outputs)[0].inputs) }
}

it.each([
  ["Anthropic", ["anthropic"]],
  ["Google", ["gemini"]],
  ["DeepSeek", ["completions"]],
  ["OpenAI", ["completions", "responses"]]
])("a bundle of %s holds its own protocols, and no document reader", async (provider, protocols) => {
  const { files } = await bundle(provider, "any")
  const found = new Set(files.flatMap((file) => /^dist\/protocols\/(?!request\/|reply\/)(\w+)\//.exec(file)?.[1] ?? []))
  expect([...found].sort()).toEqual(protocols)
  expect(files.filter((file) => /attachments\/|unpdf|fflate|saxes|chardet|numfmt/.test(file))).toEqual([])
})

inBrowser("a bundle chats and streams in a browser", (page) =>
  Effect.gen(function* () {
    const { code } = yield* Effect.promise(() => bundle("Anthropic", "claude-haiku-5-5"))
    const server = yield* serve((request, res) => {
      if (request.method === "POST") answer(request, res, { text: "Bernina" })
      else if (request.url === "/main.js") res.writeHead(200, { "content-type": "text/javascript" }).end(code)
      else res.writeHead(200, { "content-type": "text/html" }).end('<script type="module" src="/main.js"></script>')
    })
    yield* Effect.promise(() => page.goto(server.url))
    const { response, last } = yield* Effect.promise(() => page.evaluate(() => globalThis.result))
    expect(response.content).toBe("Bernina")
    expect(response.cost.total).toBeGreaterThan(0)
    expect(last.response.content).toBe("Bernina")
  })
)

const READER = `
  import * as Effect from "effect/Effect"
  import { Attachment } from "effect-switchyard"

  globalThis.read = (bytes) =>
    Attachment.fromBytes({ data: Uint8Array.from(bytes), filename: "a.pdf", limits: { pdfPage: 1e6 } }).pipe(
      Effect.match({ onSuccess: ({ text }) => text, onFailure: ({ message }) => message }),
      Effect.runPromise
    )`

for (const hasWorker of [true, false]) {
  inBrowser(
    `the root import reads a PDF and refuses a swollen one, ${hasWorker ? "in a worker" : "without its worker"}`,
    (page) =>
      Effect.gen(function* () {
        const options = { bundle: true, platform: "browser", format: "esm", write: false }
        const built = (input) => Effect.promise(async () => (await build({ ...options, ...input })).outputFiles[0].text)
        const scripts = {
          "/main.js": yield* built({ stdin: { contents: READER, resolveDir: process.cwd() } }),
          "/pdfWorker.js": hasWorker && (yield* built({ entryPoints: ["dist/attachments/pdf/pdfWorker.js"] }))
        }
        const server = yield* serve(({ url }, res) => {
          if (scripts[url]) res.writeHead(200, { "content-type": "text/javascript" }).end(scripts[url])
          else res.writeHead(200, { "content-type": "text/html" }).end('<script type="module" src="/main.js"></script>')
        })
        yield* Effect.promise(() => page.goto(server.url))
        const read = (size) =>
          Effect.promise(() => page.evaluate((bytes) => globalThis.read(bytes), [...SWOLLEN_PAGES.Flate(size)]))
        expect(yield* read(3e6)).toContain("limits.pdfPage")
        expect(yield* read(1000)).toBe("Hello")
        expect(yield* Effect.promise(() => page.evaluate(() => "pdfjsWorker" in globalThis))).toBe(!hasWorker)
        expect(yield* Effect.promise(() => page.evaluate(() => "_rawMinBufferLength" in {}))).toBe(false)
      })
  )
}
