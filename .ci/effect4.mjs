// Builds the Effect 4 edition in .effect4, from the one source. With --stage it stops before the compiler.
import { spawnSync } from "node:child_process"
import {
  existsSync,
  mkdirSync,
  readdirSync,
  readFileSync,
  realpathSync,
  rmSync,
  symlinkSync,
  writeFileSync
} from "node:fs"
import { posix } from "node:path"
import { OMITTED, RENAMES } from "../src/effect4/edition.mjs"

const OUT = ".effect4"

const filesIn = (folder) =>
  readdirSync(folder, { recursive: true })
    .map((path) => path.replaceAll("\\", "/"))
    .filter((path) => path.endsWith(".ts"))

const adapters = filesIn("src/effect4/adapters")
const replacements = filesIn("src/effect4/replacements")

/** Where Effect 4 has a module of Effect 3 or of @effect/platform, or else the adapter that stands in for it. */
const specifierOf = (file, from, name) => {
  if (adapters.includes(`${name}.ts`))
    return posix.relative(posix.dirname(file), `adapters/${name}.js`).replace(/^(?!\.)/, "./")
  const module = from === "effect" || name === "FileSystem" ? name : `http/${name}`
  // The compiler would go on to the next node_modules, and find Effect 3 there.
  if (!existsSync(`node_modules/effect4/dist/${module}.js`))
    throw new Error(`src/${file} imports ${from}/${name}, which Effect 4 lacks. It needs an adapter or a replacement.`)
  return `effect/${module}`
}

const stage = () => {
  const read = (path) => readFileSync(path, "utf8")
  const files = new Map()
  for (const file of filesIn("src").filter((path) => !OMITTED.some((pattern) => pattern.test(path)))) {
    const redirect = (_, from, name) => `from "${specifierOf(file, from, name)}"`
    const translated = () =>
      RENAMES.reduce((text, [from, to]) => text.replaceAll(from, to), read(`src/${file}`)).replace(
        /from "(effect|@effect\/platform)\/(\w+)"/g,
        redirect
      )
    files.set(file, replacements.includes(file) ? read(`src/effect4/replacements/${file}`) : translated())
  }
  const stale = replacements.find((file) => !existsSync(`src/${file}`))
  if (stale) throw new Error(`src/effect4/replacements/${stale} replaces nothing.`)
  for (const file of adapters) files.set(`adapters/${file}`, read(`src/effect4/adapters/${file}`))

  mkdirSync(`${OUT}/src`, { recursive: true })
  for (const file of filesIn(`${OUT}/src`)) if (!files.has(file)) rmSync(`${OUT}/src/${file}`)
  for (const [file, text] of files) {
    mkdirSync(posix.dirname(`${OUT}/src/${file}`), { recursive: true })
    writeFileSync(`${OUT}/src/${file}`, text)
  }
  // Below this folder, `effect` is Effect 4 for the compiler, the tests and Node alike.
  mkdirSync(`${OUT}/node_modules`, { recursive: true })
  rmSync(`${OUT}/node_modules/effect`, { force: true })
  symlinkSync(realpathSync("node_modules/effect4"), `${OUT}/node_modules/effect`, "junction")
  writeFileSync(`${OUT}/package.json`, JSON.stringify({ type: "module" }))
  const compilerOptions = { rootDir: "src", outDir: "compiled", incremental: true, tsBuildInfoFile: "tsbuildinfo" }
  writeFileSync(
    `${OUT}/tsconfig.json`,
    JSON.stringify({ extends: "../tsconfig.json", compilerOptions, include: ["src"], exclude: [] })
  )
}

stage()
if (!process.argv.includes("--stage")) {
  const tsc = ["node_modules/typescript/bin/tsc", "-p", OUT]
  process.exitCode = spawnSync(process.execPath, tsc, { stdio: "inherit" }).status ?? 1
}
