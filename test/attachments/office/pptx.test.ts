import { assert, it } from "@effect/vitest"
import * as Effect from "effect/Effect"
import { part, pptx, shape, xml } from "../documents.js"
import { attach } from "../support.js"

const reads = (rule: string, data: Uint8Array, expected: string) =>
  it.effect(rule, () => Effect.map(attach(data), ({ text }) => assert.strictEqual(text, expected)))

const body = (text: string) => `<a:txBody><a:p><a:r><a:t>${text}</a:t></a:r></a:p></a:txBody>`
const points = (...values: ReadonlyArray<string>) =>
  values.map((value, index) => (value ? `<c:pt idx="${index}"><c:v>${value}</c:v></c:pt>` : "")).join("")

reads(
  "slides come in show order, each with its notes",
  pptx(
    [
      { shapes: shape("Last") },
      {
        shapes: shape("First"),
        related: { notesSlide: xml("p:notes", shape("Smile") + shape("1", '<p:ph type="sldNum"/>')) }
      }
    ],
    [1, 0]
  ),
  "## Slide 1\nFirst\n\n## Slide 1 notes\nSmile\n\n## Slide 2\nLast"
)

reads(
  "lists, groups and tables keep their shape",
  pptx([
    {
      shapes: `${shape("Point", '<p:ph idx="1"/>')}${shape("Plain", "<p:ph/>", "<a:pPr><a:buNone/></a:pPr>")}
        <p:grpSp><p:grpSp>${shape("a\nb", "", '<a:pPr lvl="1"><a:buAutoNum startAt="3"/></a:pPr>')}</p:grpSp></p:grpSp>
        <p:graphicFrame><a:tbl><a:tr><a:tc/><a:tc>${body("Cell")}</a:tc></a:tr></a:tbl></p:graphicFrame>`
    }
  ]),
  "## Slide 1\n- Point\nPlain\n  3. a\n  4. b\n|  | Cell |"
)

reads(
  "a chart is a table of its values",
  pptx([
    {
      shapes: '<p:graphicFrame><c:chart r:id="chart.xml"/></p:graphicFrame>',
      related: {
        chart: xml(
          "c:chartSpace",
          `<c:title>${body("Growth")}</c:title><c:ser><c:tx>${points("North")}</c:tx><c:cat>${points("Q1", "Q2")}</c:cat>
           <c:val><c:formatCode>0%</c:formatCode>${points("", "0.25")}</c:val></c:ser>`
        )
      }
    }
  ]),
  "## Slide 1\n[Chart: Growth]\n|  | Q1 | Q2 |\n| North |  | 25% |"
)

reads(
  "old and threaded comments follow their slide",
  pptx([
    {
      shapes: "",
      related: {
        comments: xml(
          "p:cmLst",
          `<p:cm><p:text>Old</p:text></p:cm><p:cm><p:reply>${body("Yes")}</p:reply>${body("Ready?")}</p:cm>`
        )
      }
    }
  ]),
  "## Slide 1\n[Comment: Old]\n[Comment: Ready?]\n[Comment: Yes]"
)

reads(
  "the fixed text of a master is given, and its prompts are not",
  pptx(
    [{ shapes: shape("Hello"), related: { slideLayout: "" } }],
    [0],
    part("ppt/0/slideLayout.xml", xml("p:sldLayout", shape("Click to edit", '<p:ph type="title"/>')), {
      slideMaster: xml("p:sldMaster", shape("Confidential"))
    })
  ),
  "## Slide 1\nHello\n\n## Slide master\nConfidential"
)
