/** How many bytes at the end belong to a character that is not whole yet. */
const unfinishedTail = (bytes: Uint8Array): number => {
  for (let back = 1; back <= 3; back++) {
    const byte = bytes[bytes.length - back] ?? 0
    if (byte < 0x80) return 0
    if (byte >= 0xc0) return (byte >= 0xf0 ? 4 : byte >= 0xe0 ? 3 : 2) > back ? back : 0
  }
  return 0
}

export const concatBytes = (first: Uint8Array, second: Uint8Array): Uint8Array => {
  const both = new Uint8Array(first.length + second.length)
  both.set(first)
  both.set(second, first.length)
  return both
}

/** Decodes UTF-8 that is split anywhere. `TextDecoder`'s own streaming mode is several times slower in Node. */
export const utf8Decoder = (): ((bytes: Uint8Array) => string) => {
  const decoder = new TextDecoder("utf-8", { ignoreBOM: true })
  let held: Uint8Array | undefined
  return (incoming) => {
    const bytes = held ? concatBytes(held, incoming) : incoming
    const whole = bytes.length - unfinishedTail(bytes)
    held = whole < bytes.length ? Uint8Array.from(bytes.subarray(whole)) : undefined
    return decoder.decode(held ? bytes.subarray(0, whole) : bytes)
  }
}
