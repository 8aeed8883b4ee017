import { assert, it } from "@effect/vitest"
import * as Effect from "effect/Effect"
import { docx, paragraph, type Parts, run, xml } from "../documents.js"
import { attach, linesOf } from "../support.js"

const reads = (rule: string, body: string, expected: ReadonlyArray<string>, related?: Parts) =>
  it.effect(rule, () => Effect.map(linesOf(docx(body, related)), (lines) => assert.deepStrictEqual(lines, expected)))

const tc = (content: string, properties = "") => `<w:tc><w:tcPr>${properties}</w:tcPr>${content}</w:tc>`
const tr = (...texts: ReadonlyArray<string>) => `<w:tr>${texts.map((text) => tc(paragraph(text))).join("")}</w:tr>`
const control = (content: string) => `<w:sdt><w:sdtPr/><w:sdtContent>${content}</w:sdtContent></w:sdt>`
const field = (type: string, content = "") => `<w:r><w:fldChar w:fldCharType="${type}">${content}</w:fldChar></w:r>`
const item = (text: string, list: number, level = 0) =>
  paragraph(text, `<w:numPr><w:ilvl w:val="${level}"/><w:numId w:val="${list}"/></w:numPr>`)
const level = (index: number, format: string, text: string) =>
  `<w:lvl w:ilvl="${index}"><w:start w:val="1"/><w:numFmt w:val="${format}"/><w:lvlText w:val="${text}"/></w:lvl>`

const numbering = xml(
  "w:numbering",
  `<w:abstractNum w:abstractNumId="0">${level(0, "upperRoman", "%1.")}${level(1, "lowerLetter", "%1(%2)")}</w:abstractNum>
   <w:abstractNum w:abstractNumId="1">${level(0, "bullet", "\uf0b7")}</w:abstractNum>
   <w:num w:numId="1"><w:abstractNumId w:val="0"/></w:num>
   <w:num w:numId="2"><w:abstractNumId w:val="1"/></w:num>
   <w:num w:numId="3"><w:abstractNumId w:val="0"/>
     <w:lvlOverride w:ilvl="0"><w:startOverride w:val="9"/></w:lvlOverride></w:num>`
)

reads(
  "runs join, with their tabs, breaks and symbols",
  `<w:p><w:pPr><w:tabs><w:tab/></w:tabs></w:pPr>${run("5 ")}<w:r><w:sym w:font="Symbol" w:char="F06D"/><w:t>g</w:t>
   <w:tab/><w:t>a</w:t><w:noBreakHyphen/><w:t>b</w:t><w:br/><w:sym w:font="Wingdings" w:char="F0FE"/></w:r></w:p>`,
  ["5 μg\ta-b", "☑"]
)

reads(
  "tracked changes count as accepted",
  `<w:p><w:ins>${run("new ")}</w:ins><w:del><w:r><w:delText>old</w:delText><w:tab/></w:r></w:del>
   <w:moveFrom>${run("there")}</w:moveFrom><w:moveTo>${run("here")}</w:moveTo></w:p>
   ${paragraph("", "<w:rPr><w:del/></w:rPr>")}
   <w:tbl><w:tr><w:trPr><w:del/></w:trPr>${tc(paragraph("gone"))}</w:tr>${tr("kept")}</w:tbl>`,
  ["new here", "| kept |"]
)

reads(
  "hidden text and pronunciation are left out",
  `<w:p><w:r><w:rPr><w:vanish/></w:rPr><w:t>hidden</w:t></w:r>
   <w:r><w:rPr><w:vanish w:val="0"/></w:rPr><w:ruby><w:rt>${run("き")}</w:rt><w:rubyBase>${run("木")}</w:rubyBase></w:ruby></w:r></w:p>`,
  ["木"]
)

reads(
  "a field gives its result, and a form field its state",
  `<w:p>${field("begin")}<w:r><w:instrText>PAGEREF x</w:instrText></w:r>${field("separate")}${run("7")}${field("end")}
   ${field("begin", "<w:ffData><w:checkBox><w:checked/></w:checkBox></w:ffData>")}${field("end")}
   ${field("begin", '<w:ffData><w:ddList><w:result w:val="1"/><w:listEntry w:val="a"/><w:listEntry w:val="b"/></w:ddList></w:ffData>')}</w:p>`,
  ["7☒b"]
)

reads(
  "a table keeps its columns through merged cells, content controls and nested tables",
  `<w:tbl>${control(tr("a", "b|c", "d"))}
   <w:tr>${tc(paragraph("wide") + paragraph("cell"), '<w:gridSpan w:val="2"/>')}${control(tc(control(paragraph("e"))))}</w:tr>
   <w:tr><w:trPr><w:gridBefore w:val="1"/></w:trPr>${tc(`<w:tbl>${tr("1", "2")}${tr("3", "4")}</w:tbl>`)}</w:tr></w:tbl>`,
  ["| a | b\\|c | d |", "| wide cell |  | e |", "|  | [1; 2] [3; 4] |"]
)

reads(
  "lists are numbered as Word numbers them",
  item("a", 1) +
    item("b", 1, 1) +
    item("c", 1, 1) +
    item("d", 2) +
    item("e", 1) +
    item("f", 1, 1) +
    item("g", 3) +
    item("h", 3),
  ["I. a", "  I(a) b", "  I(b) c", "- d", "II. e", "  II(a) f", "IX. g", "X. h"],
  { numbering }
)

reads(
  "headings and numbering are inherited through styles",
  paragraph("Scope", '<w:pStyle w:val="Mine"/>'),
  ["## I. Scope"],
  {
    numbering,
    styles: xml(
      "w:styles",
      `<w:style w:styleId="Mine"><w:basedOn w:val="Base"/></w:style><w:style w:styleId="Base"><w:basedOn w:val="Mine"/>
       <w:pPr><w:outlineLvl w:val="1"/><w:numPr><w:numId w:val="1"/></w:numPr></w:pPr></w:style>`
    )
  }
)

const box = `<w:txbxContent>${paragraph("Boxed")}</w:txbxContent>`
const alternatives = (choice: string, fallback: string) =>
  `<mc:AlternateContent><mc:Choice Requires="x">${choice}</mc:Choice><mc:Fallback>${fallback}</mc:Fallback></mc:AlternateContent>`

reads(
  "a text box follows its paragraph once, and a fallback stands in for a choice without text",
  `<w:p>${run("Before ")}<w:r>${alternatives(box, box)}</w:r><w:r>${alternatives("<symEx/>", "<w:t>😀</w:t>")}</w:r></w:p>`,
  ["Before 😀", "Boxed"]
)

reads(
  "a picture gives its description, and SmartArt its nodes",
  '<w:p><w:r><w:drawing><docPr descr="A map"/><relIds r:dm="diagramData.xml"/></w:drawing></w:r></w:p>',
  ["[Image: A map]", "- Plan"],
  { diagramData: xml("dataModel", "<pt/><pt><t><a:p><a:r><a:t>Plan</a:t></a:r></a:p></t></pt>") }
)

const term = (name: string, text: string) => `<m:${name}><m:r><m:t>${text}</m:t></m:r></m:${name}>`

reads(
  "an equation keeps its structure",
  `<w:p><m:oMath><m:f>${term("num", "a+b")}${term("den", "2")}</m:f><m:r><m:t>=</m:t></m:r>
   <m:d><m:e><m:sSup>${term("e", "x")}${term("sup", "2")}</m:sSup></m:e></m:d><m:rad>${term("e", "y")}</m:rad></m:oMath></w:p>`,
  ["(a+b)/2=(x^2)√y"]
)

reads(
  "notes, comments, headers and footers follow the body",
  `<w:p>${run("Claim")}<w:r><w:footnoteReference w:id="1"/><w:endnoteReference w:id="1"/><w:commentReference w:id="0"/></w:r></w:p>`,
  "Claim[^1][^e1][^c0]\n\n## Footnotes\n[^1]: Foot\n\n## Endnotes\n[^e1]: End\n\n## Comments\n[^c0]: Legal: Why?\n\n## Headers\nTop\n\n## Footers\nBottom".split(
    "\n"
  ),
  {
    footnotes: xml(
      "w:footnotes",
      `<w:footnote w:id="0"><w:p/></w:footnote><w:footnote w:id="1">${paragraph("Foot")}</w:footnote>`
    ),
    endnotes: xml("w:endnotes", `<w:endnote w:id="1">${paragraph("End")}</w:endnote>`),
    comments: xml("w:comments", `<w:comment w:id="0" w:author="Legal">${paragraph("Why?")}</w:comment>`),
    header: xml("w:hdr", paragraph("Top") + paragraph("Top")),
    footer: xml("w:ftr", paragraph("Bottom"))
  }
)

it.effect("an embedded file that Word has yet to merge is reported", () =>
  Effect.map(attach(docx(`${paragraph("Hello")}<w:altChunk r:id="page.html"/>`)), ({ warnings }) =>
    assert.match(warnings?.[0] ?? "", /embeds another file/)
  )
)
