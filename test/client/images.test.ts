import { expect, it } from "@effect/vitest"
import { Effect } from "effect"
import { Message } from "effect-switchyard"
import sharp from "sharp"
import { profileOf } from "../../src/catalog/lookup.js"
import { imageSize } from "../../src/internal/imageSize.js"
import { anthropic } from "../../src/protocols/anthropic/protocol.js"
import { repair } from "../../src/protocols/request/history.js"
import { sent } from "../support/engines.js"

const picture = (width, height, format = "png", { noise, ...options } = {}) =>
  Effect.promise(async () => {
    const fill = noise ? { noise: { type: "gaussian", mean: 128, sigma: 60 } } : { background: "teal" }
    const image = sharp({ create: { width, height, channels: options.alpha ? 4 : 3, ...fill } })
    const data = (await image.toFormat(format, options).toBuffer()).toString("base64")
    return { kind: "image", filename: `${width}x${height}.${format}`, mediaType: `image/${format}`, data }
  })

const imagesIn = (text) => [...text.matchAll(/(?:"data":"|;base64,)([^"]+)/g)].map(([, data]) => data)
const asking = (...attachments) => Message.user("Look.", { attachments })
const afterTurns = (images) => images.flatMap((image) => [asking(image), Message.assistant("Seen.")]).slice(0, -1)

it.effect.each([["png"], ["gif"], ["jpeg"], ["jpeg", { progressive: true }], ["webp"], ["webp", { lossless: true }]])(
  "the size of a %s image is read from its header",
  ([format, options]) =>
    Effect.map(picture(301, 47, format, options), ({ data }) => {
      expect(imageSize(data)).toEqual({ width: 301, height: 47 })
      expect(imageSize(data.slice(0, 8))).toBeUndefined()
    })
)

it.effect("an image that is too tall is scaled, alike on every turn, and one that fits is untouched", () =>
  Effect.gen(function* () {
    const [tall, small] = [yield* picture(90, 9000), yield* picture(20, 20)]
    const first = yield* sent("anthropic", [asking(tall, small)])
    expect(imagesIn(first.text).map(imageSize)).toEqual([
      { width: 80, height: 8000 },
      { width: 20, height: 20 }
    ])
    expect(first.warnings).toContain('"90x9000.png" was sent as image/png of 80 × 8000 pixels')
    expect(imagesIn((yield* sent("anthropic", [asking(tall)])).text)).toEqual(imagesIn(first.text).slice(0, 1))
    expect(imagesIn((yield* sent("responses", [asking(tall)])).text)).toEqual([tall.data])
  })
)

it.effect("an image of too many bytes or of a type that the host lacks is encoded anew", () =>
  Effect.gen(function* () {
    const heavy = yield* picture(1100, 1100, "png", { noise: true })
    expect(heavy.data.length).toBeGreaterThan(4 * 1024 * 1024)
    const { text } = yield* sent("groq/m", [asking(heavy)])
    expect([text.includes("image/jpeg"), imagesIn(text)[0].length < 4 * 1024 * 1024]).toEqual([true, true])
    expect((yield* sent("llamacpp/m", [asking(yield* picture(20, 20, "webp"))])).text).toContain("data:image/png")
  })
)

it.effect("beside more than twenty images, each is scaled to Claude's smaller limit", () =>
  Effect.gen(function* () {
    const { text } = yield* sent("anthropic", afterTurns(Array(21).fill(yield* picture(2400, 24))))
    expect(imagesIn(text).map((data) => imageSize(data).width <= 2000)).toEqual(Array(21).fill(true))
  })
)

it.effect("of too many images the oldest become notes, but one turn with too many is refused", () =>
  Effect.gen(function* () {
    const images = yield* Effect.forEach([1, 2, 3, 4, 5, 6, 7], (width) => picture(width, 9))
    const { text, warnings } = yield* sent("groq/m", afterTurns(images))
    expect(imagesIn(text).map((data) => imageSize(data).width)).toEqual([3, 4, 5, 6, 7])
    expect(warnings).toContain('"1x9.png" was replaced by a note')
    expect((yield* Effect.flip(sent("groq/m", [asking(...images)]))).message).toContain("in one request")
  })
)

it.effect("without a way to scale it, an image is an error in the newest turn and a note in a tool's result", () =>
  Effect.gen(function* () {
    const model = profileOf("anthropic", "anthropic", "claude-sonnet-5-5")
    const target = { model, protocol: "anthropic", rules: anthropic().historyRules(model), warn: () => {} }
    const tall = yield* picture(90, 9000)
    expect(() => repair([asking(tall)], target)).toThrow(/above 8000 pixels a side.*90 × 9000.*sharp/)

    const call = { type: "toolCall", id: "a", name: "screenshot", arguments: {} }
    const history = [
      asking(),
      { role: "assistant", parts: [call] },
      Message.toolResult(call, "", { attachments: [tall] })
    ]
    expect(repair(history, target).messages.at(-1)).toEqual({
      role: "tool",
      callId: "a",
      name: "screenshot",
      content: expect.stringContaining("Left out")
    })

    const wide = repair(afterTurns(Array(22).fill(yield* picture(2400, 24))), target).messages
    const kept = wide.filter(({ attachments }) => attachments)
    expect([kept.length <= 20, kept.at(-1)]).toEqual([true, wide.at(-1)])
  })
)
