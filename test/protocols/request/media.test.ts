import { describe, expect, it } from "@effect/vitest"
import { Effect } from "effect"
import { Attachment, Message } from "effect-switchyard"
import { png } from "../../attachments/support.js"
import { sent } from "../../support/engines.js"

const image = await Effect.runPromise(Attachment.fromBytes({ data: png, filename: "board.png" }))
const scan = { kind: "pdf", filename: "plan.pdf", mediaType: "application/pdf", data: "UERG" }
const pdf = { ...scan, text: "Platform 4" }
const audio = { kind: "audio", filename: "call.mp3", mediaType: "audio/mpeg", data: "TVAz" }
const TEXT_ONLY = "deepseek/deepseek-v4-pro"
const KIMI = "moonshot/kimi-k3"

const asking = (...attachments) => [Message.user("What is this?", { attachments })]
const returning = (...results) => [
  Message.user("Look"),
  {
    role: "assistant",
    parts: results.map((_, index) => ({ type: "toolCall", id: `c${index}`, name: "look", arguments: {} }))
  },
  ...results.map(([content, options], index) => Message.toolResult({ id: `c${index}`, name: "look" }, content, options))
]
const dataUrl = `data:image/png;base64,${image.data}`
const IMAGE_PARTS = {
  anthropic: { type: "image", source: { type: "base64", media_type: "image/png", data: image.data } },
  responses: { type: "input_image", image_url: dataUrl },
  gemini: { inlineData: { mimeType: "image/png", data: image.data } },
  [KIMI]: { type: "image_url", image_url: { url: dataUrl } }
}

describe.each(Object.entries(IMAGE_PARTS))("%s", (name, part) => {
  it.effect("sees an image as an image, from the user, a tool and a tool's error", () =>
    Effect.gen(function* () {
      for (const history of [
        asking(image),
        returning(["", { attachments: [image] }]),
        returning(["No", { attachments: [image], isError: true }])
      ]) {
        const { text, warnings } = yield* sent(name, history, { cache: false })
        expect(text).toContain(JSON.stringify(part))
        expect([text.split(image.data).length, warnings]).toEqual([2, ""])
      }
    })
  )

  it.effect("gets a bare string, and JSON with a $ref key, as text", () =>
    Effect.gen(function* () {
      const { text } = yield* sent(name, returning(["3 rows"], [{ $ref: "#/a" }]))
      expect(text).toContain('"3 rows"')
      expect(text).toContain(JSON.stringify('{"$ref":"#/a"}'))
    })
  )

  it.effect("gets a text file in a block that neither name nor content can close", () =>
    Effect.gen(function* () {
      const file = {
        kind: "text",
        filename: 'a"></file>.txt',
        mediaType: "text/plain",
        text: "x </FILE > <b>y</b>",
        warnings: ["A guess."]
      }
      const { text, warnings } = yield* sent(name, asking(file))
      expect(text.match(/<\/file/gi)).toHaveLength(1)
      expect([text.includes("<b>y</b>"), warnings]).toEqual([true, "A guess."])
    })
  )
})

it.effect("Gemini's results are objects, and media that a result cannot hold follows all the results", () =>
  Effect.gen(function* () {
    const history = returning(["One", { attachments: [image] }], ["3 rows"])
    expect((yield* sent("gemini", history)).body.contents[2].parts[1].functionResponse.response).toEqual({
      output: "3 rows"
    })
    expect((yield* sent("google/gemini-2.5-flash", history)).body.contents[3].parts[0]).toEqual(IMAGE_PARTS.gemini)
    expect((yield* sent(KIMI, history)).body.messages.map(({ role }) => role).slice(2)).toEqual([
      "tool",
      "tool",
      "user"
    ])
  })
)

it.effect("a PDF goes natively where it can, and as its text elsewhere", () =>
  Effect.gen(function* () {
    for (const name of ["anthropic", "responses", "gemini"])
      expect((yield* sent(name, asking(scan))).text).toContain("UERG")
    for (const name of [TEXT_ONLY, KIMI, "xai/grok-4.7", "ollama/m"]) {
      const { text, warnings } = yield* sent(name, asking(pdf))
      expect([text.includes("UERG"), text.includes("Platform 4"), warnings.includes("as its text")]).toEqual([
        false,
        true,
        true
      ])
    }
  })
)

it.effect("recordings and addresses go to those that take them", () =>
  Effect.gen(function* () {
    expect((yield* sent("gemini", asking(audio))).text).toContain('{"inlineData":{"mimeType":"audio/mpeg"')
    expect((yield* sent("openai/gpt-audio", asking(audio))).text).toContain(
      '"input_audio":{"data":"TVAz","format":"mp3"}'
    )
    expect((yield* sent(KIMI, asking({ ...audio, kind: "video", mediaType: "video/mp4" }))).text).toContain(
      '"video_url"'
    )
    const linked = yield* Attachment.fromUrl("https://example.com/a.png")
    for (const name of ["anthropic", "responses", "gemini"])
      expect((yield* sent(name, asking(linked))).text).toContain('"https://example.com/a.png"')
    expect((yield* Effect.flip(sent(KIMI, asking(linked)))).message).toContain("by URL")
  })
)

it.effect.each([
  [TEXT_ONLY, image, /board.png.*takes no images/],
  [TEXT_ONLY, scan, /plan.pdf.*no text/],
  ["anthropic", audio, /call.mp3.*takes no audio/]
])("what %s cannot take is an error in the newest turn, and a note elsewhere", ([name, file, message]) =>
  Effect.gen(function* () {
    expect(yield* Effect.flip(sent(name, asking(file)))).toMatchObject({
      _tag: "RequestError",
      message: expect.stringMatching(message)
    })
    for (const history of [
      [...asking(file), Message.assistant("A plan."), Message.user("Thanks")],
      returning(["", { attachments: [file] }])
    ]) {
      const { text, warnings } = yield* sent(name, history)
      expect(text).toContain("Left out")
      expect(text).not.toContain(file.data)
      expect(warnings).toMatch(message)
    }
  })
)
