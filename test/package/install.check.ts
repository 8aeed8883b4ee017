import { mkdtempSync, rmSync } from "node:fs"
import { tmpdir } from "node:os"
import { delimiter, dirname, join, resolve } from "node:path"
import { pathToFileURL } from "node:url"
import { afterAll, beforeAll, describe, expect, it } from "@effect/vitest"
import { Effect } from "effect"
import { serve } from "../support/server.js"
import { compile, manifest, project, providers, readme, readmeProgram, run, tools } from "./support.js"

const peers = /^npm install effect-switchyard ([^#]*?) *(#.*)?$/m.exec(readme)[1].split(" ")
const folder = mkdtempSync(join(tmpdir(), "switchyard-package-"))
const tarball = join(folder, `${manifest.name}-${manifest.version}.tgz`)
const nodes = { 20: process.execPath, 24: join(folder, "node24/node_modules/node/bin/node") }

beforeAll(async () => {
  await run("npm", ["pack", "--pack-destination", folder])
  await project(join(folder, "node24"), ["node@24"])
  if (!process.version.startsWith("v20."))
    nodes[20] = join(await project(join(folder, "node20"), ["node@20"]), "node_modules/node/bin/node")
})
afterAll(() => rmSync(folder, { recursive: true, force: true }))

it("publint and attw find nothing", async () => {
  expect(await run("npx", ["publint", "--strict", tarball])).toContain("All good")
  await expect(run("npx", ["attw", "--profile", "esm-only", "--quiet", tarball])).resolves.toBe("")
})

// The git URL installs the last commit.
describe.each([
  ["tarball", tarball],
  ["git", `git+${pathToFileURL(resolve("."))}`]
])("installed from %s", (name, source) => {
  let cwd
  beforeAll(async () => {
    cwd = await project(join(folder, name), [source, ...peers, ...tools])
    await compile(cwd, { "main.ts": readmeProgram })
  })

  describe.each(Object.keys(nodes))("on Node %s", (major) => {
    const node = (args, env = {}) => Effect.promise(() => run(nodes[major], args, { cwd, env }))
    const script = (code) => node(["--input-type=module", "-e", code])

    it.scopedLive("the README's program runs", () =>
      Effect.gen(function* () {
        expect(yield* node(["--version"])).toMatch(`v${major}.`)
        expect(yield* node(["main.js"], yield* providers)).toMatch(/^Bernina Bernina \$0\.0/)
      })
    )

    it.scopedLive("the command runs", () =>
      Effect.gen(function* () {
        const env = { ...(yield* providers), PATH: [dirname(nodes[major]), process.env.PATH].join(delimiter) }
        const chat = 'node_modules/.bin/switchyard chat -m anthropic/claude-haiku-5-5 "Which pass?" < /dev/null'
        expect(yield* Effect.promise(() => run("sh", ["-c", chat], { cwd, env }))).toContain("Bernina")
      })
    )

    it.live("every module loads without an optional peer", () =>
      Effect.gen(function* () {
        const names = Object.keys(manifest.exports)
          .filter((subpath) => !subpath.endsWith(".json"))
          .map((subpath) => manifest.name + subpath.slice(1))
        const loaded = yield* script(
          `for (const name of ${JSON.stringify(names)}) await import(name), console.log(name)`
        )
        expect(loaded.trim().split("\n")).toEqual(names)
      })
    )

    it.scopedLive("a stream from Bedrock says what to install, before any request", () =>
      Effect.gen(function* () {
        const server = yield* serve((_, res) => res.writeHead(500).end())
        const message = yield* script(`
          import { Effect, Stream } from "effect"
          import { Bedrock, Engine } from "${manifest.name}"
          import * as NodeTransport from "${manifest.name}/NodeTransport"
          const layer = Bedrock.layer({
            model: "global.anthropic.claude-sonnet-5-5",
            endpoint: "runtime", region: "us-east-1", apiKey: "test", baseUrl: "${server.url}"
          })
          const failure = Effect.flip(Stream.runDrain(Engine.stream("Hi")))
          const program = failure.pipe(Effect.provide(layer), Effect.provide(NodeTransport.layer()))
          console.log((await Effect.runPromise(program)).message)`)
        expect(message).toContain("npm install @smithy/eventstream-codec")
        expect(server.requests).toEqual([])
      })
    )

    it.live.each([
      ["Mcp", 'Effect.scoped(Mcp.stdio({ command: "true" }))', "@modelcontextprotocol/sdk"],
      ["Durable", 'Layer.launch(Durable.layerSqlite({ path: "runs.db" }))', "@effect/sql-libsql"],
      ["EffectAi", "Layer.launch(EffectAi.layer())", "@effect/ai"],
      ["PolicyStore", 'Layer.launch(PolicyStore.layerSqlite({ path: "limits.db" }))', "@effect/sql-libsql"]
    ])("a module whose peer is missing says what to install: %s", ([module, use, peer]) =>
      Effect.gen(function* () {
        const message = yield* script(`
          import { Effect, Layer } from "effect"
          import * as ${module} from "${manifest.name}/${module}"
          console.log((await Effect.runPromise(Effect.flip(${use}))).message)`)
        expect(message).toMatch(new RegExp(`npm install .*${peer}`))
      })
    )
  })
})
