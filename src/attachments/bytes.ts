/**
 * The bytes as a string of the code points 0 to 255, so that a regular expression can match them. Give it only a few
 * kilobytes, since each byte becomes an argument of a call.
 */
export const byteString = (bytes: Uint8Array): string => String(Reflect.apply(String.fromCharCode, undefined, bytes))

export const bytesOf = (string: string): Uint8Array => {
  const bytes = new Uint8Array(string.length)
  for (let index = 0; index < bytes.length; index++) bytes[index] = string.charCodeAt(index)
  return bytes
}

const BASE64_CHUNK = 3 * 4096

// Effect's encoder appends character by character, which takes several times the time and memory on a large file.
export const toBase64 = (bytes: Uint8Array): string =>
  Array.from({ length: Math.ceil(bytes.length / BASE64_CHUNK) }, (_, index) =>
    btoa(byteString(bytes.subarray(index * BASE64_CHUNK, (index + 1) * BASE64_CHUNK)))
  ).join("")

export const viewOf = (bytes: Uint8Array): DataView => new DataView(bytes.buffer, bytes.byteOffset, bytes.byteLength)

export const hasAt = (bytes: Uint8Array, offset: number, marker: string): boolean => {
  for (let index = 0; index < marker.length; index++) {
    if (bytes[offset + index] !== marker.charCodeAt(index)) return false
  }
  return true
}

/** Where `marker` last starts, or -1. */
export const lastOffsetOf = (bytes: Uint8Array, marker: string): number => {
  let offset = bytes.length - marker.length
  while (offset >= 0 && !hasAt(bytes, offset, marker)) offset--
  return Math.max(offset, -1)
}
