import { assert, it } from "@effect/vitest"
import * as Effect from "effect/Effect"
import { attach, bytes, encode, refusal, utf8 } from "./support.js"

const TEXT = "name,note\nZürich,naïve ☕\n東京,😀\n"

const utf16le = (text: string) => Buffer.from(text, "utf16le")
const utf32le = (text: string) => Buffer.from(Uint32Array.from([...text], (c) => c.codePointAt(0) ?? 0).buffer)

it.effect.each([
  ["UTF-8", utf8(TEXT)],
  ["UTF-8 with a mark", utf8(`\ufeff${TEXT}`)],
  ["UTF-16LE with a mark", utf16le(`\ufeff${TEXT}`)],
  ["UTF-16BE with a mark", utf16le(`\ufeff${TEXT}`).swap16()],
  ["UTF-16LE", utf16le(TEXT)],
  ["UTF-16BE", utf16le(TEXT).swap16()],
  ["UTF-32LE with a mark", utf32le(`\ufeff${TEXT}`)],
  ["UTF-32BE with a mark", utf32le(`\ufeff${TEXT}`).swap32()],
  ["CRLF", utf8(TEXT.replaceAll("\n", "\r\n"))],
  ["CR", utf8(TEXT.replaceAll("\n", "\r"))]
] as const)("%s gives the same text, without a warning", ([, data]) =>
  Effect.map(attach(data, "a.csv"), (attachment) =>
    assert.deepStrictEqual(attachment, { kind: "text", filename: "a.csv", mediaType: "text/csv", text: TEXT })
  )
)

it.effect.each([
  ["windows-1252", "Crêpe “maison”;4,20 €\nBœuf braisé;12,00 €"],
  ["macintosh", "Die Größe der Häuser ändert sich für die Bürger nicht."],
  ["windows-1250", "Przesyłka została wysłana w środę, dziękujemy za zamówienie."],
  ["windows-1254", "Siparişiniz yola çıktı, teşekkür ederiz. Yarın sabah ulaşır."],
  ["windows-1251", "Заказ отправлен в среду, спасибо за покупку."],
  ["koi8-r", "Заказ отправлен в среду, спасибо за покупку."],
  ["windows-1253", "Η παραγγελία στάλθηκε την Τετάρτη, ευχαριστούμε."],
  ["shift_jis", "品名,数量\n鉛筆,12\n消しゴム,3"],
  ["euc-jp", "ご注文の商品は水曜日に発送しました。"],
  ["gbk", "商品,数量\n铅笔,12\n我们已经发货了,3"],
  ["big5", "您的訂單已經在星期三寄出，謝謝。"],
  ["euc-kr", "주문하신 상품은 수요일에 발송되었습니다."]
] as const)("%s is detected from a line or two", ([encoding, text]) =>
  Effect.map(attach(encode(text, encoding)), (attachment) => assert.strictEqual(attachment.text, text))
)

it.effect("detection looks where the bytes beyond ASCII are", () =>
  Effect.gen(function* () {
    const text = `${"1,2,3\n".repeat(50_000)}Заказ отправлен в среду, спасибо за покупку.`
    assert.isTrue((yield* attach(encode(text, "windows-1251"))).text === text)
  })
)

it.effect("a guess from too little says so, and a clear one does not", () =>
  Effect.gen(function* () {
    assert.deepStrictEqual((yield* attach(bytes("caf\xe9"), "a.txt")).warnings, [
      "a.txt was read as windows-1252, which is a guess; state its encoding if the text is wrong"
    ])
    const clear = "Заказ отправлен в среду. Спасибо за покупку, мы будем рады видеть вас снова в нашем магазине."
    assert.isUndefined((yield* attach(encode(clear, "windows-1251"))).warnings)
  })
)

it.effect("a declared encoding counts, unless the bytes are UTF-8", () =>
  Effect.gen(function* () {
    const text = '<?xml version="1.0" encoding="ISO-8859-15"?><price>5 €</price>'
    for (const data of [encode(text, "iso-8859-15"), utf8(text)]) assert.strictEqual((yield* attach(data)).text, text)
  })
)

it.effect("ISO-2022-JP is not taken for ASCII", () =>
  Effect.map(attach(bytes("\x1b$BF|K\\\x1b(B")), ({ text }) => assert.strictEqual(text, "日本"))
)

it.effect("the encoding option overrules detection", () =>
  Effect.gen(function* () {
    assert.strictEqual((yield* attach(utf8("é"), "a", { encoding: "latin1" })).text, "Ã©")
    assert.strictEqual((yield* attach(utf16le("\ufeffé").swap16(), "a", { encoding: "UTF-16" })).text, "é")
    assert.match((yield* refusal(utf8("a"), "a", { encoding: "klingon" })).message, /klingon: unsupported encoding/)
  })
)

it.effect("UTF-8 that is cut inside a character stays UTF-8, with a warning", () =>
  Effect.gen(function* () {
    const { text, warnings } = yield* attach(utf8("Привет, мир").subarray(0, -1), "a.txt")
    assert.strictEqual(text, "Привет, ми\ufffd")
    assert.match(warnings?.[0] ?? "", /not valid utf-8/)
  })
)

it.effect("characters and line ends are whole across the pieces in which a long file is read", () =>
  Effect.gen(function* () {
    const { text } = yield* attach(utf8("a€\r\nb".repeat(250_000)))
    assert.isTrue(text === "a€\nb".repeat(250_000))
  })
)
