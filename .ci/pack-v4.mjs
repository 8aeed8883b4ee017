// Lays out effect-switchyard-v4 in .effect4/package, and packs it into the directory that npm was run in.
// With --no-tarball it stops after the first step. Both editions must have been built.
import { execSync } from "node:child_process"
import { cpSync, existsSync, mkdirSync, readFileSync, rmSync, writeFileSync } from "node:fs"
import { posix } from "node:path"
import { NATIVE_MODULES, RESPELLINGS } from "../src/effect4/edition.mjs"

const [STAGED, COMPILED, PACKAGE] = [".effect4/src", ".effect4/compiled", ".effect4/package"]
const first = JSON.parse(readFileSync("package.json", "utf8"))
const name = `${first.name}-v4`

const only = (entries, keep) => Object.fromEntries(Object.entries(entries).filter(keep))
const inDist = (target) => target.replace("./dist/", "")
const isBuilt = (file) => existsSync(`${STAGED}/${file.replace(/\.js$/, ".ts")}`)
const exports = only(first.exports, ([, target]) => target.endsWith(".json") || isBuilt(inDist(target)))
const isNotEffect = ([peer]) => !/^(effect$|@effect\/)/.test(peer)

rmSync(PACKAGE, { recursive: true, force: true })
cpSync(COMPILED, `${PACKAGE}/dist`, {
  recursive: true,
  // The incremental compiler leaves the output of a deleted file behind.
  filter: (path) => !path.endsWith(".d.ts") && (!path.endsWith(".js") || isBuilt(path.slice(COMPILED.length + 1)))
})
cpSync("dist/bin", `${PACKAGE}/dist/bin`, { recursive: true })
for (const file of ["README.md", "LICENSE"]) cpSync(file, `${PACKAGE}/${file}`)

const respelled = (declarations) =>
  RESPELLINGS.reduce((text, [from, to]) => text.replace(from, to), declarations)
    .replace(/"[./]+adapters\/(\w+)\.js"/g, (_, module) => `"effect/${NATIVE_MODULES[module] ?? module}"`)
    .replace(/from "effect-switchyard\b/g, `from "${name}`)

// Only the declarations that a public module reaches are shipped, and none of those names an adapter.
const declarations = new Set(Object.values(exports).flatMap((target) => (target.endsWith(".js") ? inDist(target) : [])))
for (const module of declarations) {
  const file = module.replace(/\.js$/, ".d.ts")
  const text = respelled(readFileSync(`${COMPILED}/${file}`, "utf8"))
  for (const [, path] of text.matchAll(/(?:from |import\()"(\.[^"]+\.js)"/g))
    declarations.add(posix.join(posix.dirname(module), path))
  mkdirSync(posix.dirname(`${PACKAGE}/dist/${file}`), { recursive: true })
  writeFileSync(`${PACKAGE}/dist/${file}`, text)
}

const manifest = {
  ...only(first, ([field]) => !["scripts", "devDependencies"].includes(field)),
  name,
  description: `${first.description}, for Effect 4`,
  exports,
  peerDependencies: { effect: "^4.2", ...only(first.peerDependencies, isNotEffect) },
  peerDependenciesMeta: only(first.peerDependenciesMeta, isNotEffect)
}
writeFileSync(`${PACKAGE}/package.json`, `${JSON.stringify(manifest, null, 2)}\n`)

if (!process.argv.includes("--no-tarball")) {
  const env = { ...process.env, npm_config_pack_destination: process.env.INIT_CWD ?? process.cwd() }
  execSync("npm pack --silent", { cwd: PACKAGE, env, stdio: "inherit" })
}
