import { existsSync, mkdtempSync, readdirSync, readFileSync, rmSync } from "node:fs"
import { tmpdir } from "node:os"
import { join, resolve } from "node:path"
import { afterAll, beforeAll, expect, it } from "@effect/vitest"
import { Effect } from "effect"
import { compile, manifest, project, providers, readme, readmeProgram, run, tools } from "./support.js"

const name = `${manifest.name}-v4`
const folder = mkdtempSync(join(tmpdir(), "switchyard-v4-"))
const [cwd, tarball] = [join(folder, "project"), join(folder, `${name}-${manifest.version}.tgz`)]
const installed = join(cwd, "node_modules", name)
const installedManifest = () => JSON.parse(readFileSync(join(installed, "package.json"), "utf8"))
const node = (args, env = {}) => Effect.promise(() => run(process.execPath, args, { cwd, env }))

beforeAll(async () => {
  await run("npm", ["--prefix", resolve("."), "run", "pack:v4"], { cwd: folder })
  const peers = new RegExp(`^npm install ${name} ([^#]*?) *(#.*)?$`, "m").exec(readme)[1].split(" ")
  await project(cwd, [tarball, ...peers, ...tools])
  const subpaths = Object.keys(installedManifest().exports).filter((subpath) => !subpath.endsWith(".json"))
  await compile(cwd, {
    "main.ts": readmeProgram.replaceAll(manifest.name, name),
    "native.ts": readFileSync("test/package/fixtures/native.ts.txt", "utf8"),
    "all.ts": subpaths.map((subpath, index) => `export * as m${index} from "${name}${subpath.slice(1)}"`).join("\n")
  })
})
afterAll(() => rmSync(folder, { recursive: true, force: true }))

it("its only Effect peer is Effect 4, and it has every module but those that the manual names", () => {
  const { version, exports, peerDependencies } = installedManifest()
  expect(version).toBe(manifest.version)
  expect(Object.entries(peerDependencies).filter(([peer]) => peer.includes("effect"))).toEqual([["effect", "^4.2"]])
  expect(existsSync(join(cwd, "node_modules/@effect"))).toBe(false)
  const missing = Object.keys(manifest.exports).filter((subpath) => !(subpath in exports))
  const section = /## What is missing([^#]*)/.exec(readFileSync("docs/effect-4.md", "utf8"))[1]
  expect(missing.map((subpath) => subpath.slice(2)).sort()).toEqual(
    [...section.matchAll(/^- `(\w+)`/gm)].map(([, module]) => module).sort()
  )
})

it("its declarations name no adapter and nothing of Effect 3", () => {
  const files = readdirSync(installed, { recursive: true }).filter((file) => file.endsWith(".d.ts"))
  expect(files.length).toBeGreaterThan(50)
  expect(files.filter((file) => /adapters\/|"@effect\//.test(readFileSync(join(installed, file), "utf8")))).toEqual([])
})

it("publint and attw find nothing", async () => {
  expect(await run("npx", ["publint", "--strict", tarball])).toContain("All good")
  await expect(run("npx", ["attw", "--profile", "esm-only", "--quiet", tarball])).resolves.toBe("")
})

it.scopedLive("the README's program runs, every module loads, and so does the command", () =>
  Effect.gen(function* () {
    const env = yield* providers
    expect(yield* node(["main.js"], env)).toMatch(/^Bernina Bernina \$0\.0/)
    yield* node(["all.js"])
    const chat = `"${process.execPath}" node_modules/.bin/switchyard chat -m anthropic/claude-haiku-5-5 Which < /dev/null`
    expect(yield* Effect.promise(() => run("/bin/sh", ["-c", chat], { cwd, env }))).toContain("Bernina")
  })
)

it.scopedLive("a program runs on Effect 4's own Schema, Config, HttpClient, Stream and TestClock", () =>
  Effect.gen(function* () {
    expect(JSON.parse(yield* node(["native.js"], yield* providers))).toEqual({
      streamed: "Bernina",
      booked: [2],
      refusal: expect.stringContaining("seats"),
      value: { platform: 7 },
      waited: 30_000
    })
  })
)
