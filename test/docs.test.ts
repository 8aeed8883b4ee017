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

it("every snippet and example type-checks against the built package", { timeout: 240_000 }, async () => {
  // Inside the package, so that it can import itself by name.
  const folder = "coverage/snippets"
  rmSync(folder, { recursive: true, force: true })
  mkdirSync(folder, { recursive: true })
  for (const page of pages) {
    for (const [index, [, code]] of [...readFileSync(page, "utf8").matchAll(/```ts\n([^]*?)```/g)].entries()) {
      writeFileSync(`${folder}/${page.replace(/\W/g, "-")}-${index}.ts`, code)
    }
  }
  expect(readdirSync(folder).length).toBeGreaterThan(5)
  const compilerOptions = { noEmit: true, declaration: false, rootDir: "../.." }
  writeFileSync(
    `${folder}/tsconfig.json`,
    JSON.stringify({ extends: "../../tsconfig.json", compilerOptions, include: [".", "../../docs/examples"] })
  )
  expect((await run("node_modules/typescript/bin/tsc", "-p", folder).catch((failure) => failure)).stdout).toBe("")
})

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
  "team.ts": /41 francs[^]*user → planner[^]*planner → timetable \(1,556 tokens[^]*planner → fares/,
  "tour.ts": /scripted[^]*departures.*Basel[^]*anthropic\/.* 0\.0000\d[^]*openai\/[^]*google\//
}

it.each(
  readdirSync("docs/examples").filter((name) => /runPromise/.test(readFileSync(`docs/examples/${name}`, "utf8")))
)("the example %s runs", async (name) => {
  expect((await run("--import", "tsx", `docs/examples/${name}`)).stdout).toMatch(EXAMPLES[name])
})
