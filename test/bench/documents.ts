// Times the built `switchyard extract` on generated documents: npm run build:cli && npx tsx test/bench/documents.ts
import { strToU8, Zip, ZipDeflate } from "fflate"
import { spawnSync } from "node:child_process"
import { mkdtempSync, readFileSync, rmSync, writeFileSync } from "node:fs"
import { cpus, tmpdir } from "node:os"
import { join } from "node:path"
import { docx, paragraph, pdf, pptx, printed, shape, xlsx, xml } from "../attachments/documents.js"

const RUNS = 3
const REPORT_MEMORY = `data:text/javascript,process.on("exit", () => console.error(process.resourceUsage().maxRSS))`

let seed = 1
const random = (below: number): number => (seed = (seed * 48_271) % 2_147_483_647) % below
const times = <A>(length: number, make: (index: number) => A): Array<A> => Array.from({ length }, (_, i) => make(i))
const words = (count: number): string => times(count, () => random(50_000).toString(36)).join(" ")

/** Ten columns: shared strings, dates, amounts and plain numbers. */
const workbook = (rows: number): Uint8Array => {
  const cells = [
    () => `t="s"><v>${random(50_000)}`,
    () => `s="1"><v>${40_000 + random(6000)}`,
    () => `s="2"><v>${random(10_000_000) / 100}`,
    () => `><v>${random(1_000_000)}`
  ]
  const row = (number: number) =>
    times(10, (column) => `<c r="${"ABCDEFGHIJ"[column]}${number}" ${cells[column % 4]?.()}</v></c>`).join("")
  return xlsx(times(rows, (index) => `<row r="${index + 1}">${row(index + 1)}</row>`).join(""), {
    related: {
      sharedStrings: xml("sst", times(50_000, () => `<si><t>${words(3)}</t></si>`).join("")),
      styles: xml("styleSheet", '<cellXfs><xf/><xf numFmtId="14"/><xf numFmtId="4"/></cellXfs>')
    }
  })
}

const bomb = (): Uint8Array => {
  const chunks: Array<Uint8Array> = []
  const entry = new ZipDeflate("word/document.xml")
  const archive = new Zip((_, chunk) => chunks.push(chunk))
  archive.add(entry)
  const megabyte = strToU8(" ".repeat(1_000_000))
  for (let left = 600; left > 0; left--) entry.push(megabyte, left === 1)
  archive.end()
  return Buffer.concat(chunks)
}

const cases: Record<string, () => Uint8Array> = {
  "One line of text": () => strToU8("Hello"),
  "Workbook, 900,000 cells": () => workbook(90_000),
  "Workbook, 1.8 million cells": () => workbook(180_000),
  "Word, 100,000 paragraphs": () => docx(times(100_000, () => paragraph(words(30))).join("")),
  "PowerPoint, 1,000 slides": () => pptx(times(1000, () => ({ shapes: times(10, () => shape(words(10))).join("") }))),
  "PDF, 1,000 pages": () => pdf(times(1000, () => printed(...times(50, () => words(15))))),
  "One cell at XFD1048576": () => xlsx('<row r="1048576"><c r="XFD1048576"><v>1</v></c></row>'),
  "Zip of 600 MB": bomb,
  "Truncated workbook": () => workbook(180_000).subarray(0, 10_000_000)
}

const { bin } = JSON.parse(readFileSync("package.json", "utf8"))
const folder = mkdtempSync(join(tmpdir(), "switchyard-"))
const path = join(folder, "document")

const measure = () => {
  const started = performance.now()
  const command = [process.execPath, "--import", REPORT_MEMORY, bin.switchyard, "extract", path]
  // A process inherits the peak memory of the one that forks it, so a small shell stands between.
  const { status, stderr } = spawnSync("sh", ["-c", '"$@"; exit $?', "sh", ...command], {
    stdio: ["ignore", "ignore", "pipe"],
    encoding: "utf8"
  })
  const kibibytes = Number(stderr.trim().split("\n").at(-1))
  return { seconds: (performance.now() - started) / 1000, megabytes: (kibibytes * 1024) / 1e6, status }
}

console.log(`Node ${process.version}, ${cpus().length} cores of ${cpus()[0]?.model}`)
for (const [name, make] of Object.entries(cases)) {
  const data = make()
  writeFileSync(path, data)
  const runs = times(RUNS, measure).sort((a, b) => a.seconds - b.seconds)
  const columns = [
    name,
    `${(data.length / 1e6).toFixed(1)} MB`,
    `${runs[RUNS >> 1]?.seconds.toFixed(1)} s`,
    `${Math.max(...runs.map(({ megabytes }) => megabytes)).toFixed(0)} MB`,
    runs.every(({ status }) => status === 0) ? "read" : "refused"
  ]
  console.log(`| ${columns.join(" | ")} |`)
}
rmSync(folder, { recursive: true })
