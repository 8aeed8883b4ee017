import { readdirSync, readFileSync } from "node:fs"
import { posix } from "node:path"
import ts from "typescript"
import { expect, it } from "vitest"

const filesIn = (folder) =>
  readdirSync(folder, { recursive: true })
    .map((path) => `${folder}/${path.replaceAll("\\", "/")}`)
    .filter((path) => path.endsWith(".ts"))

/** Imports of types and dynamic imports count too, which ESLint's rules against cycles pass over. */
const importsOf = (file) =>
  ts
    .preProcessFile(readFileSync(file, "utf8"))
    .importedFiles.filter(({ fileName }) => fileName.startsWith("."))
    .map(({ fileName }) => posix.join(posix.dirname(file), fileName).replace(/\.js$/, ".ts"))

const cyclesIn = (graph) => {
  const cycles = []
  const finished = new Set()
  const visit = (file, path) => {
    if (path.includes(file)) cycles.push([...path.slice(path.indexOf(file)), file].join(" → "))
    else if (!finished.has(file)) {
      for (const next of graph[file] ?? []) visit(next, [...path, file])
      finished.add(file)
    }
  }
  for (const file of Object.keys(graph)) visit(file, [])
  return cycles
}

it("no source file imports itself, however indirectly", () => {
  const graph = Object.fromEntries(filesIn("src").map((file) => [file, importsOf(file)]))
  expect(cyclesIn(graph)).toEqual([])
  expect(cyclesIn({ ...graph, "src/internal/json.ts": ["src/core/Engine.ts"] })).not.toEqual([])
})

/** The line of each doc comment that has `@since` and no description. */
const bareCommentsIn = (text) =>
  [...text.matchAll(/\/\*\*[\s*]*@since\b/g)].map(({ index }) => text.slice(0, index).split("\n").length)

it("no doc comment has @since alone", () => {
  const bare = filesIn("src").flatMap((file) =>
    bareCommentsIn(readFileSync(file, "utf8")).map((line) => `${file}:${line}`)
  )
  expect(bare).toEqual([])
  expect(bareCommentsIn("/** @since 1 */\n/** Helps. @since 1 */\n/**\n * @since 1\n */")).toEqual([1, 3])
})
