import { assert, it } from "@effect/vitest"
import * as Effect from "effect/Effect"
import { part, shape, worksheet, xlsx, xml } from "../documents.js"
import { attach, linesOf, refusal } from "../support.js"

const reads = (rule: string, data: Uint8Array, expected: ReadonlyArray<string>) =>
  it.effect(rule, () =>
    Effect.map(linesOf(data), (lines) => assert.deepStrictEqual(lines, ["## Sheet: Data", ...expected]))
  )

const number = (address: string, value: number) => `<c r="${address}"><v>${value}</v></c>`
const sheet = (name: string, id: string, more = "") => `<sheet name="${name}" r:id="${id}" ${more}/>`

/** One cell in a built-in format or a custom one. */
const formatted = (value: string, format: number | string, { date1904 = "0", type = "n" } = {}) => {
  const custom = typeof format === "string" ? `<numFmts><numFmt numFmtId="164" formatCode='${format}'/></numFmts>` : ""
  const styles = `${custom}<cellStyleXfs><xf numFmtId="9"/></cellStyleXfs><cellXfs><xf/><xf numFmtId="${custom ? 164 : format}"/></cellXfs>`
  return xlsx(`<row><c s="1" t="${type}"><v>${value}</v></c></row>`, {
    workbook: `<workbookPr date1904="${date1904}"/>${sheet("Data", "worksheet.xml")}`,
    related: { styles: xml("styleSheet", styles) }
  })
}

it.effect.each([
  ["0.3", formatted("0.30000000000000004", 0)],
  ["4006381333931", formatted("4006381333931", 0)],
  ["2.50%", formatted("0.025", 10)],
  ["2024-02-29", formatted("45351", 14)],
  ["2024-02-29 18:00", formatted("45351.75", 22)],
  ["2024-02-29", formatted("43889", 14, { date1904: "true" })],
  ["36:00:00", formatted("1.5", 46, { date1904: "1" })],
  ["29 Feb 2024", formatted("2024-02-29T00:00:00", "d mmm yyyy", { type: "d" })],
  ["6:30", formatted("06:30:00", 20, { type: "d" })],
  ["(1,234.50 €)", formatted("-1234.5", '#,##0.00 "€";(#,##0.00 "€")')],
  ["12", formatted("12", "0;0;0;0;0")]
] as const)("a cell shows %s", ([shown, data]) =>
  Effect.map(linesOf(data), (lines) => assert.strictEqual(lines?.[1], `| ${shown} |`))
)

reads(
  "strings are shared, rich or inline, and have no phonetic runs",
  xlsx(
    '<row><c t="s"><v>1</v></c><c t="s"><v>0</v></c><c t="inlineStr"><is><t>a_x000D_\nb_x005F_x0041_</t></is></c></row>',
    {
      related: {
        sharedStrings: xml(
          "sst",
          "<si><t>東京</t><rPh><t>トウキョウ</t></rPh></si><si><r><t>ri</t></r><r><t>ch</t></r></si>"
        )
      }
    }
  ),
  ["| rich | 東京 | a b_x0041_ |"]
)

reads(
  "a formula gives its result, or itself if it has none",
  xlsx(`<row><c><f>1+1</f><v>2</v></c><c t="str"><f>X</f><v>007</v></c><c t="b"><v>0</v></c><c t="e"><v>#N/A</v></c>
    <c t="str"><f>""</f><v/></c><c><f>SUM(A1:A2)</f><v/></c></row>`),
  ["| 2 | 007 | FALSE | #N/A |  | =SUM(A1:A2) |"]
)

reads(
  "cells keep their columns, with or without an address",
  xlsx(
    `<row r="1">${number("B1", 1)}<c/><c><v>2</v></c></row><row>${number("A2", 3)}</row><row r="9">${number("C9", 4)}</row>`
  ),
  ["|  | 1 |  | 2 |", "| 3 |", "", "|  |  | 4 |"]
)

reads("a far cell gives its address", xlsx(`<row r="1048576">${number("XFD1048576", 1)}</row>`), ["| XFD1048576: 1 |"])

reads(
  "sheets come in the order of their tabs",
  xlsx(`<row>${number("A1", 1)}</row>`, {
    workbook: sheet("Data", "/xl/z.xml") + sheet("Module", "") + sheet("Old", "worksheet.xml", 'state="veryHidden"'),
    links: [["worksheet", "/xl/z.xml"]],
    parts: { "xl/z.xml": worksheet(`<row>${number("A1", 2)}</row>`) }
  }),
  ["| 2 |", "", "## Sheet: Old (hidden)", "| 1 |"]
)

reads(
  "printed headers, text boxes and comments follow the rows",
  xlsx("", {
    parts: part(
      "xl/worksheet.xml",
      worksheet(
        "",
        '<headerFooter><oddHeader>&amp;L&amp;"Arial"&amp;12R&amp;&amp;D&amp;RDraft</oddHeader></headerFooter>'
      ),
      {
        drawing: xml("wsDr", shape("Boxed")),
        comments: xml(
          "comments",
          '<comment ref="A1"><text><t>Note</t></text></comment><comment ref="B1"><text><t>Notice</t></text></comment>'
        ),
        threadedComment: xml("ThreadedComments", '<threadedComment ref="B1"><text>Thread</text></threadedComment>')
      }
    )
  }),
  ["Header: R&D Draft", "Boxed", "[Comment on A1: Note]", "[Comment on B1: Thread]"]
)

it.effect("a missing sheet is refused, and a missing string reported", () =>
  Effect.gen(function* () {
    assert.match((yield* refusal(xlsx("", { workbook: sheet("Lost", "lost.xml") }))).message, /sheet Lost is missing/)
    const { warnings } = yield* attach(xlsx('<row><c><v>1</v></c><c t="s"><v>0</v></c></row>'))
    assert.match(warnings?.[0] ?? "", /text is missing/)
  })
)

it.effect("one long string in many cells stops at the limit on extracted text", () =>
  Effect.gen(function* () {
    const sharedStrings = xml("sst", `<si><t>${"x".repeat(1_000_000)}</t></si>`)
    const data = xlsx(`<row>${'<c t="s"><v>0</v></c>'.repeat(10_000)}</row>`, { related: { sharedStrings } })
    assert.match((yield* refusal(data)).message, /limits\.extracted/)
  })
)
