import { FastCheck as fc } from "effect"
import { Message } from "effect-switchyard"

/** Histories in any state of disorder, with turns of `origin` and of another model. */
export const histories = (origin) => {
  const text = fc.oneof(fc.constantFrom("", " ", "\ud83d", "</context>"), fc.fullUnicodeString({ maxLength: 8 }))
  const call = { id: fc.constantFrom("a", "b", "", "f.x:0", "x".repeat(99)), name: fc.constantFrom("find", "a.b", "9") }
  const opaque = fc.record({ signature: fc.base64String() }, { noNullPrototype: true })
  const record = (fields) => fc.record(fields, { noNullPrototype: true })
  const part = fc.oneof(
    record({ type: fc.constant("text"), text }),
    record({ type: fc.constant("reasoning"), text, opaque }),
    record({ type: fc.constant("opaque"), opaque }),
    record({
      type: fc.constant("toolCall"),
      ...call,
      arguments: fc.dictionary(fc.string(), text, { noNullPrototype: true })
    }),
    record({ type: fc.constant("invalidToolCall"), ...call, raw: text, reason: fc.constant("Cut off.") })
  )
  const attachments = fc.subarray([
    { kind: "image", filename: "a.png", mediaType: "image/png", data: "AAAA" },
    { kind: "text", filename: "a.txt", mediaType: "text/plain", text: "Words" }
  ])
  return fc.array(
    fc.oneof(
      text.map(Message.system),
      text.map(Message.context),
      text.map((words) => Message.user(words)),
      record({
        role: fc.constant("assistant"),
        parts: fc.array(part, { maxLength: 4 }),
        origin: fc.constantFrom(origin, { ...origin, model: "other" })
      }),
      fc
        .tuple(record(call), text, fc.boolean(), attachments)
        .map(([to, words, isError, attachments]) => Message.toolResult(to, words, { isError, attachments }))
    ),
    { maxLength: 12 }
  )
}
