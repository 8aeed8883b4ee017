// Reads files that are made to exhaust a reader, each in a plain program of its own: npm run bench:files [pattern]
// The memory is that of the program and its child together, which is read from /proc and so needs Linux.
import { spawnSync } from "node:child_process"
import { mkdtempSync, rmSync, writeFileSync } from "node:fs"
import { cpus, tmpdir } from "node:os"
import { join } from "node:path"
import { docx, paragraph, printed, worksheet, xlsx, xml } from "../attachments/documents.js"
import {
  drawing,
  padded,
  stream,
  SWOLLEN_PAGES,
  SWOLLEN_STRUCTURES,
  withCharacterMap,
  withFont
} from "../attachments/swollen.js"

const MB = 1_000_000

const PROGRAM = `
  import { readFileSync } from "node:fs"
  import * as Effect from "effect/Effect"
  import * as Attachment from "effect-switchyard/Attachment"
  const data = readFileSync(process.argv[1])
  const started = performance.now()
  let [stall, last] = [0, started]
  let child = 0
  const peakOf = (pid) => Number(/VmHWM:\\s*(\\d+)/.exec(readFileSync("/proc/" + pid + "/status", "utf8"))?.[1] ?? 0)
  const tick = () => {
    stall = Math.max(stall, performance.now() - last)
    last = performance.now()
    const children = readFileSync("/proc/self/task/" + process.pid + "/children", "utf8").match(/\\d+/g) ?? []
    child = Math.max(child, ...children.map(peakOf))
  }
  const timer = setInterval(tick, 5)
  const read = Effect.match(Attachment.fromBytes({ data, filename: "file" }), {
    onFailure: ({ reason, message }) => /limits\\.\\w+/.exec(message)?.[0] ?? reason,
    onSuccess: () => "read"
  })
  const outcome = await Effect.runPromise(read)
  tick()
  clearInterval(timer)
  const megabytes = Math.round(((process.resourceUsage().maxRSS + child) * 1024) / 1e6)
  console.log([((last - started) / 1000).toFixed(1) + " s", megabytes + " MB", Math.round(stall) + " ms", outcome].join(" | "))`

const filled = (piece: string, bytes: number): string => piece.repeat(bytes / piece.length)
/** Makes an archive large enough to be given the whole limit on unzipping. */
const ballast = {
  media: Buffer.concat(Array.from({ length: 80 }, () => crypto.getRandomValues(new Uint8Array(65_536))))
}
const word = (body: string) => docx(body, ballast)
const HUGE_JPEG = Buffer.from("ffd8ffc000110870007000030111000211000311ffda000c03010002110311003f00ffd9", "hex")

const files: Record<string, () => Uint8Array> = {
  ...Object.fromEntries(
    Object.entries({ ...SWOLLEN_PAGES, ...SWOLLEN_STRUCTURES }).map(([name, make]) => [
      `PDF, ${name}`,
      () => make((/LZW|chain/.test(name) ? 200 : 800) * MB)
    ])
  ),
  "PDF, 1,000 pages of 30 MB": () => drawing(stream(padded(30 * MB)), { pages: 1000 }),
  "PDF, a huge JPEG as a font": () => withFont(stream(HUGE_JPEG, []).replace("/Filter []", "/Filter /DCTDecode")),
  "PDF, a string of 30 MB": () => drawing(stream(printed(filled("a", 30 * MB)))),
  "PDF, 30 MB of saved states": () => drawing(stream(filled("q ", 30 * MB))),
  "PDF, 30 MB of words": () => drawing(stream(filled(`${printed("a b")}\n`, 30 * MB))),
  "PDF, a range of 16 million characters": () =>
    withCharacterMap(stream("1 beginbfrange <000000> <fffffe> <0041> endbfrange")),
  "Word, 400 MB of spaces in a small file": () => docx(filled(" ", 400 * MB)),
  "Word, one text of 400 MB": () => word(paragraph(filled("a", 400 * MB))),
  "Word, one attribute of 400 MB": () => word(`<w:p a="${filled("a", 400 * MB)}"/>`),
  "Word, one paragraph of entities": () => word(paragraph(filled("&lt;", 400 * MB))),
  "Word, one paragraph of elements": () => word(`<w:p>${filled('<w:r a="1" b="2" c="3"/>', 400 * MB)}</w:p>`),
  "Word, 400 MB of paragraphs": () => word(filled(paragraph(filled("a", 2000)), 400 * MB)),
  "Workbook, 400 MB of shared strings": () =>
    xlsx("", {
      related: { ...ballast, sharedStrings: xml("sst", filled(`<si><t>${filled("a", 2000)}</t></si>`, 400 * MB)) }
    }),
  "Workbook, one string in every cell": () =>
    xlsx(filled('<row><c t="s"><v>0</v></c></row>', 10 * MB), {
      related: { sharedStrings: xml("sst", `<si><t>${filled("a", 30_000)}</t></si>`) }
    }),
  "Workbook, one sheet listed 10,000 times": () =>
    xlsx("", {
      workbook: `<sheets>${'<sheet name="A" r:id="worksheet.xml"/>'.repeat(10_000)}</sheets>`,
      related: { worksheet: worksheet(filled(" ", MB)) }
    }),
  "Workbook, a cell in column ZZZZZZZZ": () => xlsx('<row><c r="ZZZZZZZZ1"/><c><v>1</v></c></row>'),
  "Text, 20 MB of line ends": () => Buffer.from(`a${filled("\r", 20 * MB - 1)}`),
  "Text, 20 MB in UTF-32": () => Buffer.from(`\xff\xfe\0\0${filled("\x16\x04\0\0", 20 * MB - 4)}`, "latin1"),
  "Text, 20 MB in a code page": () => Buffer.from(filled("\xe4a ", 20 * MB), "latin1"),
  "Recording of 20 MB": () => padded(20 * MB, "RIFF\0\0\0\0WAVEfmt "),
  "JPEG, 10 MB of markers": () => Buffer.from(`\xff\xd8${filled("\xff\xe0\0\0", 10 * MB - 4)}`, "latin1")
}

const folder = mkdtempSync(join(tmpdir(), "switchyard-"))
const path = join(folder, "file")
console.log(`Node ${process.version}, ${cpus().length} cores of ${cpus()[0]?.model}`)
console.log("| File | Size | Time | Memory | Longest stall | Outcome |")
for (const [name, make] of Object.entries(files).filter(([name]) => new RegExp(process.argv[2] ?? "").test(name))) {
  const data = make()
  writeFileSync(path, data)
  // A process inherits the peak memory of the one that forks it, so a small shell stands between.
  const command = ["-c", '"$@"; exit $?', "sh", process.execPath, "--input-type=module", "-e", PROGRAM, path]
  const { stdout, status } = spawnSync("sh", command, { encoding: "utf8" })
  console.log(`| ${name} | ${(data.length / MB).toFixed(2)} MB | ${stdout.trim() || `exit code ${status}`} |`)
}
rmSync(folder, { recursive: true })
