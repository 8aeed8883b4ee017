import { CallError } from "../callError.js"

const ALPHABET = "ABCDEFGHIJKLMNOPQRSTUVWXYZabcdefghijklmnopqrstuvwxyz0123456789+/"

/** The six bits of each character, 0 for the padding, and -1 for one that is not base64. */
const SEXTETS = Int8Array.from({ length: 128 }, (_, code) => {
  const character = String.fromCharCode(code)
  return character === "=" ? 0 : ALPHABET.indexOf(character)
})

const sextetAt = (text: string, at: number): number => SEXTETS[text.charCodeAt(at)] ?? -1

export const notAVector = (): never => {
  throw new CallError("ResponseError", "The reply has an embedding that is not a vector.")
}

/** Decodes straight into the vector's memory, which `atob` and Effect's decoder cannot. */
const fromBase64 = (given: string): Float32Array => {
  const text = given.padEnd(4 * Math.ceil(given.length / 4), "=")
  const bytes = new Uint8Array(3 * (text.length / 4) - (text.endsWith("==") ? 2 : text.endsWith("=") ? 1 : 0))
  for (let from = 0, to = 0; from < text.length; from += 4, to += 3) {
    const high = (sextetAt(text, from) << 18) | (sextetAt(text, from + 1) << 12)
    const bits = high | (sextetAt(text, from + 2) << 6) | sextetAt(text, from + 3)
    if (bits < 0) notAVector()
    bytes[to] = bits >> 16
    if (to + 1 < bytes.length) bytes[to + 1] = bits >> 8
    if (to + 2 < bytes.length) bytes[to + 2] = bits
  }
  return bytes.length % Float32Array.BYTES_PER_ELEMENT === 0 ? new Float32Array(bytes.buffer) : notAVector()
}

/** A vector from a list of numbers, or from the base64 of little-endian floats. */
export const toVector = (embedding: string | ReadonlyArray<number>): Float32Array => {
  const vector = typeof embedding === "string" ? fromBase64(embedding) : new Float32Array(embedding)
  return vector.length > 0 ? vector : notAVector()
}
