// Runs the behaviour tests on the Effect 4 edition, as .ci/effect4.mjs has staged and compiled it.
import { existsSync, readFileSync } from "node:fs"
import { posix } from "node:path"
import { fileURLToPath } from "node:url"
import { defineConfig } from "vitest/config"
import { RENAMES } from "../../src/effect4/edition.mjs"
import { FILES_LEFT_OUT } from "./leftOut.js"

const root = fileURLToPath(new URL("../..", import.meta.url)).replaceAll("\\", "/")
const manifest = JSON.parse(readFileSync(`${root}package.json`, "utf8"))
const shim = (name) => `${root}test/effect4/shim/${name}.ts`
const BARRELS = { effect: shim("effect"), "@effect/platform": shim("platform"), "@effect/vitest": shim("vitest") }

const isInProject = (file) => file.startsWith(root) && !file.includes("/node_modules/")
const isNative = (file) => file.startsWith(`${root}.effect4/`) || file.startsWith(`${root}test/effect4/`)

/** The doctor's scenarios are not part of the edition, but tests drive the edition with them. */
const staged = (source) => {
  const file = `${root}.effect4/${source}`
  return existsSync(file) ? file : source.startsWith("src/cli/") ? root + source : shim("absent")
}

/** Where an import leads, or `undefined` for one that has nothing to do with Effect or the library. */
const targetOf = (id, importer) => {
  if (id in BARRELS) return BARRELS[id]
  // A child process cannot run TypeScript, so the module that starts the PDF reader comes from the build.
  if (id === "./sandbox.js") return `${root}.effect4/compiled/attachments/pdf/sandbox.js`
  if (id.split("/")[0] === manifest.name)
    return staged(manifest.exports[id.replace(manifest.name, ".")].replace(/^\.\/dist(.*)\.js$/, "src$1.ts"))
  if (id.startsWith(".")) {
    const path = posix.relative(root, posix.join(posix.dirname(importer), id))
    return path.startsWith("src/") && path.endsWith(".js") ? staged(path.replace(/\.js$/, ".ts")) : undefined
  }
  const [, from, name] = /^(effect|@effect\/platform)\/(.+)/.exec(id) ?? []
  if (!name) return id.startsWith("@effect/") ? shim("absent") : undefined
  const adapter = `${root}.effect4/src/adapters/${name}.ts`
  if (!isNative(importer) && existsSync(adapter)) return adapter
  return from === "effect" || name === "FileSystem" ? `effect4/${name}` : `effect4/http/${name}`
}

const edition = {
  name: "effect4",
  enforce: "pre",
  resolveId(id, importer) {
    const target = importer && isInProject(importer) ? targetOf(id, importer) : undefined
    return target && this.resolve(target, importer)
  },
  transform: (code, file) =>
    isInProject(file) && !isNative(file)
      ? { code: RENAMES.reduce((text, [from, to]) => text.replaceAll(from, to), code), map: null }
      : undefined
}

export default defineConfig({
  root,
  plugins: [edition],
  test: {
    include: ["test/**/*.test.ts", "test/effect4/*.test4.ts"],
    exclude: FILES_LEFT_OUT,
    setupFiles: ["test/effect4/setup.ts"],
    testTimeout: 60_000,
    hookTimeout: 60_000,
    isolate: false
  }
})
