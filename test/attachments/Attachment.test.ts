import * as FileSystem from "@effect/platform/FileSystem"
import * as NodeFileSystem from "@effect/platform-node/NodeFileSystem"
import { assert, describe, it } from "@effect/vitest"
import * as Attachment from "effect-switchyard/Attachment"
import { Effect, Schema } from "effect"
import { build } from "esbuild"
import { docx, paragraph, pdf, printed } from "./documents.js"
import { attach, bytes, png, refusal, utf8 } from "./support.js"

const jpeg = bytes("\xff\xd8\xff\xe1\0\x06\xff\xd8\xff\xd9\xff\xda\0\x02scan\xff\xd9")
const gif = bytes("GIF89a\x01\0\x01\0\0\0\0,\0\0\0\0\x01\0\x01\0\0\x02\x02D\x01\0;")
const webp = bytes("RIFF\x10\0\0\0WEBPVP8L\x04\0\0\0/\0\0\0")
const webm = bytes("\x1aE\xdf\xa3\x01\0B\x82\x84webm")

describe("the kind", () => {
  it.effect.each([
    ["image/png", png],
    ["image/jpeg", jpeg],
    ["image/gif", gif],
    ["image/webp", webp],
    ["audio/wav", bytes("RIFF\x04\0\0\0WAVE")],
    ["audio/mpeg", bytes("ID3\x04\0\0")],
    ["audio/mp4", bytes("\0\0\0\x18ftypM4A ")],
    ["video/mp4", bytes("\0\0\0\x18ftypisom")],
    ["video/webm", webm]
  ] as const)("%s comes from the content, whatever is claimed", ([mediaType, data]) =>
    Effect.gen(function* () {
      assert.deepStrictEqual<unknown>(yield* attach(data, "a.txt", { mediaType: "application/pdf" }), {
        kind: mediaType.split("/")[0],
        filename: "a.txt",
        mediaType,
        data: Buffer.from(data).toString("base64")
      })
    })
  )

  it.effect("comes next from the stated type and then from the name, in any case", () =>
    Effect.gen(function* () {
      const unknown = bytes("\0\x01\x02\x03\x99")
      assert.strictEqual((yield* attach(unknown, "a.mov", { mediaType: "Audio/X-WAV; x=1" })).mediaType, "audio/wav")
      const named = yield* attach(unknown, "A.MP3", { mediaType: "application/octet-stream" })
      assert.strictEqual(named.mediaType, "audio/mpeg")
      assert.match(named.warnings?.[0] ?? "", /does not confirm/)
    })
  )

  it.effect("of a video container is audio when that is claimed", () =>
    Effect.gen(function* () {
      assert.strictEqual((yield* attach(webm, "voice", { mediaType: "audio/webm;codecs=opus" })).kind, "audio")
    })
  )

  it.effect.each([
    ["ID3,name\n1,a", "tags.csv", undefined],
    ["A PDF starts with %PDF-1.7.", "notes.md", undefined],
    ["export const a = 1", "a.ts", "video/mp2t"],
    ["<html>Not found</html>", "photo.png", undefined]
  ] as const)("of %j is text", ([text, filename, mediaType]) =>
    Effect.gen(function* () {
      assert.include(yield* attach(utf8(text), filename, { mediaType }), { kind: "text", text })
    })
  )
})

describe("a refusal", () => {
  const compoundFile = (stream: string) =>
    bytes("\xd0\xcf\x11\xe0\xa1\xb1\x1a\xe1".padEnd(1152, "\0") + stream.replace(/./g, "$&\0").padEnd(128, "\0"))

  it.effect.each([
    ["nothing.txt", "Empty", /is empty/, bytes("")],
    ["mark.txt", "Empty", /no text/, bytes("\xef\xbb\xbf\r\n")],
    ["blank.docx", "Empty", /no text/, docx("<w:p/>")],
    ["cut.png", "Damaged", /ends early/, png.subarray(0, 40)],
    ["cut.jpg", "Damaged", /ends early/, jpeg.subarray(0, -2)],
    ["cut.gif", "Damaged", /ends early/, gif.subarray(0, -2)],
    ["cut.webp", "Damaged", /ends early/, webp.subarray(0, -2)],
    ["noise.docx", "Damaged", /does not start/, bytes("\0\0\0\0")],
    ["old.doc", "Unsupported", /legacy.*save it as/, compoundFile("WordDocument")],
    ["locked.xlsx", "Encrypted", /password/, compoundFile("EncryptedPackage")],
    ["photo.heic", "Unsupported", /convert it/, bytes("\0\0\0\x18ftypheic")],
    ["program", "Unsupported", /binary/, bytes("\x7fELF\x02\x01\x01\0\0\0\0\0")]
  ] as const)("of %s is %s", ([filename, reason, cause, data]) =>
    Effect.gen(function* () {
      const error = yield* refusal(data, filename)
      assert.include(error, { _tag: "AttachmentError", filename, reason })
      assert.isTrue(error.message.startsWith(`${filename} `))
      assert.match(error.message, cause)
    })
  )

  it.effect("names the limit, which can be raised", () =>
    Effect.gen(function* () {
      const large = Buffer.concat([png], 10_000_001)
      const { message } = yield* refusal(large, "large.png")
      assert.strictEqual(message, "large.png is too large: it is over the limit of 10 MB (limits.image)")
      const { data } = yield* attach(large, "large.png", { limits: { image: large.length } })
      assert.isTrue(data === large.toString("base64"))
    })
  )
})

describe("fromFile", () => {
  const inFolder = Effect.gen(function* () {
    const fs = yield* Effect.provide(FileSystem.FileSystem, NodeFileSystem.layer)
    const folder = yield* fs.makeTempDirectoryScoped()
    yield* fs.writeFileString(`${folder}/notes.md`, "# Notes")
    return { fs, folder, path: `${folder}/notes.md` }
  })

  it.scoped("needs no service", () =>
    Effect.gen(function* () {
      const { path } = yield* inFolder
      const expected = { kind: "text", filename: "notes.md", mediaType: "text/markdown", text: "# Notes" } as const
      assert.deepStrictEqual(yield* Attachment.fromFile(path), expected)
    })
  )

  it.scoped("uses a FileSystem that is provided, and does not read a file that is too large", () =>
    Effect.gen(function* () {
      const { fs, path } = yield* inFolder
      const through = (readFile: FileSystem.FileSystem["readFile"]) =>
        Effect.provide(Attachment.fromFile(path), FileSystem.layerNoop({ stat: fs.stat, readFile }))
      assert.strictEqual((yield* through(() => Effect.succeed(utf8("virtual")))).text, "virtual")
      yield* fs.truncate(path, 20_000_001)
      assert.strictEqual((yield* Effect.flip(through(() => Effect.die("was read")))).reason, "TooLarge")
    })
  )

  it.scoped("refuses a missing file and a folder", () =>
    Effect.gen(function* () {
      const { folder } = yield* inFolder
      const missing = Effect.flip(Attachment.fromFile(`${folder}/gone.txt`))
      for (const error of [yield* missing, yield* Effect.provide(missing, NodeFileSystem.layer)]) {
        assert.include(error, { reason: "Unreadable", message: "gone.txt cannot be read: there is no such file" })
      }
      assert.match((yield* Effect.flip(Attachment.fromFile(folder))).message, /not a regular file/)
    })
  )
})

describe("fromUrl", () => {
  it.effect("keeps the address for the provider", () =>
    Effect.gen(function* () {
      const url = "https://files.invalid/caf%C3%A9.PDF?token=1"
      const expected = { kind: "pdf", filename: "café.PDF", mediaType: "application/pdf", url } as const
      assert.deepStrictEqual(yield* Attachment.fromUrl(url), expected)
      assert.strictEqual(
        (yield* Attachment.fromUrl("https://files.invalid/1", { mediaType: "video/mp4" })).kind,
        "video"
      )
    })
  )

  it.effect("reads a data: URL as bytes", () =>
    Effect.gen(function* () {
      const data = Buffer.from(png).toString("base64")
      assert.include(yield* Attachment.fromUrl(`data:;base64,${data}`), { kind: "image", data })
      assert.strictEqual((yield* Attachment.fromUrl("data:text/plain;charset=koi8-r,%C4%C1")).text, "да")
      assert.strictEqual((yield* Attachment.fromUrl("data:,caf%C3%A9 ☕")).text, "café ☕")
    })
  )

  it.effect.each([
    ["https://files.invalid/1", /state its mediaType/],
    ["https://files.invalid/a.docx", /download it/],
    ["file:///a.png", /use fromFile/],
    ["a.png", /not valid/],
    ["data:;base64,*", /not valid base64/]
  ] as const)("refuses %s", ([url, cause]) =>
    Effect.map(Effect.flip(Attachment.fromUrl(url)), ({ message }) => assert.match(message, cause))
  )
})

it.effect("an attachment is plain JSON", () =>
  Effect.gen(function* () {
    for (const data of [png, pdf([printed("Hello")]), docx(paragraph("Hello")), bytes("caf\xe9")]) {
      const attachment = yield* attach(data)
      const saved = JSON.stringify(attachment)
      assert.deepStrictEqual(yield* Schema.decode(Schema.parseJson(Attachment.Attachment))(saved), attachment)
    }
  })
)

it("the module bundles for a browser, with every reader behind a dynamic import", async () => {
  const entry = "src/attachments/Attachment.ts"
  const { metafile } = await build({ entryPoints: [entry], bundle: true, format: "esm", write: false, metafile: true })
  const eager = new Set([entry])
  for (const file of eager) {
    for (const { kind, path } of metafile.inputs[file]?.imports ?? []) if (kind !== "dynamic-import") eager.add(path)
  }
  for (const reader of ["unpdf", "fflate", "saxes", "numfmt", "chardet", "cmaps"]) {
    assert.isTrue(Object.keys(metafile.inputs).some((file) => file.includes(reader)))
    assert.isFalse([...eager].some((file) => file.includes(reader)))
  }
})
