import * as Attachment from "effect-switchyard/Attachment"
import * as Effect from "effect/Effect"

export const utf8 = (text: string): Uint8Array => new TextEncoder().encode(text)

/** One byte for each character. */
export const bytes = (text: string): Uint8Array => Uint8Array.from(Buffer.from(text, "latin1"))

export const attach = (data: Uint8Array, filename = "file", options: Attachment.Options = {}) =>
  Attachment.fromBytes({ ...options, data, filename })

export const linesOf = (data: Uint8Array, options?: Attachment.Options) =>
  Effect.map(attach(data, "file", options), ({ text }) => text?.split("\n"))

export const refusal = (data: Uint8Array, filename?: string, options?: Attachment.Options) =>
  Effect.flip(attach(data, filename, options))

/** The inverse of a `TextDecoder`, for the encodings of one or two bytes that Node cannot write. */
export const encode = (text: string, encoding: string): Uint8Array => {
  const table = new Map<string, ReadonlyArray<number>>()
  const learn = (...sequence: ReadonlyArray<number>) => {
    const character = new TextDecoder(encoding).decode(Uint8Array.from(sequence), { stream: true })
    if (!table.has(character)) table.set(character, sequence)
    return character
  }
  for (let lead = 0; lead < 256; lead++) {
    if (learn(lead) === "") for (let trail = 0x40; trail < 255; trail++) learn(lead, trail)
  }
  return Uint8Array.from([...text].flatMap((character) => table.get(character) ?? 0x3f))
}

export const png = Uint8Array.from(
  Buffer.from(
    "iVBORw0KGgoAAAANSUhEUgAAAAEAAAABCAYAAAAfFcSJAAAADUlEQVR42mNk+M9QDwADhgGAWjR9awAAAABJRU5ErkJggg==",
    "base64"
  )
)
