// Builders of small documents, for the tests and the benchmark.
import { strToU8, zipSync } from "fflate"

export type Parts = Record<string, string | Uint8Array>

export const zip = (parts: Parts, level: 0 | 6 = 6): Uint8Array =>
  zipSync(
    Object.fromEntries(
      Object.entries(parts).map(([path, content]) => [path, typeof content === "string" ? strToU8(content) : content])
    ),
    { level }
  )

const RELATIONSHIPS = "http://schemas.openxmlformats.org/officeDocument/2006/relationships"

const NAMESPACES = [
  'xmlns:w="http://schemas.openxmlformats.org/wordprocessingml/2006/main"',
  'xmlns:p="http://schemas.openxmlformats.org/presentationml/2006/main"',
  'xmlns:a="http://schemas.openxmlformats.org/drawingml/2006/main"',
  'xmlns:c="http://schemas.openxmlformats.org/drawingml/2006/chart"',
  'xmlns:m="http://schemas.openxmlformats.org/officeDocument/2006/math"',
  'xmlns:mc="http://schemas.openxmlformats.org/markup-compatibility/2006"',
  `xmlns:r="${RELATIONSHIPS}"`
].join(" ")

export const xml = (root: string, content: string): string =>
  `<?xml version="1.0" encoding="UTF-8"?><${root} ${NAMESPACES}>${content}</${root}>`

type Link = readonly [type: string, target: string]

/** Each relationship has its target for its id. */
export const links = (entries: ReadonlyArray<Link>): string =>
  xml(
    "Relationships",
    entries.map(([type, to]) => `<Relationship Id="${to}" Type="${RELATIONSHIPS}/${type}" Target="${to}"/>`).join("")
  )

/** A part with its relationships. `related` maps the type of each to the content of its part. */
export const part = (path: string, content: string, related: Parts = {}, more: ReadonlyArray<Link> = []): Parts => {
  const [, folder, name] = /^(.*\/)(.*)$/.exec(path) ?? []
  const own = Object.keys(related).map((type): Link => [type, `${type}.xml`])
  return {
    [path]: content,
    [`${folder}_rels/${name}.rels`]: links([...own, ...more]),
    ...Object.fromEntries(Object.entries(related).map(([type, content]) => [`${folder}${type}.xml`, content]))
  }
}

const root = (main: string): Parts => ({ "_rels/.rels": links([["officeDocument", main]]) })

export const run = (text: string): string => `<w:r><w:t>${text}</w:t></w:r>`

export const paragraph = (text: string, properties = ""): string =>
  `<w:p><w:pPr>${properties}</w:pPr>${run(text)}</w:p>`

export const docxParts = (body: string, related?: Parts): Parts => ({
  ...root("word/document.xml"),
  ...part("word/document.xml", xml("w:document", `<w:body>${body}</w:body>`), related)
})

export const docx = (body: string, related?: Parts): Uint8Array => zip(docxParts(body, related))

export const worksheet = (rows: string, after = ""): string =>
  xml("worksheet", `<sheetData>${rows}</sheetData>${after}`)

/** A workbook whose one sheet is `Data`, unless `workbook` lists others. */
export const xlsx = (
  rows: string,
  options: { related?: Parts; workbook?: string; parts?: Parts; links?: ReadonlyArray<Link> } = {}
): Uint8Array =>
  zip({
    ...root("xl/workbook.xml"),
    ...part(
      "xl/workbook.xml",
      xml("workbook", options.workbook ?? '<sheets><sheet name="Data" sheetId="1" r:id="worksheet.xml"/></sheets>'),
      { worksheet: worksheet(rows), ...options.related },
      options.links
    ),
    ...options.parts
  })

export const shape = (text: string, placeholder = "", properties = ""): string =>
  `<p:sp><p:nvSpPr><p:nvPr>${placeholder}</p:nvPr></p:nvSpPr><p:txBody>${text
    .split("\n")
    .map((line) => `<a:p>${properties}<a:r><a:t>${line}</a:t></a:r></a:p>`)
    .join("")}</p:txBody></p:sp>`

export interface Slide {
  readonly shapes: string
  readonly related?: Parts
}

/** `order` lists the slides as they are shown, by their index. */
export const pptx = (slides: ReadonlyArray<Slide>, order = [...slides.keys()], parts: Parts = {}): Uint8Array => {
  const ids = order.map((index) => `<p:sldId id="${256 + index}" r:id="${index}/slide.xml"/>`).join("")
  const slideLinks = slides.map((_, index): Link => ["slide", `${index}/slide.xml`])
  return zip(
    Object.assign(
      root("ppt/presentation.xml"),
      part("ppt/presentation.xml", xml("p:presentation", `<p:sldIdLst>${ids}</p:sldIdLst>`), {}, slideLinks),
      ...slides.map(({ related, shapes }, index) => part(`ppt/${index}/slide.xml`, xml("p:sld", shapes), related)),
      parts
    )
  )
}

export const printed = (...lines: ReadonlyArray<string>): string =>
  `BT /F 12 Tf 14 TL 50 750 Td ${lines.map((line) => `(${line}) Tj T*`).join(" ")} ET`

/** A PDF of these objects, numbered from 1. The first is the catalogue. */
export const pdfOf = (objects: ReadonlyArray<string>, trailer = ""): Uint8Array => {
  let body = "%PDF-1.7\n"
  let table = `xref\n0 ${objects.length + 1}\n0000000000 65535 f \n`
  for (const [index, object] of objects.entries()) {
    table += `${String(body.length).padStart(10, "0")} 00000 n \n`
    body += `${index + 1} 0 obj\n${object}\nendobj\n`
  }
  const end = `trailer\n<< /Size ${objects.length + 1} /Root 1 0 R ${trailer} >>\nstartxref\n${body.length}\n%%EOF\n`
  return strToU8(body + table + end, true)
}

/** A PDF with one content stream a page, in the font `/F`. */
export const pdf = (
  pages: ReadonlyArray<string>,
  { catalog = "", font = "/Subtype /Type1 /BaseFont /Helvetica", page = "", trailer = "" } = {}
): Uint8Array => {
  const objects = [
    `<< /Type /Catalog /Pages 2 0 R ${catalog} >>`,
    `<< /Type /Pages /Count ${pages.length} /Kids [${pages.map((_, index) => `${4 + 2 * index} 0 R`).join(" ")}] >>`,
    `<< /Type /Font ${font} >>`,
    ...pages.flatMap((content, index) => [
      `<< /Type /Page /Parent 2 0 R /MediaBox [0 0 600 800] /Resources << /Font << /F 3 0 R >> >> ${page}
          /Contents ${5 + 2 * index} 0 R >>`,
      `<< /Length ${content.length} >>\nstream\n${content}\nendstream`
    ])
  ]
  return pdfOf(objects, trailer)
}
