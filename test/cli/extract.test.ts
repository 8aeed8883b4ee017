import { spawn } from "node:child_process"
import { once } from "node:events"
import { mkdtempSync, readFileSync, rmSync, writeFileSync } from "node:fs"
import { tmpdir } from "node:os"
import { join } from "node:path"
import { text } from "node:stream/consumers"
import { afterAll, assert, it } from "vitest"
import { docx, paragraph, pdf, printed } from "../attachments/documents.js"
import { bytes, png } from "../attachments/support.js"

const { bin, version } = JSON.parse(readFileSync("package.json", "utf8"))
const folder = mkdtempSync(join(tmpdir(), "switchyard-"))
afterAll(() => rmSync(folder, { recursive: true }))

const saved = (name: string, content: string | Uint8Array): string => {
  writeFileSync(join(folder, name), content)
  return join(folder, name)
}

const start = (...args: ReadonlyArray<string>) => spawn(process.execPath, [bin.switchyard, ...args])

const switchyard = async (...args: ReadonlyArray<string>) => {
  const child = start(...args)
  const [stdout, stderr, [code]] = await Promise.all([text(child.stdout), text(child.stderr), once(child, "close")])
  return { code, stdout, stderr }
}

it.each([
  ["a.txt", "Hello"],
  ["a.docx", docx(paragraph("Hello"))],
  ["a.pdf", pdf([printed("Hello")])]
])("prints %s as a model is given it", async (name, content) => {
  const stdout = `<file name="${name}">\nHello\n</file>\n`
  assert.deepStrictEqual(await switchyard("extract", saved(name, content)), { code: 0, stdout, stderr: "" })
})

it("warns of a guess on stderr, and takes --encoding", async () => {
  const path = saved("old.txt", bytes("\xe4\xe0"))
  assert.match((await switchyard("extract", path)).stderr, /^warning: old\.txt was read as .*\n$/)
  const stdout = '<file name="old.txt">\nда\n</file>\n'
  assert.deepStrictEqual(await switchyard("extract", "--encoding", "cp1251", path), { code: 0, stdout, stderr: "" })
})

it.each([
  ["empty.txt", "", "is empty"],
  ["scan.pdf", pdf([""]), "has no text: it is a scan, or blank"],
  ["photo.png", png, "has no text: it is image/png"]
])("refuses %s in one line", async (name, content, cause) => {
  const stderr = `error: ${name} ${cause}\n`
  assert.deepStrictEqual(await switchyard("extract", saved(name, content)), { code: 1, stdout: "", stderr })
})

it("keeps control sequences in a file or its name from the terminal", async () => {
  const { stdout } = await switchyard("extract", saved("log.txt", "\x1b]0;title\x07\u009b2J\tend"))
  assert.include(stdout, "\\x1b]0;title\\x07\\x9b2J\tend")
  const { stderr } = await switchyard("extract", "\x1b[2J\ngone")
  assert.strictEqual(stderr, "error: \\x1b[2J gone cannot be read: there is no such file\n")
})

it("writes all of a long text, and stops quietly when the reader leaves", async () => {
  const content = "A line of text\n".repeat(200_000)
  const path = saved("long.txt", content)
  assert.isTrue((await switchyard("extract", path)).stdout.includes(content))
  const child = start("extract", path)
  child.stdout.once("data", () => child.stdout.destroy())
  const [stderr, [code]] = await Promise.all([text(child.stderr), once(child, "close")])
  assert.deepStrictEqual({ code, stderr }, { code: 0, stderr: "" })
})

it("has help and a version, and explains a missing argument", async () => {
  assert.include((await switchyard()).stdout, "extract")
  assert.include((await switchyard("extract", "--help")).stdout, "--encoding")
  assert.strictEqual((await switchyard("--version")).stdout.trim(), version)
  const { code, stderr } = await switchyard("extract")
  assert.deepStrictEqual([code, stderr.trim()], [1, "error: Missing argument <file>"])
})
