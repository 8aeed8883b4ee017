import { execFile } from "node:child_process"
import { mkdirSync, readdirSync, readFileSync, rmSync, writeFileSync } from "node:fs"
import { promisify } from "node:util"
import { expect, it } from "vitest"

const run = (...command) => promisify(execFile)(process.execPath, command, { env: { PATH: process.env.PATH } })
const pages = [
  "README.md",
  ...readdirSync("docs")
    .filter((name) => name.endsWith(".md"))
    .map((name) => `docs/${name}`)
]

const sources = readdirSync("src", { recursive: true })
  .filter((path) => path.endsWith(".ts"))
  .map((path) => `src/${path}`)

const snippetsIn = (markdown) => [...markdown.matchAll(/```ts\n([^]*?)```/g)].map(([, code]) => code)

/** The Markdown of each `@example` in a source file, without the comment's asterisks. */
const examplesIn = (source) =>
  [...source.matchAll(/^ *\* @example\b([^]*?)(?=^ *\* @[a-z]|\*\/)/gm)].map(([, text]) =>
    text.replace(/^ *\* ?/gm, "")
  )

it(
  "every snippet, @example and example program type-checks against the built package",
  { timeout: 240_000 },
  async () => {
    // Inside the package, so that it can import itself by name.
    const folder = "coverage/snippets"
    rmSync(folder, { recursive: true, force: true })
    mkdirSync(folder, { recursive: true })
    const save = (path, snippets) =>
      snippets.map((code, index) => writeFileSync(`${folder}/${path.replace(/\W/g, "-")}-${index}.ts`, code))
    const fromPages = pages.flatMap((page) => save(page, snippetsIn(readFileSync(page, "utf8"))))
    const fromSources = sources.flatMap((path) => {
      const examples = examplesIn(readFileSync(path, "utf8")).map(snippetsIn)
      expect(examples, `${path} has an @example without a ts fence`).not.toContainEqual([])
      return save(path, examples.flat())
    })
    expect(Math.min(fromPages.length, fromSources.length)).toBeGreaterThan(5)
    // This file's error proves that tsc got as far as checking types. A tsc that dies prints nothing, like one that passes.
    writeFileSync(`${folder}/control.ts`, 'export const wrong: number = "text"\n')
    const compilerOptions = { noEmit: true, declaration: false, rootDir: "../.." }
    writeFileSync(
      `${folder}/tsconfig.json`,
      JSON.stringify({ extends: "../../tsconfig.json", compilerOptions, include: [".", "../../docs/examples"] })
    )
    const { stdout } = await run("node_modules/typescript/bin/tsc", "-p", folder).catch((failure) => failure)
    expect(stdout.trim().split("\n")).toEqual([expect.stringMatching(/control\.ts.*error TS2322/)])
  }
)

it("every link between pages leads somewhere", () => {
  for (const page of pages) {
    for (const [, target, anchor] of readFileSync(page, "utf8").matchAll(/\]\((?!https?:)([^)#]*)#?([^)]*)\)/g)) {
      const text = readFileSync(new URL(target, new URL(`../${page}`, import.meta.url)), "utf8")
      const anchors = [...text.matchAll(/^#+ (.*)/gm)].map(([, title]) =>
        title
          .toLowerCase()
          .replace(/[^\w -]/g, "")
          .replaceAll(" ", "-")
      )
      if (anchor) expect(anchors, `${page}: ${target}`).toContain(anchor)
    }
  }
})

/** What each program in docs/examples must print. */
const EXAMPLES = {
  "documents.ts": /3 passages from 3 files[^]*bicycles\.md[^]*15 francs/,
  "team.ts": /41 francs[^]*user → planner[^]*planner → timetable \(1,556 tokens[^]*planner → fares/,
  "tour.ts": /scripted[^]*departures.*Basel[^]*anthropic\/.* 0\.0000\d[^]*openai\/[^]*google\//
}

it.each(
  readdirSync("docs/examples").filter(
    (name) => name.endsWith(".ts") && /runPromise/.test(readFileSync(`docs/examples/${name}`, "utf8"))
  )
)("the example %s runs", async (name) => {
  // toMatch(undefined) would accept any output.
  expect(EXAMPLES).toHaveProperty([name])
  expect((await run("--import", "tsx", `docs/examples/${name}`)).stdout).toMatch(EXAMPLES[name])
})
