import { CallError } from "../callError.js"

const ALPHABET = "ABCDEFGHIJKLMNOPQRSTUVWXYZabcdefghijklmnopqrstuvwxyz0123456789+/"
const SEXTETS = Int8Array.from({ length: 128 }, (_, code) => ALPHABET.indexOf(String.fromCharCode(code)))

const notAVector = (): CallError => new CallError("ResponseError", "The reply has an embedding that is not a vector.")

/** Decodes straight into the vector's memory. `atob` and Effect's decoder take several times as long. */
const fromBase64 = (text: string): Float32Array => {
  const length = text.length - (text.endsWith("==") ? 2 : text.endsWith("=") ? 1 : 0)
  const bytes = new Uint8Array((length * 3) >> 2)
  const sextet = (at: number): number => (at < length ? (SEXTETS[text.charCodeAt(at)] ?? -1) : 0)
  for (let from = 0, to = 0; from < length; from += 4, to += 3) {
    const bits = (sextet(from) << 18) | (sextet(from + 1) << 12) | (sextet(from + 2) << 6) | sextet(from + 3)
    if (bits < 0) throw notAVector()
    // A typed array ignores the writes past its end that a padded last group makes.
    bytes[to] = bits >> 16
    bytes[to + 1] = bits >> 8
    bytes[to + 2] = bits
  }
  if (bytes.length % Float32Array.BYTES_PER_ELEMENT !== 0) throw notAVector()
  return new Float32Array(bytes.buffer)
}

/** A vector from a list of numbers, or from the base64 of little-endian floats. */
export const toVector = (embedding: string | ReadonlyArray<number>): Float32Array => {
  const vector = typeof embedding === "string" ? fromBase64(embedding) : new Float32Array(embedding)
  if (vector.length === 0) throw notAVector()
  return vector
}
